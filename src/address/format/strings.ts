// The named text forms.

import { quote } from "../../common/quote.ts";
import { AddressError } from "../errors.ts";
import { isMappedSubnet } from "../math/convert.ts";
import { hostMask } from "../math/prefix.ts";
import {
  bitCount,
  boundsOf,
  checkInteger,
  isMultiple,
  isSequential,
  ones,
  refuseGaps,
  type Subnet,
  withLength,
} from "../math/subnet.ts";
import { BASE_85_DIGITS } from "../parse/lenient.ts";
import {
  divisionsOf,
  format,
  type FormatOptions,
  hideHosts,
  joinedDivisions,
  writeDivision,
  writeEnding,
} from "./format.ts";
import { writeIPv4, writeIPv6 } from "./literal.ts";

/** Dotted decimal or RFC 5952, with any zone and prefix length. */
export function formatCanonical(subnet: Subnet): string {
  const { version, low, prefixLength, zone } = subnet;
  if (low.length !== (version === 4 ? 4 : 8)) return format(subnet, {});
  if (isMultiple(subnet) && !isOneBlock(subnet)) return format(subnet, {});
  const literal = version === 4 ? writeIPv4(low) : writeIPv6(low);
  return prefixLength === null && zone === null ? literal : literal + writeEnding(subnet);
}

function isOneBlock({ version, low, high, prefixLength }: Subnet): boolean {
  if (prefixLength === null) return false;
  return low.every((value, index) => {
    const host = hostMask(version, prefixLength, index);
    return (value & host) === 0 && high[index] === (value | host);
  });
}

/** The members as one fixed-width number, or as `low-high`. */
export function formatNumber(subnet: Subnet, radix: 2 | 8 | 16, prefix: string): string {
  const width = ones(bitCount(subnet)).toString(radix).length;
  const fields = endsOf(subnet).map((end) => prefix + end.toString(radix).padStart(width, "0"));
  return fields.join("-") + writeEnding(withLength(subnet, null));
}

/** RFC 1924, whose digits include `-` and `%`. */
export function formatBase85(subnet: Subnet): string {
  if (subnet.version === 4) {
    throw new AddressError("conversion", "Base 85 is for IPv6; call toIPv6()");
  }
  const write = (value: bigint) =>
    Array.from(
      { length: 20 },
      (_, i) => BASE_85_DIGITS[Number(value / 85n ** BigInt(19 - i) % 85n)],
    ).join("");
  const ends = isOneBlock(subnet) ? [boundsOf(subnet).first] : endsOf(subnet);
  return ends.map(write).join("»") + writeEnding(subnet, { zoneSeparator: "§" });
}

function endsOf(subnet: Subnet): bigint[] {
  const { first, last } = boundsOf(subnet);
  if (!isSequential(subnet)) refuseGaps("it has gaps, so it is not one range of numbers");
  return first === last ? [first] : [first, last];
}

export const INET_ATON_STYLES = {
  decimal: { radix: 10, segmentPrefix: "" },
  hex: { radix: 16, segmentPrefix: "0x" },
  octal: { radix: 8, segmentPrefix: "0" },
};

export function formatInetAton(
  subnet: Subnet,
  radix: keyof typeof INET_ATON_STYLES,
  joined: number,
): string {
  if (subnet.version === 6) {
    throw new AddressError("conversion", "inet_aton text is for IPv4; call toIPv4()");
  }
  if (!Object.hasOwn(INET_ATON_STYLES, radix)) {
    throw new AddressError(
      "value",
      `The radix must be "decimal", "hex" or "octal": ${quote(String(radix))}`,
    );
  }
  const style = INET_ATON_STYLES[radix];
  const divisions = joinedDivisions(subnet, checkInteger(joined, 3, "count of joined segments"));
  const fields = hideHosts(subnet, divisions).map((part, index) => {
    // The Java library shows the hosts of a long decimal range. Both forms parse back the same.
    const showsHosts = radix === "decimal" && part.low !== part.high && part.high >= 1000;
    return writeDivision(showsHosts ? divisions[index] : part, style.radix, style);
  });
  return fields.join(".") + writeEnding(subnet);
}

export function formatConverted(subnet: Subnet): string {
  if (!isMappedSubnet(subnet)) return format(subnet, { compress: "none" });
  // A dotted part of zeros is left out, as the reference library leaves it out.
  const isZero = hideHosts(subnet, divisionsOf(subnet)).slice(6).every(({ high }) => high === 0);
  return isZero ? `0:0:0:0:0:ffff::${writeEnding(subnet)}` : format(subnet, { mixed: true });
}

export function formatReverseDNS(subnet: Subnet): string {
  const style: FormatOptions = subnet.version === 4
    ? { suffix: ".in-addr.arpa" }
    : { suffix: ".ip6.arpa", splitDigits: true, separator: "." };
  return format({ ...subnet, prefixLength: null, zone: null }, { ...style, reverse: true });
}

export function formatUNC(subnet: Subnet): string {
  if (subnet.version === 4) return formatCanonical(subnet);
  const separators = { separator: "-", rangeSeparator: "»", zoneSeparator: "s" };
  return format(subnet, { ...separators, compress: "none", suffix: ".ipv6-literal.net" });
}
