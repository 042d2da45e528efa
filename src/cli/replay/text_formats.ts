// Logs whose fields stand in a fixed order: common and combined, and AWS's load balancers.

import { quote } from "../../common/quote.ts";
import { addressIn, type ParsedLine, parseLogTime, parseRequestLine } from "./log_entry.ts";

const TIME_AND_QUOTE = / \[([^[\]]{10,40})\] +(?:[\w.:-]+ )?"/;
const REQUEST_AND_STATUS = /^([^"\\]*(?:\\.[^"\\]*)*)" (\d{3}|[0-])(?:\s|$)/s;
/** The size, the referrer and the user agent, then the field that nginx's `main` format adds. */
const FORWARDED_FOR =
  /^\S+(?: "[^"\\]*(?:\\.[^"\\]*)*"){2} (?:"((?:unknown, ?)*[\da-f:.]{3}[^"]*)"|((?:\d+\.){3}\d+(?:, ?[\da-f:.]+)*)$)/i;
const VIRTUAL_HOST = /^([\w.-]+|\[[\da-f:]+\])(:\d+)?$/i;
const SERVER_PORT = /(?:\.\d+|\]):(?:80|443|8080|8443)$/;
const MAX_HEAD_LENGTH = 2048;

/** `[type] time name client:port target:port 3×time status status bytes bytes "request" …` */
const LOAD_BALANCER =
  /^(?:[a-z-][a-z\d]{0,5} )?(\d{4}-\S+) \S+ (\S+):\d+ (?:\S+ ){4}(\d{1,3}|-) \S+ \d+ \d+ "(.*?)"(?: |$)/;
/** A network load balancer sees TLS connections, not requests. */
const NETWORK_LOAD_BALANCER = /^tls \d\.\d (\d{4}-\S+) \S+ \S+ (\S+):\d+ /;

/** Gives nothing for a line of another format. */
export function parseLoadBalancer(line: string): ParsedLine {
  const [, stamp, client, status, request = ""] = LOAD_BALANCER.exec(line) ??
    NETWORK_LOAD_BALANCER.exec(line) ?? [];
  if (stamp === undefined) return undefined;
  const [ip, time] = [addressIn(client), parseLogTime(stamp)];
  if (ip === undefined) return `The client ${quote(client)} is not an IP address`;
  if (time === undefined) return `${quote(stamp)} is not a time`;
  return {
    addresses: [ip],
    time,
    ...parseRequestLine(request),
    status: Number(status) || undefined,
  };
}

/** `[host] addresses identity user [time] "request" status …`. Gives nothing for another format. */
export function parseCommon(line: string): ParsedLine {
  const stamp = TIME_AND_QUOTE.exec(line);
  if (!stamp) return undefined;
  const words = line.slice(0, Math.min(stamp.index, MAX_HEAD_LENGTH)).match(/[^\s,"()]+/g) ?? [""];
  const { addresses, host } = parseHead(words);
  if (addresses.length === 0) return `The client ${quote(words[0])} is not an IP address`;
  const time = parseLogTime(stamp[1]);
  if (time === undefined) return `${quote(stamp[1])} is not a time`;
  const rest = line.slice(stamp.index + stamp[0].length);
  const tail = REQUEST_AND_STATUS.exec(rest);
  if (!tail) return "The request is cut short, or no status follows it";
  const { method, path, host: targetHost } = parseRequestLine(tail[1]);
  const status = Number(tail[2]) || undefined;
  const [, quoted, bare] = FORWARDED_FOR.exec(rest.slice(tail[0].length)) ?? [];
  const forwardedFor = quoted ?? bare;
  const possibleHost = addresses.length === 2 && line.startsWith(`${addresses[0]} `)
    ? addresses[0]
    : undefined;
  return {
    addresses,
    possibleHost,
    forwardedFor,
    time,
    method,
    path,
    host: targetHost ?? host,
    status,
  };
}

/** The last word is the user, which a client may set to an address. The identity precedes it. */
function parseHead(words: string[]): { addresses: string[]; host?: string } {
  const identity = words.at(-2) ?? "";
  const leading = words.slice(0, Math.max(1, words.length - (addressIn(identity) ? 1 : 2)));
  const [first] = leading;
  const isHost = leading.length > 1 && !/^(?:-|unknown)$/.test(first) && VIRTUAL_HOST.test(first) &&
    (addressIn(first) === undefined || SERVER_PORT.test(first));
  const addresses: string[] = [];
  for (const word of leading.slice(isHost ? 1 : 0)) {
    const address = addressIn(word);
    if (address !== undefined) addresses.push(address);
    // A dash stands for an empty header, or for the identity before a user's name of several words.
    else if (word !== "unknown" && (word !== "-" || addresses.length > 0 && identity !== "-")) {
      break;
    }
  }
  return { addresses, host: isHost ? first : undefined };
}
