// Reads plain addresses and CIDR blocks. Other servers accept fewer spellings than `parseEntry`, so
// text is checked here first.

import { formatEntry, parseEntry, type RangeEntry } from "../address/entry.ts";
import { FAMILIES } from "../address/math/subnet.ts";
import { scanClient } from "../address/parse/scan.ts";
import { quote } from "../common/quote.ts";
import type { Place } from "../policy/language/words.ts";
import { refuse, type Translation } from "./translation.ts";

/** What `localhost` stands for. */
export const LOCALHOST = ["127.0.0.1", "::1"];

const scratch = /* @__PURE__ */ new Uint32Array(4);

export function isLiteral(text: string): boolean {
  return !text.includes("%") && scanClient(text, scratch) !== 0;
}

/** Reads one address. A mapped one becomes IPv4. */
export function readLiteral(text: string): RangeEntry {
  if (isLiteral(text)) return parseEntry(text) as RangeEntry;
  const hint = /^[\d.]+$/.test(text) && /(^|\.)0\d/.test(text)
    ? ". A leading zero may mean octal or decimal: remove it"
    : "";
  return refuse("bad-address", `${quote(text)} is not a complete IP address${hint}`);
}

/** Reads one address as Java does, where IPv6 may stand in brackets. */
export function readJavaLiteral(text: string): RangeEntry {
  const isBracketed = text.startsWith("[") && text.endsWith("]") && text.includes(":");
  return readLiteral(isBracketed ? text.slice(1, -1) : text);
}

export function readPrefixLength(text: string, version: 4 | 6): number {
  const { bits } = FAMILIES[version];
  if (/^(0|[1-9]\d*)$/.test(text) && Number(text) <= bits) return Number(text);
  return refuse("bad-address", `${quote(text)} is not a prefix length from 0 to ${bits}`);
}

/** The prefix length of a dotted netmask. */
export function readMaskLength(text: string): number {
  if (text.includes(":") || !isLiteral(text)) {
    refuse("bad-address", `${quote(text)} is not a netmask like 255.255.0.0`);
  }
  const { first, last } = parseEntry(`0.0.0.0/${text}`) as RangeEntry;
  return 32 - Math.log2(Number(last - first) + 1);
}

/** The block of a prefix length that holds an address. */
export function blockOf({ version, first }: RangeEntry, length: number): RangeEntry {
  const host = (1n << BigInt(FAMILIES[version].bits - length)) - 1n;
  const hostBits = (first & host) !== 0n;
  return { kind: "range", version, first: first & ~host, last: first | host, hostBits };
}

/** Splits at the first separator. The second part is missing if there is none. */
export function splitOnce(text: string, separator: string): [string, string?] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}

/** Reads `address` or `address/length` as web servers do. Apache also takes a netmask. */
export function readServerBlock(text: string, { netmask }: { netmask: boolean }): RangeEntry {
  const [literal, suffix] = splitOnce(text, "/");
  const address = readLiteral(literal);
  if (address.version === 4 && literal.includes(":")) {
    refuse("bad-address", `${quote(text)} is IPv4-mapped. Write it as an IPv4 address`);
  }
  if (suffix === undefined) return address;
  const isMask = netmask && address.version === 4 && suffix.includes(".");
  return blockOf(
    address,
    isMask ? readMaskLength(suffix) : readPrefixLength(suffix, address.version),
  );
}

/** Prints a block for a rule, and warns if that drops host bits. */
export function printBlock(block: RangeEntry, place: Place, translation: Translation): string {
  const text = formatEntry(block);
  if (block.hostBits) {
    const message = `An address has bits set past its prefix, so it stands for all of ${text}`;
    translation.warn(place, "host-bits", message);
  }
  return text;
}
