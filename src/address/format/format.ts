// Writes a subnet segment by segment, under any options.

import { AddressError } from "../errors.ts";
import { extractIPv4 } from "../math/convert.ts";
import { containsPrefixBlock } from "../math/prefix.ts";
import { FAMILIES, refuseGaps, type Subnet } from "../math/subnet.ts";
import { joinFields, longestZeroRun, type ZeroRun, zeroRuns } from "./zero_runs.ts";

/** How `format` writes an address. With no options it gives the canonical text. */
export interface FormatOptions {
  /** From 2 to 36. Default: 10 for IPv4 and 16 for IPv6. */
  radix?: number;
  /** Pad each segment with zeros to its full width. */
  padded?: boolean;
  /** Write the digits above 9 in upper case. */
  uppercase?: boolean;
  /**
   * Which zero segments of IPv6 become `::`: the longest run of two or more (`"canonical"`, the
   * default), the longest even if it is one (`"longest"`), the last if it reaches into the host
   * (`"host"`), or none.
   */
  compress?: "canonical" | "longest" | "host" | "none";
  /** Write the last 32 bits of an IPv6 address as dotted decimal. */
  mixed?: boolean;
  /** Write the prefix length. If false, wildcards and ranges show the hosts. Default: true. */
  withPrefixLength?: boolean;
  /** What stands for a segment with every value; null writes its range. Default: `*`. */
  wildcard?: string | null;
  /** What stands for one digit with every value, such as SQL's `_`. Default: none. */
  singleWildcard?: string;
  /** Default: `-`. */
  rangeSeparator?: string;
  /** What goes between segments. Default: `.` for IPv4 and `:` for IPv6. */
  separator?: string;
  /** Default: `%`. */
  zoneSeparator?: string;
  /** What goes before each number, such as `0x`. */
  segmentPrefix?: string;
  /** Write the last segment first. */
  reverse?: boolean;
  /** Write each hexadecimal digit as a segment of its own, as reverse DNS does. */
  splitDigits?: boolean;
  /** What goes before the address. */
  label?: string;
  /** What goes after the address and zone, and before the prefix length. */
  suffix?: string;
}

/** A part of an address that is written as one field: a segment, several joined, or a digit. */
export interface Division {
  readonly low: number;
  readonly high: number;
  readonly bits: number;
  /** What `high` was before the hosts were hidden. */
  readonly highest?: number;
}

export function divisionsOf({ version, low, high }: Subnet): Division[] {
  const bits = FAMILIES[version].segmentBits;
  return low.map((value, index) => ({ low: value, high: high[index], bits }));
}

/** Six IPv6 segments and then four octets. */
export function mixedDivisions(subnet: Subnet): Division[] {
  return [...divisionsOf(subnet).slice(0, 6), ...divisionsOf(extractIPv4(subnet))];
}

/** Folds `extra` more segments into the last one, as `inet_aton` allows. */
export function joinedDivisions(subnet: Subnet, extra: number): Division[] {
  const divisions = divisionsOf(subnet);
  const joined = divisions.splice(-1 - extra).reduce((upper, lower) => {
    const size = 2 ** lower.bits;
    if (upper.low !== upper.high && lower.high - lower.low !== size - 1) refuseGaps();
    const [low, high] = [upper.low * size + lower.low, upper.high * size + lower.high];
    return { low, high, bits: upper.bits + lower.bits };
  });
  return [...divisions, joined];
}

function splitDigits({ low, high, bits }: Division): Division[] {
  const digits = Array.from({ length: bits / 4 }, (_, index) => {
    const shift = bits - 4 * (index + 1);
    return { low: low >> shift & 0xf, high: high >> shift & 0xf, bits: 4 };
  });
  const count = digits.reduce((all, digit) => all * Math.max(digit.high - digit.low + 1, 0), 1);
  return count === high - low + 1 ? digits : refuseGaps();
}

