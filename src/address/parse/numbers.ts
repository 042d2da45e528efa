// The numbers inside address text: one segment's values, or a whole address as one number.

import { quote } from "../../common/quote.ts";
import { AddressError } from "../errors.ts";
import { ones, type SegmentRange } from "../math/subnet.ts";

/** The text being read, and which forms it may use. */
export interface Source {
  readonly text: string;
  readonly syntax: "strict" | "entry" | "lenient";
}

export const BASE_85_DIGITS =
  "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";

const DIGITS: Record<number, RegExp> = {
  2: /^[01]+$/,
  8: /^[0-7]+$/,
  10: /^\d+$/,
  16: /^[\da-f]+$/i,
};

export function refuse(
  source: Source,
  reason: string,
  code: AddressError["code"] = "syntax",
): never {
  throw new AddressError(code, `Cannot read ${quote(source.text)} as an address: ${reason}`);
}

/** Reads `*`, a number or `low-high`, where no value may exceed `max`. */
export function readSegmentRange(
  source: Source,
  field: string,
  version: 4 | 6,
  max: number,
): SegmentRange {
  if (field === "*") return [0, max];
  if (source.syntax === "lenient") return readLenientRange(source, field, version, max);
  const bounds = splitRange(source, field);
  if (bounds.includes("")) refuse(source, `the range ${quote(field)} needs a number at each end`);
  const [low, high = low] = bounds.map((bound) => readStrictNumber(source, bound, version));
  if (low > high) refuse(source, `the range ${field} is reversed; write ${bounds[1]}-${bounds[0]}`);
  return [low, high];
}

function splitRange(source: Source, field: string): string[] {
  if (field === "") refuse(source, "a segment is empty");
  const bounds = field.split("-");
  if (bounds.length > 2 || field === "-") refuse(source, `${quote(field)} is not a range like 1-9`);
  return bounds;
}

function readStrictNumber(source: Source, field: string, version: 4 | 6): number {
  if (version === 6) {
    if (!DIGITS[16].test(field)) refuse(source, `${quote(field)} is not a hexadecimal number`);
    if (field.length > 4) refuse(source, `the segment ${quote(field)} has more than four digits`);
    return parseInt(field, 16);
  }
  if (!DIGITS[10].test(field)) refuse(source, `${quote(field)} is not a decimal number`);
  if (/^0\d/.test(field)) {
    const reason = "has a leading zero, which some programs read as octal";
    refuse(source, `the octet ${quote(field)} ${reason}; remove the zero`);
  }
  if (Number(field) > 255) refuse(source, `the octet ${quote(field)} is over 255`);
  return Number(field);
}

function readLenientRange(
  source: Source,
  field: string,
  version: 4 | 6,
  max: number,
): SegmentRange {
  if (field === "%") return [0, max];
  const [from, to] = splitRange(source, field);
  if (to === undefined) return readLenientNumber(source, from, version, max);
  if (field.includes("_")) refuse(source, `the range ${quote(field)} cannot hold a wildcard`);
  const low = from === "" ? 0 : readLenientNumber(source, from, version, max)[0];
  const high = to === "" ? max : readLenientNumber(source, to, version, max)[0];
  return low <= high ? [low, high] : [high, low];
}

/** Reads a number in the radix that it announces. Each `_` at its end stands for any digit. */
function readLenientNumber(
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
export function readWholeIPv6(source: Source, field: string): bigint | null {
  if (/^(0x)?[\da-f]{32}$/i.test(field)) return BigInt(`0x${field.slice(-32)}`);
  if (/^0b[01]{128}$/i.test(field)) return BigInt(field);
  const digits = [...field].map((character) => BASE_85_DIGITS.indexOf(character));
  if (digits.length !== 20 || digits.includes(-1)) return null;
  const value = digits.reduce((sum, digit) => sum * 85n + BigInt(digit), 0n);
  return value <= ones(128) ? value : refuse(source, "as base 85, it has more than 128 bits");
}
