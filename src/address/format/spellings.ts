// The many ways to write one address. The sets are the Java library's, oddities included, so that
// code that moves from it searches for the same strings.

import { isMappedSubnet, toIPv4, toIPv6 } from "../math/convert.ts";
import type { Subnet } from "../math/subnet.ts";
import {
  digitCount,
  type Division,
  divisionsOf,
  hideHosts,
  joinedDivisions,
  mixedDivisions,
  writeDivision,
  writeEnding,
} from "./format.ts";
import { INET_ATON_STYLES } from "./strings.ts";
import { joinFields, zeroRuns } from "./zero_runs.ts";

/** Which spellings `toStrings` adds to the plain, uncompressed one. */
export interface SpellingOptions {
  /** Leading zeros in all segments at once, or in each segment on its own. Default: `"none"`. */
  padding?: "none" | "all" | "each";
  /** IPv6 in upper case. */
  uppercase?: boolean;
  /** IPv6 with `::` for each run of zeros in turn. */
  compress?: boolean;
  /** IPv6 with a dotted tail. */
  mixed?: boolean;
  /** IPv4 in hexadecimal, in octal and with joined segments. */
  inetAton?: boolean;
  /** The spellings of the other version too, through the IPv4-mapped form. */
  converted?: boolean;
}

export const STANDARD_SPELLINGS: SpellingOptions = {
  padding: "all",
  uppercase: true,
  compress: true,
  mixed: true,
};
export const ALL_SPELLINGS: SpellingOptions = {
  ...STANDARD_SPELLINGS,
  padding: "each",
  inetAton: true,
  converted: true,
};

interface Style {
  readonly radix: number;
  readonly segmentPrefix?: string;
  readonly uppercase?: boolean;
}

type Padding = SpellingOptions["padding"];

export function spellings(subnet: Subnet, options: SpellingOptions): string[] {
  const { padding, converted } = options;
  const groups = subnet.version === 4
    ? [
      ipv4Spellings(subnet, options),
      converted ? ipv6Spellings(toIPv6(subnet), options, "none") : [],
    ]
    : [
      ipv6Spellings(subnet, options, padding),
      converted && isMappedSubnet(subnet) ? ipv4Spellings(toIPv4(subnet)!, options) : [],
    ];
  return [...new Set(groups.flat())];
}

function ipv4Spellings(subnet: Subnet, { padding, inetAton }: SpellingOptions): string[] {
  const styles = inetAton ? Object.values(INET_ATON_STYLES) : [INET_ATON_STYLES.decimal];
  return (inetAton ? [0, 1, 2, 3] : [0]).flatMap((extra) => {
    const fields = hideHosts(subnet, joinedDivisions(subnet, extra));
    return styles.flatMap((style) => pad(fields, style, padding));
  }).map((written) => written.join(".") + writeEnding(subnet));
}

function ipv6Spellings(subnet: Subnet, options: SpellingOptions, tailPadding: Padding): string[] {
  const texts = groupSpellings(hideHosts(subnet, divisionsOf(subnet)), options);
  if (options.mixed) {
    const fields = hideHosts(subnet, mixedDivisions(subnet));
    const tails = pad(fields.splice(6), { radix: 10 }, tailPadding).map((tail) => tail.join("."));
    for (const head of groupSpellings(fields, options)) {
      texts.push(...tails.map((tail) => head.endsWith("::") ? head + tail : `${head}:${tail}`));
    }
  }
  return texts.map((text) => text + writeEnding(subnet));
}

function groupSpellings(divisions: Division[], options: SpellingOptions): string[] {
  const runs = zeroRuns(divisions.map((part) => part.highest ?? part.high));
  const hasLetters = divisions.some(({ low }) => /[a-f]/.test(low.toString(16)));
  const cases = options.uppercase && hasLetters ? [false, true] : [false];
  return [null, ...options.compress ? runs : []].flatMap((run) => {
    const [start, end] = run ?? [0, 0];
    const shown = [...divisions.slice(0, start), ...divisions.slice(end)];
    return cases
      .flatMap((uppercase) => pad(shown, { radix: 16, uppercase }, options.padding))
      .map((fields) => joinFields(fields, run && [start, start], ":"));
  });
}

/** Each way to write the divisions with and without leading zeros. */
function pad(divisions: Division[], style: Style, padding: Padding): string[][] {
  const plain = divisions.map((division) => writePadded(division, style, 0));
  const room = divisions.map((division) => roomForZeros(division, style.radix));
  if (padding === "each") {
    return divisions.reduce((ways, division, index) => {
      if (room[index] === 0) return ways;
      const padded = writePadded(division, style, room[index]);
      return [...ways, ...ways.map((fields) => fields.with(index, padded))];
    }, [plain]);
  }
  const canPad = padding === "all" && room.some((zeros) => zeros > 0);
  return canPad ? [plain, divisions.map((part) => writePadded(part, style, "all"))] : [plain];
}

function roomForZeros({ low, high, bits, highest = high }: Division, radix: number): number {
  const room = digitCount(2 ** bits - 1, radix) - digitCount(highest, radix);
  const isJoinedDecimalRange = radix === 10 && bits > 8 && low !== highest;
  return isJoinedDecimalRange ? Math.max(room, 1) : room;
}

function writePadded(division: Division, style: Style, zeros: number | "all"): string {
  const { low, high, highest = high } = division;
  const write = (uppercase?: boolean, count = zeros) =>
    writeDivision(division, style.radix, {
      uppercase,
      padded: count === "all",
      segmentPrefix: (style.segmentPrefix ?? "") + (count === "all" ? "" : "0".repeat(count)),
    });
  // A range stays in lower case, unless it is a range of networks that gained no zeros.
  const changesCase = low === high || (high !== highest && write() === write(false, 0));
  return write(style.uppercase && changesCase);
}
