// Finds every address in any text, without regard to syntax. The ledger checks readers against it.

import { scanClient } from "../../address/parse/scan.ts";
import { asciiText } from "../spelling.ts";

/** Not part of a host name, a version such as `v1.2.3.4`, or a longer dotted number. */
const IPV4_OR_IPV6 =
  /(?:(?<![a-z\d]|\d\.)\d{1,3}(?:\.\d{1,3}){3}(?![a-z\d]|\.[a-z\d])|(?<![\w.]|[\da-f:]:)[\da-f]{0,4}(?::[\da-f]{0,4}){2,7}(?![\w:]|\.\d))(?:\/\d{1,3}(?![\d.]))?/gi;
/** Also brackets and other characters with which an address can be disguised. */
const MAY_HOLD_ADDRESS = /\.\d+\.\d+\.\d|::|:\w{0,4}:\w{0,4}:|[^\t -'*-Z^-z|]/;
const OVER_255 = /(?:^|\.)(?:25[6-9]|2[6-9]\d|[3-9]\d\d)/;

const words = /* @__PURE__ */ new Uint32Array(4);

/** Each address in the text, with its prefix length if it has one. */
export function findAddresses(text: string): string[] {
  // A colon may follow an IPv6 address, as it does a key.
  return asciiText(text).replace(/(?<=:[\da-f]{1,4}):(?!\S)/gi, " ").match(IPV4_OR_IPV6)
    ?.filter(isValid) ?? [];
}

function isValid(found: string): boolean {
  if (!found.includes(":")) return !OVER_255.test(found);
  return /\d/.test(found) && scanClient(withoutLength(found), words) !== 0;
}

export function withoutLength(address: string): string {
  const slash = address.indexOf("/");
  return slash < 0 ? address : address.slice(0, slash);
}

/** A quick test for the usual record. It may give false although the entry is the only address. */
export function isOnlyAddress(entry: string, text: string): boolean {
  let from = 0;
  // The ends of a range, or an address and its mask, may stand in two cells.
  for (const part of text.includes(entry) ? [entry] : entry.split(/[-/]/, 2)) {
    const at = text.indexOf(part, from);
    if (at < 0 || from > 0 && part.length <= 3) break;
    if (at > from && MAY_HOLD_ADDRESS.test(text.slice(from, at))) return false;
    from = at + part.length;
    if (/[\w/.]/.test(text.charAt(from))) return false;
  }
  return from > 0 && !MAY_HOLD_ADDRESS.test(text.slice(from));
}
