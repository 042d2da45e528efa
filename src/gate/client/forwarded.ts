// Finds the client behind trusted proxies. A header is read from the right, and only as far as the
// first hop that is not trusted: whatever stands left of that is the client's to choose.

import { scanClient } from "../../address/parse/scan.ts";
import { hasScanned, type LookupSet } from "../../set/lookup_set.ts";

export const MAX_HOPS = 64;
const MAX_HOP_LENGTH = 2048;

/** An address in brackets, or one without colons, then perhaps a port (RFC 7239 may obfuscate it). */
const NODE = /^(?:\[([^\]:]*:[^\]]*)\]|([^:]*))(?::(?:\d{1,5}|_[\w.-]+))?$/;
const PARAMETER =
  /[ \t]*(?:([\w!#$%&'*+.^`|~-]+)=(?:"((?:[^"\\]|\\.)*)"|([^\s";]*))[ \t]*)?(?:;|$)/y;

const words = /* @__PURE__ */ new Uint32Array(4);

/** Whether the text is the address of one of the proxies. */
export function isProxy(proxies: LookupSet, address: string): boolean {
  const version = scanClient(address, words);
  return version !== 0 && hasScanned(proxies, version, words);
}

/**
 * `forwarded` is RFC 7239, and `list` is addresses between commas. `port-always` is such a list in
 * which a port follows every address, even IPv6 without brackets.
 */
export type Syntax = "forwarded" | "list" | "port-always";

export function syntaxOf(lowerCaseHeader: string): Syntax {
  if (lowerCaseHeader === "forwarded") return "forwarded";
  return lowerCaseHeader === "cloudfront-viewer-address" ? "port-always" : "list";
}

/**
 * The client in a header. `trusted` is its place from the right, or else the proxies: then it is the
 * rightmost hop that is none of them or, if all are, the leftmost.
 * @returns `undefined` if the header is too short, or a hop that must be read is unreadable.
 */
export function forwardedClient(
  header: string,
  syntax: Syntax,
  trusted: number | LookupSet,
): string | undefined {
  let end = header.length;
  for (let hops = 1; hops <= MAX_HOPS && end > 0; hops++) {
    const start = syntax === "forwarded"
      ? elementStart(header, end)
      : header.lastIndexOf(",", end - 1) + 1;
    if (start < 0 || end - start > MAX_HOP_LENGTH) return undefined;
    if (typeof trusted !== "number" || hops === trusted) {
      const address = addressOf(header.slice(start, end).trim(), syntax);
      const version = scanClient(address, words);
      if (version === 0) return undefined;
      if (typeof trusted === "number" || start === 0) return address;
      if (!hasScanned(trusted, version, words)) return address;
    }
    end = start - 1;
  }
  return undefined;
}

/** Scans backwards, so that a quote which the client left open cannot swallow a proxy's element. */
function elementStart(header: string, end: number): number {
  let quoted = false;
  for (let at = end - 1; at >= 0; at--) {
    if (header[at] === '"') quoted = !quoted || header[at - 1] === "\\";
    else if (header[at] === "," && !quoted) return at + 1;
  }
  return quoted ? -1 : 0;
}

/** The value of `for`, if the element is well formed and has exactly one. */
function forParameter(element: string): string | undefined {
  const values: string[] = [];
  PARAMETER.lastIndex = 0;
  while (PARAMETER.lastIndex < element.length) {
    const match = PARAMETER.exec(element);
    if (match === null) return undefined;
    if (match[1]?.toLowerCase() === "for") values.push(match[2] ?? match[3]);
  }
  return values.length === 1 ? values[0] : undefined;
}

function addressOf(hop: string, syntax: Syntax): string {
  if (syntax === "port-always" && !hop.startsWith("[")) {
    return /^(.*):\d{1,5}$/.exec(hop)?.[1] ?? "";
  }
  const node = syntax === "forwarded" ? forParameter(hop) ?? "" : hop;
  const match = NODE.exec(node);
  return match === null ? node : match[1] ?? match[2];
}