/** In a prefix block the length speaks for the hosts, so they are written as zero. */
export function hideHosts(subnet: Subnet, divisions: Division[]): Division[] {
  const length = subnet.prefixLength;
  if (length === null || !containsPrefixBlock(subnet, length)) return divisions;
  let end = 0;
  return divisions.map(({ low, high, bits }) => {
    end += bits;
    const hostSize = 2 ** Math.min(Math.max(end - length, 0), bits);
    return { low, high: high - high % hostSize, bits, highest: high };
  });
}

export function digitCount(value: number, radix: number): number {
  return value.toString(radix).length;
}

export function writeDivision(division: Division, radix: number, options: FormatOptions): string {
  const { low, high, bits, highest = high } = division;
  const { wildcard = "*", singleWildcard, rangeSeparator = "-", segmentPrefix = "" } = options;
  const max = 2 ** bits - 1;
  const write = (value: number, measured = value) => {
    const zeros = options.padded ? digitCount(max, radix) - digitCount(measured, radix) : 0;
    const digits = "0".repeat(zeros) + value.toString(radix);
    return segmentPrefix + (options.uppercase ? digits.toUpperCase() : digits);
  };
  if (low === high) return write(low);
  if (high - low === max && wildcard !== null) return wildcard;
  if (singleWildcard !== undefined) {
    // From zero, two wildcards would miss the numbers that have one digit.
    for (let count = 1; low % radix ** count === 0 && (low > 0 || count === 1); count++) {
      if (high !== Math.min(low + radix ** count - 1, max)) continue;
      return write(low).slice(0, -count) + singleWildcard.repeat(count);
    }
  }
  // As in the Java library, hiding the hosts does not change how the upper bound is padded.
  return write(low) + rangeSeparator + write(high, highest);
}

function chooseZeroRun(
  divisions: readonly Division[],
  compress: FormatOptions["compress"],
  prefixLength: number | null,
): ZeroRun | null {
  if (compress === "none") return null;
  const highs = divisions.map(({ high }) => high);
  const last = zeroRuns(highs).at(-1);
  if (compress === "host" && last && prefixLength !== null && last[1] * 16 > prefixLength) {
    return last;
  }
  return longestZeroRun(highs, compress === "canonical" ? 2 : 1);
}

/** The zone, suffix and prefix length. */
export function writeEnding({ zone, prefixLength }: Subnet, options: FormatOptions = {}): string {
  const { zoneSeparator = "%", suffix = "" } = options;
  return (zone === null ? "" : zoneSeparator + zone) + suffix +
    (prefixLength === null ? "" : `/${prefixLength}`);
}

export function format(subnet: Subnet, options: FormatOptions): string {
  const family = FAMILIES[subnet.version];
  const { radix = options.splitDigits ? 16 : family.radix, separator = family.separator } = options;
  if (
    !Number.isInteger(radix) || radix < 2 || radix > 36 || (options.splitDigits && radix !== 16)
  ) {
    throw new AddressError(
      "value",
      `The radix must be from 2 to 36, and 16 to split digits: ${radix}`,
    );
  }
  const shown = options.withPrefixLength === false ? { ...subnet, prefixLength: null } : subnet;
  const isMixed = options.mixed === true && subnet.low.length === 8;
  let divisions = hideHosts(shown, isMixed ? mixedDivisions(subnet) : divisionsOf(subnet));
  const octets = isMixed ? divisions.splice(6) : [];
  if (options.splitDigits) divisions = divisions.flatMap(splitDigits);
  if (options.reverse) divisions.reverse();
  const fields = divisions.map((division) => writeDivision(division, radix, options));
  if (isMixed) {
    fields.push(
      octets.map((octet) => writeDivision(octet, 10, { ...options, segmentPrefix: "" })).join("."),
    );
  }
  const run = subnet.version === 6 && !options.splitDigits
    ? chooseZeroRun(divisions, options.compress ?? "canonical", shown.prefixLength)
    : null;
  return (options.label ?? "") + joinFields(fields, run, separator) + writeEnding(shown, options);
}
