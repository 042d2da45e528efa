// The segment grammar: what an address can be beyond the plain literals that scan.ts reads.

import { quote } from "../../common/quote.ts";
import { joinOctets } from "../math/convert.ts";
import { withBlockLength } from "../math/prefix.ts";
import { FAMILIES, fromSegmentRanges, type SegmentRange, segmentRangesOf } from "../math/subnet.ts";
import { readSegmentRange } from "./numbers.ts";
import { isZone, scanIPv4, scanIPv6 } from "./scan.ts";
import { type Body, refuse, type Source, type WrittenAddress } from "./source.ts";

/** Above the longest meaningful text, which lists the values of four octets one by one. */
const MAX_TEXT_LENGTH = 4096;

const NO_IPV4_ZONE = 'only an IPv6 address takes a zone, and the wildcard is "*"';

const words = new Uint32Array(4);
let literalEnd = 0;

/** The segments of the plain literal that starts the text, or null. See `endOfLiteral`. */
export function scanLiteral(text: string): number[] | null {
  literalEnd = scanIPv4(text, 0, text.length, words);
  if (literalEnd >= 0) {
    const value = words[0];
    return [value >>> 24, value >>> 16 & 0xff, value >>> 8 & 0xff, value & 0xff];
  }
  literalEnd = scanIPv6(text, 0, text.length, words);
  if (literalEnd < 0) return null;
  const a = words[0], b = words[1], c = words[2], d = words[3];
  return [a >>> 16, a & 0xffff, b >>> 16, b & 0xffff, c >>> 16, c & 0xffff, d >>> 16, d & 0xffff];
}

/** Where the last `scanLiteral` stopped. It is kept apart so that a parse allocates no pair. */
export function endOfLiteral(): number {
  return literalEnd;
}

export function checkText(source: Source): void {
  if (typeof source.text !== "string") {
    refuse({ ...source, text: typeof source.text }, "it must be a string");
  }
  if (source.text.length > MAX_TEXT_LENGTH) {
    refuse(source, `it is longer than ${MAX_TEXT_LENGTH} characters`, "limit");
  }
}

/** Reads `address[%zone][/length or mask]`: the whole source, or one part of it. */
export function readAddress(source: Source, part = source.text): WrittenAddress {
  const text = source.lenient ? part.trim() : part;
  if (text === "") refuse(source, "it is empty");
  if (/\s/.test(text)) refuse(source, "it holds white space");
  const [address, suffixText, extra] = text.split("/", 3);
  if (extra !== undefined) refuse(source, 'it has more than one "/"');
  if (address === "" || address === "*") {
    return source.lenient?.readVersionless(source, address, suffixText ?? "") ??
      refuse(source, "it names no IP version; every address is 0.0.0.0/0 and ::/0");
  }
  const [bodyText, zone] = splitZone(source, address);
  const { version, segments } = readBody(source, bodyText, Number(suffixText));
  if (version === 4 && zone !== null) refuse(source, NO_IPV4_ZONE);
  const suffix = suffixText === undefined ? null : readSuffix(source, suffixText, version);
  return { version, segments, zone, suffix };
}

function splitZone(source: Source, text: string): [body: string, zone: string | null] {
  const { lenient } = source;
  const at = text.indexOf(lenient?.zoneMark(text) ?? "%");
  if (at < 0) return [text, null];
  const [body, zone] = [text.slice(0, at), text.slice(at + 1)];
  if (!lenient && !body.includes(":")) refuse(source, NO_IPV4_ZONE);
  if (lenient && zone === "") return [body, null];
  if (!isZone(`%${zone}`, 0, zone.length + 1)) {
    refuse(source, `the zone ${quote(zone)} is not an interface's name or number`);
  }
  return [body, zone];
}

/**
 * `length` is the prefix length that follows, or NaN. It can fill what would otherwise be gaps, as
 * in `::ffff:10.0.1-2.0/120` and `10.0.256-512/24`.
 */
