// Reads one line of an access log: common, combined, or Cloudflare's JSON.

import { AddressError, IPSet } from "../../../mod.ts";
import { quote } from "../../common/quote.ts";
import { tryParseTime } from "../../common/time.ts";
import { MAX_LINE_LENGTH } from "../lines.ts";

/** What a line says of a request. */
export interface LogEntry {
  readonly ip: string;
  readonly time?: number;
  readonly method?: string;
  /** As it was sent, perhaps with a query. */
  readonly path?: string;
  readonly host?: string;
  readonly country?: string;
  readonly asn?: number;
  /** The status that it was answered with. */
  readonly status?: number;
}

const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec".match(/.../g)!;
const TIME_AND_QUOTE = / \[([^[\]]{10,40})\] "/;
const COMMON_TIME = /^(\d\d)\/(\w{3})\/(\d{4}):(\d\d:\d\d:\d\d(?:\.\d+)?) ([+-]\d\d)(\d\d)$/;
const REQUEST_AND_STATUS = /^([^"\\]*(?:\\.[^"\\]*)*)" (\d{3}|-)(?:\s|$)/s;
const VIRTUAL_HOST = /^([\w.-]+|\[[\da-f:]+\])(:\d+)?$/i;
const ESCAPED_CONTROLS: Record<string, string> = { b: "08", t: "09", n: "0A", v: "0B", r: "0D" };
const LATEST_TIME = 8.64e15;

/** Whether a policy would take this text for a client's address. */
export function isAddress(text: string): boolean {
  // Throwing is slow, and most of what is no address shows it at once.
  if (!/^[\da-f[]*[.:]/i.test(text)) return false;
  try {
    return !IPSet.empty.has(text);
  } catch (error) {
    if (error instanceof AddressError) return false;
    throw error;
  }
}

/** Gives the entry, or why the line is none. */
export function parseLogLine(line: string): LogEntry | string {
  if (line.length > MAX_LINE_LENGTH) return `The line is over ${MAX_LINE_LENGTH} characters long`;
  const text = line.trim();
  return text.startsWith("{") ? parseCloudflare(text) : parseCommon(text);
}

/** `[host] address identity user [time] "request" status …` */
function parseCommon(line: string): LogEntry | string {
  const stamp = TIME_AND_QUOTE.exec(line);
  if (!stamp) return "This is neither the common or combined format, nor JSON";
  const head = line.slice(0, stamp.index).split(/\s+/, 4);
  const hasHost = head.length === 4 && isAddress(head[1]) && VIRTUAL_HOST.test(head[0]);
  const ip = head[hasHost ? 1 : 0];
  if (!isAddress(ip)) return `The client ${quote(ip)} is not an IP address`;
  const time = commonTime(stamp[1]);
  if (Number.isNaN(time)) return `${quote(stamp[1])} is not a time`;
  const tail = REQUEST_AND_STATUS.exec(line.slice(stamp.index + stamp[0].length));
  if (!tail) return "The request is cut short, or no status follows it";

  // What is not HTTP, such as a TLS greeting, is logged too. Its address is still known.
  const [, method, target = ""] = /^([\w-]+) +(\S.*)$/s.exec(tail[1]) ?? [];
  const { host, path } = splitTarget(unescapeTarget(target.replace(/ HTTP\/[\d.]+$/, "")));
  const status = Number(tail[2]) || undefined;
  return { ip, time, method, path, host: host ?? (hasHost ? head[0] : undefined), status };
}

let lastStamp = "";
let lastTime = NaN;

/** Lines in a row mostly share their second. */
function commonTime(stamp: string): number {
  if (stamp === lastStamp) return lastTime;
  const [, day, name, year, clock, hours, minutes] = COMMON_TIME.exec(stamp) ?? [];
  const month = String(MONTHS.indexOf(name) + 1).padStart(2, "0");
  lastStamp = stamp;
  const text = day ? `${year}-${month}-${day}T${clock}${hours}:${minutes}` : stamp;
  return lastTime = tryParseTime(text) ?? NaN;
}

/** Servers log odd bytes with backslashes. As percent escapes, they mean the same to a policy. */
function unescapeTarget(target: string): string {
  return target.replace(/\\(?:x([\da-f]{2})|(.))/gis, (_, hex?: string, letter = "") => {
    const code = hex ?? ESCAPED_CONTROLS[letter];
    return code ? `%${code}` : letter;
  });
}

function splitTarget(target: string): { host?: string; path?: string } {
  if (target.startsWith("/")) return { path: target };
  const [, authority, rest] = /^https?:\/\/([^/?#]+)\/?(.*)$/is.exec(target) ?? [];
  if (!authority) return {};
  return { host: authority.slice(authority.lastIndexOf("@") + 1), path: `/${rest}` };
}

/** A record of Logpush's `http_requests` or `firewall_events`, with any choice of fields. */
function parseCloudflare(line: string): LogEntry | string {
  let record: Record<string, unknown>;
  try {
    record = JSON.parse(line);
  } catch {
    return "This is not one whole JSON object";
  }
  let fault: string | undefined;
  const field = <Value>(names: string[], read: (text: string) => Value | undefined) => {
    const name = names.find((name) => (record[name] ?? "") !== "");
    if (name === undefined) return undefined;
    const text = typeof record[name] === "object" ? undefined : String(record[name]);
    const value = text === undefined ? undefined : read(text);
    if (value === undefined) fault ??= `${name} cannot be ${quote(text ?? "an object")}`;
    return value;
  };
  const whole = (text: string) => /^\d{1,10}$/.test(text) ? Number(text) : undefined;

  const ip = field(["ClientIP"], (text) => isAddress(text) ? text : undefined);
  const entry = {
    time: field(["EdgeStartTimestamp", "Datetime", "EdgeEndTimestamp"], cloudflareTime),
    method: field(["ClientRequestMethod"], String),
    path: field(["ClientRequestURI", "ClientRequestPath"], splitTarget)?.path,
    host: field(["ClientRequestHost"], String),
    country: field(["ClientCountry"], String),
    asn: field(["ClientASN"], whole),
    status: field(["EdgeResponseStatus"], whole),
  };
  return fault ?? (ip === undefined ? "The record has no ClientIP" : { ip, ...entry });
}

/** RFC 3339, or a count since 1970 whose size tells its unit: from seconds to nanoseconds. */
function cloudflareTime(text: string): number | undefined {
  let time = tryParseTime(text) ?? NaN;
  if (/^\d+(\.\d+)?$/.test(text)) {
    const count = Number(text);
    time = count * (count < 1e11 ? 1e3 : count < 1e14 ? 1 : count < 1e17 ? 1e-3 : 1e-6);
  }
  return time <= LATEST_TIME ? Math.round(time) : undefined;
}
