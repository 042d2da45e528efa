// Logs whose fields have names: W3C (IIS, CloudFront) and JSON (Cloudflare, Caddy, Traefik, nginx).

import { quote } from "../../common/quote.ts";
import {
  addressesIn,
  type ParsedLine,
  parseLogTime,
  parseRequestLine,
  splitTarget,
} from "./log_entry.ts";

/** Each fact's names, the best first. Caddy's stand under `request`. W3C's are in lower case. */
const NAMES = {
  client: [
    "ClientIP",
    "ClientHost",
    "ClientAddr",
    "client_ip",
    "remote_ip",
    "remote_addr",
    "c-ip",
  ],
  forwardedFor: [
    "X-Forwarded-For",
    "x-forwarded-for",
    "cs(x-forwarded-for)",
    "request_X-Forwarded-For",
    "http_x_forwarded_for",
    "originalip",
    "x-real-ip",
    "cf-connecting-ip",
  ],
  time: [
    "EdgeStartTimestamp",
    "Datetime",
    "EdgeEndTimestamp",
    "StartUTC",
    "StartLocal",
    "ts",
    "time_iso8601",
    "time_local",
    "timestamp",
    "timestamp(ms)",
    "time",
  ],
  method: ["ClientRequestMethod", "RequestMethod", "method", "request_method", "cs-method"],
  target: [
    "ClientRequestURI",
    "ClientRequestPath",
    "RequestPath",
    "request_uri",
    "uri",
    "cs-uri-stem",
    "cs-uri",
  ],
  // CloudFront's cs(Host) is the distribution's own name.
  host: [
    "ClientRequestHost",
    "RequestHost",
    "host",
    "http_host",
    "x-host-header",
    "cs-host",
    "cs(host)",
  ],
  country: ["ClientCountry", "c-country"],
  asn: ["ClientASN", "asn"],
  status: ["EdgeResponseStatus", "DownstreamStatus", "status", "sc-status"],
};

/** The columns of CloudFront's logs, for lines that come without their header. */
const CLOUDFRONT_FIELDS =
  "date time x-edge-location sc-bytes c-ip cs-method cs(host) cs-uri-stem " +
  "sc-status cs(referer) cs(user-agent) cs-uri-query cs(cookie) x-edge-result-type " +
  "x-edge-request-id x-host-header cs-protocol cs-bytes time-taken x-forwarded-for";
const CLOUDFRONT_LINE = /^\d{4}-\d\d-\d\d\t[\d:]{8}\t[A-Z]{3}\d+[\w-]*\t/;

type Fields = Record<string, unknown>;

/** `stamp` is the time in front of the object, as Caddy's console format has it. */
export function parseJsonLine(line: string, stamp?: string): ParsedLine {
  let record: Fields;
  try {
    record = JSON.parse(line);
  } catch {
    return "This is not one whole JSON object";
  }
  const { request, logger, level, msg = record.message } = record;
  const isCaddy = typeof request === "object" && request !== null;
  // Caddy's other loggers tell of handshakes, of its admin API, and of failed requests again.
  const isOfCaddy = isCaddy || "ts" in record && msg !== undefined;
  if (typeof logger === "string" && isOfCaddy && !logger.includes("access")) return undefined;
  const fields = isCaddy ? { ts: stamp, ...record, ...caddyFields(request as Fields) } : record;
  const isMessage = level !== undefined && msg !== undefined || stamp !== undefined;
  const hasRequest = [...NAMES.client, ...NAMES.method].some((name) => name in fields);
  return isMessage && !hasRequest ? undefined : readFields(fields);
}

function caddyFields(request: Fields): Fields {
  const { client_ip: client, remote_ip: peer, headers } = request;
  const header = (headers as Fields | null | undefined)?.["X-Forwarded-For"];
  // Where the two differ, Caddy has looked behind its trusted proxies already.
  const isSettled = client !== undefined && client !== peer;
  return { ...request, "X-Forwarded-For": isSettled || !header ? undefined : String(header) };
}

/** Reads W3C's extended format, whose `#Fields` line may change the columns at any point. */
export class W3cReader {
  #names: string[] | undefined;
  #date: string | undefined;

  /** Gives false for a line that is no directive. */
  readDirective(line: string): boolean {
    const [, name, value] = /^#([\w-]+):\s*(.*)/.exec(line) ?? [];
    if (/^fields$/i.test(name)) this.#names = value.toLowerCase().split(/\s+/, 200);
    if (/^date$/i.test(name)) this.#date = value.split(" ", 1)[0];
    return name !== undefined;
  }

  /** Gives nothing if the columns are not known. */
  read(line: string): ParsedLine {
    const names = this.#names ??
      (CLOUDFRONT_LINE.test(line) ? CLOUDFRONT_FIELDS.split(" ") : undefined);
    if (names === undefined) return undefined;
    const values = line.includes("\t") ? line.split("\t") : line.match(/"[^"]*"(?!\S)|\S+/g) ?? [];
    if (this.#names && values.length !== names.length) {
      return `The line has ${values.length} fields, and #Fields names ${names.length}`;
    }
    const fields: Fields = Object.fromEntries(
      names.map((name, at) => [name, values[at]?.replace(/^"(.*)"$/, "$1")]),
    );
    return readFields({ date: this.#date, ...fields });
  }
}

function readFields(record: Fields): ParsedLine {
  let fault: string | undefined;
  const textOf = (name: string) => {
    const value = name === "time" && record.date && record.time
      ? `${record.date} ${record.time}`
      : record[name];
    return value === "-" || value === "" ? undefined : value ?? undefined;
  };
  const field = <Value>(names: string[], read: (text: string) => Value | undefined) => {
    const name = names.find((name) => textOf(name) !== undefined);
    if (name === undefined) return undefined;
    const text = typeof record[name] === "object" ? undefined : String(textOf(name));
    const value = text === undefined ? undefined : read(text);
    if (value === undefined) fault ??= `${name} cannot be ${quote(text ?? "an object")}`;
    return value;
  };
  const whole = (text: string) => /^\d{1,10}$/.test(text) ? Number(text) : undefined;

  const addresses = field(NAMES.client, addressesIn);
  const requestLine = typeof record.request === "string" ? parseRequestLine(record.request) : {};
  const target = field(NAMES.target, splitTarget) ?? requestLine;
  const query = target.path && field(["cs-uri-query"], String);
  const path = query ? `${target.path}?${query}` : target.path;
  const facts = {
    // IIS writes a space as "+".
    forwardedFor: field(NAMES.forwardedFor, String)?.replace(/\+|%20/g, " "),
    time: field(NAMES.time, parseLogTime),
    method: field(NAMES.method, String) ?? requestLine.method,
    // CloudFront escapes the "%" of what was escaped already.
    path: "x-edge-location" in record ? path?.replaceAll("%25", "%") : path,
    host: field(NAMES.host, String) ?? target.host,
    country: field(NAMES.country, String),
    asn: field(NAMES.asn, whole),
    status: field(NAMES.status, whole) || undefined,
  };
  if (fault !== undefined) return fault;
  return addresses
    ? { addresses, ...facts }
    : "The record has no ClientIP, ClientHost, client_ip, remote_addr or c-ip";
}
