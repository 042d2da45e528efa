// Reads the lines of one log, in any format, and settles whose request each is.

import { IPSet } from "../../../mod.ts";
import { LOOPBACK_BLOCKS, PRIVATE_BLOCKS } from "../../address/special_ranges.ts";
import { quote } from "../../common/quote.ts";
import { forwardedClient } from "../../gate/client/forwarded.ts";
import { MAX_LINE_LENGTH } from "../lines.ts";
import { addressesIn, type LogEntry, type LoggedRequest, type ParsedLine } from "./log_entry.ts";
import { parseJsonLine, W3cReader } from "./named_fields.ts";
import { parseCommon, parseLoadBalancer } from "./text_formats.ts";

export const LOG_FORMATS = "common or combined, W3C, an AWS load balancer's, or JSON lines";

/** `time level [logger] message {fields}`, parted by tabs. */
const CADDY_CONSOLE = /^(\d[\w/:.+ -]{5,34})\t[^\t]{3,20}\t(?:([\w.-]+)\t)?[^\t{]+(?:\t(?=\{)|$)/;
/** What Traefik says of itself between requests, and the test file of AWS's load balancers. */
const MESSAGE =
  /^(?:time="[^"]+" level=\w+ |\S{0,5}\d{4}-\S+ \S{0,5}(?:TRC|DBG|INF|WRN|ERR|FTL)\b|Enable AccessLog for ELB: )/;
/** `docker compose logs` puts the service's name in front. */
const SERVICE = /^[\w.-]+ +\| /;

/** Lines whose client is in doubt, because no proxies were named. */
export interface ClientDoubts {
  /** Lines that start with several addresses. */
  several: number;
  /** Lines whose public peer says that it forwards for another. */
  forwarded: number;
}

export interface LogOptions {
  readonly proxies?: IPSet;
  /** The host of lines that name none. */
  readonly host?: string;
}

export class LogReader {
  readonly #options: LogOptions;
  readonly #doubts: ClientDoubts;
  readonly #w3c = new W3cReader();
  /** No client on the Internet has one of these, so in front of one they are a proxy's. */
  readonly #internal = IPSet.from([...PRIVATE_BLOCKS, ...LOOPBACK_BLOCKS]);

  constructor(options: LogOptions = {}, doubts: ClientDoubts = { several: 0, forwarded: 0 }) {
    this.#options = options;
    this.#doubts = doubts;
  }

  /** Gives the entry, why the line is none, or nothing for a blank line, a header or a message. */
  read(line: string): LogEntry | string | undefined {
    if (line.length > MAX_LINE_LENGTH) return `The line is over ${MAX_LINE_LENGTH} characters long`;
    const logged = this.#parse(withoutWrapper(line.trim()));
    if (typeof logged !== "object") return logged;
    const ip = this.#clientOf(logged);
    if (ip === undefined) {
      return `A hop of ${quote(logged.forwardedFor ?? "")} is not an IP address`;
    }
    const { time, method, path, country, asn, status, possibleHost } = logged;
    const host = logged.host ?? this.#options.host ??
      (possibleHost === ip ? undefined : possibleHost);
    return { ip, time, method, path, host, country, asn, status };
  }

  #parse(text: string): ParsedLine {
    if (text === "" || text[0] === "#" && this.#w3c.readDirective(text)) return undefined;
    if (text[0] === "{") return parseJsonLine(text);
    if (MESSAGE.test(text)) return undefined;
    const [prefix, stamp, logger = "access"] = CADDY_CONSOLE.exec(text) ?? [];
    if (prefix && /(?:debug|info|warn|error)\S*\t/i.test(prefix)) {
      const isRequest = prefix !== text && logger.includes("access");
      return isRequest ? parseJsonLine(text.slice(prefix.length), stamp) : undefined;
    }
    // A user agent can imitate the common format, so the formats that are anchored come first.
    return this.#w3c.read(text) ?? parseLoadBalancer(text) ?? parseCommon(text) ??
      (/^\d{4}-\d\d-\d\d\s/.test(text)
        ? "A W3C log needs its #Fields line"
        : `The line is in none of the formats: ${LOG_FORMATS}`);
  }

  #clientOf({ addresses, forwardedFor }: LoggedRequest): string | undefined {
    const { proxies } = this.#options;
    if (proxies) {
      return forwardedClient([forwardedFor ?? [], addresses].flat().join(","), "list", proxies);
    }
    if (addresses.length === 1 && forwardedFor === undefined) return addresses[0];
    const outside = addresses.filter((address) => !this.#internal.has(address));
    if (new Set(outside.length > 0 ? outside : addresses).size > 1) this.#doubts.several++;
    if (forwardedFor === undefined) return outside[0] ?? addresses[0];
    if (outside.length === 0) {
      const client = forwardedClient(forwardedFor, "list", this.#internal);
      if (client === undefined && addressesIn(forwardedFor)) this.#doubts.forwarded++;
      return client ?? addresses[0];
    }
    if (!forwardedFor.includes(outside[0])) this.#doubts.forwarded++;
    return outside[0];
  }
}

/** The line as the server wrote it, without what Docker adds. */
function withoutWrapper(line: string): string {
  if (!line.startsWith('{"log":"')) return line.replace(SERVICE, "");
  try {
    return JSON.parse(line).log.trim();
  } catch {
    return line;
  }
}