function readBody(source: Source, text: string, length = NaN): Body {
  const literal = scanLiteral(text);
  if (literal !== null && literalEnd === text.length) {
    return { version: literal.length === 4 ? 4 : 6, segments: literal.map((n) => [[n, n]]) };
  }
  if (/^\[|^[\d.]+\.\d+:\d+$/.test(text)) refuse(source, "remove the brackets or the port");
  if (text.includes(":")) return { version: 6, segments: readIPv6(source, text, length) };
  return source.lenient?.readWithoutColons(source, text, length) ??
    { version: 4, segments: readIPv4(source, text) };
}

function readIPv4(source: Source, text: string): SegmentRange[][] {
  const octets = text.split(".");
  if (octets.length > 4) refuse(source, "it has more than four octets");
  if (/^[a-z][\w.-]*$/i.test(text)) refuse(source, "it is a name, not numbers");
  const segments = octets.map((octet) => readOctet(source, octet));
  if (octets.length < 4 && octets.at(-1) !== "*") {
    const fix = `write all four, or ${text.slice(0, 40)}.* for all that start so`;
    refuse(source, `it has only ${octets.length} of four octets; ${fix}`);
  }
  while (segments.length < 4) segments.push([[0, 0xff]]);
  return segments;
}

function readOctet(source: Source, octet: string): SegmentRange[] {
  const items = source.allowsLists ? octet.split(",") : [octet];
  if (items.length > 1 && items.includes("*")) refuse(source, 'a list of values cannot hold "*"');
  return items.map((item) => readSegmentRange(source, item, 4, 0xff));
}

function readIPv6(source: Source, text: string, length: number): SegmentRange[][] {
  const halves = text.split("::");
  if (halves.length > 2) refuse(source, 'it has more than one "::"');
  const [head, tail] = halves.map((half, index) => {
    const groups = half === "" ? [] : half.split(":");
    const isDotted = index === halves.length - 1 && groups.at(-1)?.includes(".");
    const dotted = isDotted ? readDotted(source, groups.pop()!, length) : [];
    return [...groups.map((group) => readSegmentRange(source, group, 6, 0xffff)), ...dotted];
  });
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (missing < (tail ? 1 : 0)) refuse(source, "it has more than eight segments");
  if (tail) head.push(...Array<SegmentRange>(missing).fill([0, 0]), ...tail);
  else if (missing > 0) {
    const groups = text.split(":");
    const star = groups.lastIndexOf("*");
    if (star < 0 || (!source.lenient && star !== head.length - 1)) {
      refuse(source, `it has only ${head.length} of eight segments; write "::" where zeros belong`);
    }
    head.splice(star, 0, ...Array<SegmentRange>(missing).fill([0, 0xffff]));
  }
  return head.map((range) => [range]);
}

/** The two segments of a dotted tail. */
function readDotted(source: Source, text: string, length: number): SegmentRange[] {
  const octets = readIPv4(source, text);
  const written = fromSegmentRanges(4, octets.map(([range]) => range));
  const [a, b, c, d] = segmentRangesOf(
    length >= 96 ? withBlockLength(written, length - 96) : written,
  );
  const [front, back] = [joinOctets(a, b), joinOctets(c, d)];
  if (front && back && octets.every((ranges) => ranges.length === 1)) return [front, back];
  return refuse(source, "its dotted part has gaps that IPv6 segments cannot hold", "incompatible");
}

function readSuffix(source: Source, text: string, version: 4 | 6): number | number[] {
  if (!/[.:]/.test(text)) return readPrefixLength(source, text, version);
  const mask = readBody(source, text);
  if (mask.version !== version) {
    refuse(source, `an IPv${version} address needs an IPv${version} mask`);
  }
  return mask.segments.map(([[low, high], other]) =>
    low === high && !other ? low : refuse(source, "a mask cannot hold ranges or wildcards")
  );
}

export function readPrefixLength(source: Source, text: string, version: 4 | 6): number {
  const { bits } = FAMILIES[version];
  if (!/^\d+$/.test(text)) refuse(source, `"/" needs a prefix length from 0 to ${bits}, or a mask`);
  if (Number(text) > bits) refuse(source, `an IPv${version} prefix length is at most ${bits}`);
  if (!source.lenient && /^0\d/.test(text)) {
    refuse(source, `the prefix length has a leading zero; write /${Number(text)}`);
  }
  return Number(text);
}
