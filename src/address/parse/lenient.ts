// The forms that only `{ lenient: true }` accepts. The grammar reaches them through its `Source`, so
// code that reads only strict text is bundled without them.

import { quote } from "../../common/quote.ts";
import { hostMask } from "../math/prefix.ts";
import {
  fromInterval,
  type Interval,
  ones,
  type SegmentRange,
  segmentRangesOf,
} from "../math/subnet.ts";
import { readPrefixLength } from "./grammar.ts";
import { splitRange } from "./numbers.ts";
import {
  type Body,
  type LenientForms,
  refuse,
  type Source,
  type WrittenAddress,
} from "./source.ts";

export const BASE_85_DIGITS =
  "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";

const DIGITS: Record<number, RegExp> = {
  2: /^[01]+$/,
  8: /^[0-7]+$/,
  10: /^\d+$/,
  16: /^[\da-f]+$/i,
};

const LONG_NUMBER = /^((0x)?[\da-f]{32}|0b[01]{128})$/i;
const IPV4_NUMBER_RANGE = /^(0x[\da-f]{1,8}|\d{1,12})-(0x[\da-f]{1,8}|\d{1,12})$/i;

export const LENIENT_FORMS: LenientForms = {
  readSegmentRange,
  readVersionless,
  readWithoutColons: (source, text, length) =>
    readUnsegmentedIPv6(source, text) ??
      { version: 4, segments: readInetAton(source, text, length) },
  // Base 85 has "%" among its digits, so it marks a zone with "§".
  zoneMark: (text) => /:|^-?(0x)?[\da-f]{32}/i.test(text) ? "%" : "§",
};

/** A length over 32 settles the version: `/64` is a mask. */
function readVersionless(source: Source, address: string, suffix: string): WrittenAddress | null {
  if (!/^\d+$/.test(suffix) || Number(suffix) <= 32) return null;
  const length = readPrefixLength(source, suffix, 6);
  const segments = Array.from({ length: 8 }, (_, index): SegmentRange[] => {
    const mask = hostMask(6, length, index) ^ 0xffff;
    return [address === "*" ? [0, 0xffff] : [mask, mask]];
  });
  return { version: 6, segments, zone: null, suffix: length };
}

/** As in C's `inet_aton`, the last number fills all the bytes that are left. */
function readInetAton(source: Source, text: string, length: number): SegmentRange[][] {
  const parts = text.split(".");
  if (parts.length > 4) refuse(source, "it has more than four octets");
  if (text.startsWith("%")) refuse(source, 'a leading "%" marks a zone; write "*"');
  const bytesLeft = 5 - parts.length;
  const [low, high] = readSegmentRange(source, parts.pop()!, 4, 256 ** bytesLeft - 1);
  const hostSize = 2 ** (32 - length);
  const isBlocks = hostSize > 1 && low % hostSize === 0 && high % hostSize === 0;
  const last = isBlocks && low < high ? high + hostSize - 1 : high;
  const interval: Interval = { version: 4, first: BigInt(low), last: BigInt(last) };
  return [
    ...parts.map((part) => [readSegmentRange(source, part, 4, 0xff)]),
    ...splitNumber(source, interval, bytesLeft),
  ];
}

function readUnsegmentedIPv6(source: Source, text: string): Body | null {
  // At twenty characters, a range of IPv4 numbers would also pass for base 85.
  if (IPV4_NUMBER_RANGE.test(text)) return null;
  const bounds = text.length === 20 ? [text] : text.split(text.includes("»") ? "»" : "-", 3);
  if (bounds.every((bound) => bound === "")) return null;
  // An open end is the lowest or the highest address, as it is in a segment.
  const [from, to = from] = bounds.map((bound, at) =>
    bound === "" ? (at === 0 ? 0n : ones(128)) : readWholeIPv6(source, bound)
  );
  if (bounds.length > 2 || from === null || to === null) {
    if (!bounds.some((bound) => LONG_NUMBER.test(bound))) return null;
    return refuse(source, "a 128-bit number can only make a range with another");
  }
  const [first, last] = from <= to ? [from, to] : [to, from];
  return { version: 6, segments: splitNumber(source, { version: 6, first, last }, 8) };
}

function splitNumber(source: Source, interval: Interval, length: number): SegmentRange[][] {
  const subnet = fromInterval(interval, length) ??
    refuse(source, "its range cannot be written as one range for each segment", "incompatible");
  return segmentRangesOf(subnet).map((range) => [range]);
}

function readSegmentRange(
  source: Source,
  field: string,
  version: 4 | 6,
  max: number,
): SegmentRange {
  if (field === "*" || field === "%") return [0, max];
  const [from, to] = splitRange(source, field);
  if (to === undefined) return readNumber(source, from, version, max);
  if (field.includes("_")) refuse(source, `the range ${quote(field)} cannot hold a wildcard`);
  const low = from === "" ? 0 : readNumber(source, from, version, max)[0];
  const high = to === "" ? max : readNumber(source, to, version, max)[0];
  return low <= high ? [low, high] : [high, low];
}

/** Reads a number in the radix that it announces. Each `_` at its end stands for any digit. */
function readNumber(
  source: Source,
  field: string,
  version: 4 | 6,
  max: number,
): SegmentRange {
  const [radix, digits] = version === 4 ? splitInetAtonRadix(field) : splitIPv6Radix(field);
  const wildcards = digits.includes("_") ? digits.length - digits.indexOf("_") : 0;
  const lowest = digits.slice(0, digits.length - wildcards) + "0".repeat(wildcards);
  if (!DIGITS[radix].test(lowest) || !digits.endsWith("_".repeat(wildcards))) {
    refuse(source, `${quote(field)} is not a number in base ${radix}`);
  }
  const low = parseInt(lowest, radix);
  if (low > max || wildcards > max.toString(radix).length) {
    refuse(source, `${quote(field)} is over ${max.toString(version === 4 ? 10 : 16)}`);
  }
  return [low, Math.min(low + radix ** wildcards - 1, max)];
}

function splitInetAtonRadix(field: string): [radix: number, digits: string] {
  if (/^0x/i.test(field)) return [16, field.slice(2)];
  if (/^0b/i.test(field)) return [2, field.slice(2)];
  return /^0./.test(field) ? [8, field.slice(1)] : [10, field];
}

/** `0b1` is hexadecimal, so only a full sixteen bits count as binary. */
function splitIPv6Radix(field: string): [radix: number, digits: string] {
  return /^0b[01_]{16}$/i.test(field) ? [2, field.slice(2)] : [16, field];
}

/** Reads 128 bits written in hexadecimal, binary or base 85 (RFC 1924), or gives null. */
function readWholeIPv6(source: Source, field: string): bigint | null {
  if (/^(0x)?[\da-f]{32}$/i.test(field)) return BigInt(`0x${field.slice(-32)}`);
  if (/^0b[01]{128}$/i.test(field)) return BigInt(field);
  const digits = [...field].map((character) => BASE_85_DIGITS.indexOf(character));
  if (digits.length !== 20 || digits.includes(-1)) return null;
  const value = digits.reduce((sum, digit) => sum * 85n + BigInt(digit), 0n);
  return value <= ones(128) ? value : refuse(source, "as base 85, it has more than 128 bits");
}
