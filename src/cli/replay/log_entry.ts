// What the readers of every log format give, and the parts of a line that they share.

import { tryParseTime } from "../../common/time.ts";
import { isClientAddress } from "../../gate/client/clients.ts";

/** What a line says of a request, beside who made it. */
export interface RequestFacts {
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

/** A line as it was written. */
export interface LoggedRequest extends RequestFacts {
  /** The addresses in the client's place, of which there is at least one. */
  readonly addresses: readonly string[];
  /** The first of two addresses, which may be the server's own, as a virtual host. */
  readonly possibleHost?: string;
  /** The X-Forwarded-For header, if the line has it elsewhere. */
  readonly forwardedFor?: string;
}

/** A line whose client is settled. */
export interface LogEntry extends RequestFacts {
  readonly ip: string;
}

/** A request, why the line is none, or nothing for a line such as a header. */
export type ParsedLine = LoggedRequest | string | undefined;

const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";
const COMMON_TIME = /^(\d\d)\/(\w{3})\/(\d{4}):(\d\d:\d\d:\d\d(?:\.\d+)?) ([+-]\d\d)(\d\d)$/;
const ZONELESS_TIME = /^(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)$/;
const WITH_PORT = /^(?:\[([^\]]+)\]|([\d.]+))(?::\d{1,5})?$/;
const ESCAPED_CONTROLS: Record<string, string> = { b: "08", t: "09", n: "0A", v: "0B", r: "0D" };
const LATEST_TIME = 8.64e15;

/** The address in a text that may have brackets, a port or a zone. */
export function addressIn(text: string): string | undefined {
  const [, bracketed, dotted] = WITH_PORT.exec(text) ?? [];
  const address = (bracketed ?? dotted ?? text).replace(/(?<=:.*)%[\w.-]+$/, "");
  return address.length <= 45 && isClientAddress(address) ? address : undefined;
}

/** The addresses of a list such as `unknown, 192.0.2.1, 10.0.0.1`, if it has any. */
export function addressesIn(text: string): string[] | undefined {
  const addresses = text.split(",", 64).flatMap((hop) => addressIn(hop.trim()) ?? []);
  return addresses.length > 0 ? addresses : undefined;
}

let lastStamp = "";
let lastTime: number | undefined;

/**
 * Reads ISO 8601, which is UTC without a zone; the common log format's time; or a count since 1970,
 * whose size tells its unit, from seconds to nanoseconds.
 */
export function parseLogTime(stamp: string): number | undefined {
  // Lines in a row mostly share their second.
  if (stamp === lastStamp) return lastTime;
  lastStamp = stamp;
  if (/^\d+(?:\.\d+)?(?:e\+\d+)?$/.test(stamp)) {
    const count = Number(stamp);
    const time = count * (count < 1e11 ? 1e3 : count < 1e14 ? 1 : count < 1e17 ? 1e-3 : 1e-6);
    return lastTime = time <= LATEST_TIME ? Math.round(time) : undefined;
  }
  const [, day, name, year, clock, hours, minutes] = COMMON_TIME.exec(stamp) ?? [];
  if (!day) return lastTime = tryParseTime(stamp.replace(ZONELESS_TIME, "$1-$2-$3T$4Z"));
  const month = String(MONTHS.indexOf(name) / 3 + 1).padStart(2, "0");
  return lastTime = tryParseTime(`${year}-${month}-${day}T${clock}${hours}:${minutes}`);
}

/** `GET /a HTTP/1.1`. What is not HTTP, such as a TLS greeting, is logged too, and gives nothing. */
export function parseRequestLine(line: string): RequestFacts {
  const [, method, target = ""] = /^(\w[\w-]*) +(\S.*)$/s.exec(line) ?? [];
  const { host, path } = splitTarget(unescapeTarget(target.replace(/ HTTP\/[\d.]+$/, "")));
  return { method, path, host };
}

/** Servers log odd bytes with backslashes. As percent escapes, they mean the same to a policy. */
function unescapeTarget(target: string): string {
  return target.replace(/\\(?:x([\da-f]{2})|(.))/gis, (_, hex?: string, letter = "") => {
    const code = hex ?? ESCAPED_CONTROLS[letter];
    return code ? `%${code}` : letter;
  });
}

export function splitTarget(target: string): { host?: string; path?: string } {
  if (target.startsWith("/")) return { path: target };
  const [, authority, rest] = /^(?:https?|wss?):\/\/([^/?#]+)\/?(.*)$/is.exec(target) ?? [];
  if (!authority) return {};
  return { host: authority.slice(authority.lastIndexOf("@") + 1), path: `/${rest}` };
}
