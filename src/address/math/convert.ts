// Between IPv4 and IPv6.

import { AddressError } from "../errors.ts";
import { withBlockLength } from "./prefix.ts";
import {
  fromSegmentRanges,
  type Interval,
  makeSubnet,
  refuseGaps,
  type SegmentRange,
  segmentRangesOf,
  type Subnet,
  withLength,
} from "./subnet.ts";

/** `::ffff:0:0/96`. */
export const MAPPED_BLOCK: Interval = { version: 6, first: 0xffff00000000n, last: 0xffffffffffffn };

const MAPPED_SEGMENTS = /* @__PURE__ */ makeSubnet(6, [0, 0, 0, 0, 0, 0xffff]);

/** Cuts a range of 16-bit values into the fewest pairs of octet ranges, ascending. */
export function splitIntoOctets([low, high]: SegmentRange): [SegmentRange, SegmentRange][] {
  if (low >> 8 === high >> 8) return [[[low >> 8, low >> 8], [low & 0xff, high & 0xff]]];
  if ((low & 0xff) !== 0) {
    return [...splitIntoOctets([low, low | 0xff]), ...splitIntoOctets([(low | 0xff) + 1, high])];
  }
  if ((high & 0xff) === 0xff) return [[[low >> 8, high >> 8], [0, 0xff]]];
  const lastStart = high & ~0xff;
  return [...splitIntoOctets([low, lastStart - 1]), ...splitIntoOctets([lastStart, high])];
}

/** The 16-bit range of two octet ranges, or null if it would have gaps. */
export function joinOctets(
  [upperLow, upperHigh]: SegmentRange,
  [lowerLow, lowerHigh]: SegmentRange,
): SegmentRange | null {
  if (upperLow !== upperHigh && lowerHigh - lowerLow !== 0xff) return null;
  return [upperLow << 8 | lowerLow, upperHigh << 8 | lowerHigh];
}

/** The IPv4 subnet in four of an IPv6 subnet's sixteen bytes. */
export function extractIPv4(subnet: Subnet, bytes: readonly number[] = [12, 13, 14, 15]): Subnet {
  const ranges = segmentRangesOf(subnet);
  return fromSegmentRanges(
    4,
    bytes.map((index) => {
      const [pair, other] = splitIntoOctets(ranges[index >> 1]);
      return other ? refuseGaps() : pair[index & 1];
    }),
  );
}

export function isMappedSubnet({ version, low, high }: Subnet): boolean {
  return version === 6 &&
    MAPPED_SEGMENTS.low.every((value, i) => low[i] === value && high[i] === value);
}

export function toIPv4(subnet: Subnet): Subnet | null {
  if (subnet.version === 4) return subnet;
  if (!isMappedSubnet(subnet)) return null;
  const length = subnet.prefixLength;
  return withLength(extractIPv4(subnet), length === null ? null : Math.max(length - 96, 0));
}

export function toIPv6(subnet: Subnet): Subnet {
  return subnet.version === 6 ? subnet : appendIPv4(MAPPED_SEGMENTS, subnet);
}

/** Puts an IPv4 subnet after six IPv6 segments. */
export function appendIPv4(leading: Subnet, subnet: Subnet): Subnet {
  if (subnet.version !== 4 || leading.version !== 6 || leading.low.length !== 6) {
    throw new AddressError("value", "Embedding takes an IPv4 address and six IPv6 segments");
  }
  const [a, b, c, d] = segmentRangesOf(subnet);
  const tail = [joinOctets(a, b) ?? refuseGaps(), joinOctets(c, d) ?? refuseGaps()];
  const joined = fromSegmentRanges(6, [...segmentRangesOf(leading), ...tail]);
  if (leading.prefixLength !== null) return withBlockLength(joined, leading.prefixLength);
  return withLength(joined, subnet.prefixLength === null ? null : subnet.prefixLength + 96);
}

/** Brings an operand to a version, through its mapped form. */
export function toVersion(subnet: Subnet, version: 4 | 6): Subnet {
  const converted = version === 4 ? toIPv4(subnet) : toIPv6(subnet);
  if (converted !== null) return converted;
  throw new AddressError("conversion", "An IPv6 address outside ::ffff:0:0/96 has no IPv4 form");
}
