// The one representation behind addresses and sections of both families.

import { AddressError } from "../errors.ts";

/**
 * One range of values for each segment. It is never changed once made, so arrays are shared
 * freely. A section is a subnet with fewer segments.
 * @internal
 */
export interface Subnet {
  readonly version: 4 | 6;
  readonly low: readonly number[];
  readonly high: readonly number[];
  readonly prefixLength: number | null;
  readonly zone: string | null;
}

/** The values of one segment from `low` to `high`. */
export type SegmentRange = readonly [low: number, high: number];

/**
 * Every address from `first` to `last`.
 * @internal
 */
export interface Interval {
  readonly version: 4 | 6;
  readonly first: bigint;
  readonly last: bigint;
}

export const FAMILIES = {
  4: { bits: 32, segments: 4, segmentBits: 8, maxSegment: 0xff, separator: ".", radix: 10 },
  6: { bits: 128, segments: 8, segmentBits: 16, maxSegment: 0xffff, separator: ":", radix: 16 },
} as const;

export function makeSubnet(
  version: 4 | 6,
  low: readonly number[],
  high: readonly number[] = low,
  prefixLength: number | null = null,
  zone: string | null = null,
): Subnet {
  return { version, low, high, prefixLength, zone };
}

export function fromSegmentRanges(version: 4 | 6, ranges: readonly SegmentRange[]): Subnet {
  return makeSubnet(version, ranges.map((range) => range[0]), ranges.map((range) => range[1]));
}

export function segmentRangesOf(subnet: Subnet): SegmentRange[] {
  return subnet.low.map((low, index) => [low, subnet.high[index]]);
}

/** Sorts ranges and joins those that overlap or touch. */
export function mergeSegmentRanges(ranges: readonly SegmentRange[]): SegmentRange[] {
  const merged: [number, number][] = [];
  for (const [low, high] of [...ranges].sort((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && low <= previous[1] + 1) previous[1] = Math.max(previous[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

/** Keeps the prefix length and zone, and changes the members. */
export function withBounds(subnet: Subnet, low: readonly number[], high = low): Subnet {
  return makeSubnet(subnet.version, low, high, subnet.prefixLength, subnet.zone);
}

/** Keeps the members and zone, and changes the prefix length. */
export function withLength(subnet: Subnet, prefixLength: number | null): Subnet {
  return makeSubnet(subnet.version, subnet.low, subnet.high, prefixLength, subnet.zone);
}

export function withoutZone(subnet: Subnet): Subnet {
  return makeSubnet(subnet.version, subnet.low, subnet.high, subnet.prefixLength);
}

export function mapSegmentRanges(
  subnet: Subnet,
  change: (range: SegmentRange, index: number) => SegmentRange,
): Subnet {
  const { low, high } = fromSegmentRanges(subnet.version, segmentRangesOf(subnet).map(change));
  return withBounds(subnet, low, high);
}

export function bitCount(subnet: Subnet): number {
  return subnet.low.length * FAMILIES[subnet.version].segmentBits;
}

export function ones(bits: number): bigint {
  return (1n << BigInt(bits)) - 1n;
}

export function bitLength(value: bigint): number {
  let bits = 32;
  for (; value > 0xffffffffn; value >>= 32n) bits += 32;
  return bits - Math.clz32(Number(value));
}

export function toValue(version: 4 | 6, segments: readonly number[]): bigint {
  const shift = BigInt(FAMILIES[version].segmentBits);
  return segments.reduce((value, segment) => value << shift | BigInt(segment), 0n);
}

export function toSegments(
  version: 4 | 6,
  value: bigint,
  length: number = FAMILIES[version].segments,
): number[] {
  const { segmentBits } = FAMILIES[version];
  const segments: number[] = [];
  for (let index = length - 1; index >= 0; index--) {
    segments.push(Number(BigInt.asUintN(segmentBits, value >> BigInt(index * segmentBits))));
  }
  return segments;
}

/** From the lowest member to the highest, gaps included. */
export function boundsOf({ version, low, high }: Subnet): Interval {
  return { version, first: toValue(version, low), last: toValue(version, high) };
}

/** The subnet with exactly these members, or null if one range for each segment cannot say it. */
export function fromInterval({ version, first, last }: Interval, length?: number): Subnet | null {
  const low = toSegments(version, first, length);
  const subnet = makeSubnet(version, low, toSegments(version, last, length));
  return isSequential(subnet) ? subnet : null;
}

export function isMultiple({ low, high }: Subnet): boolean {
  return low !== high && low.some((value, index) => value !== high[index]);
}

export function isFullSegment(subnet: Subnet, index: number): boolean {
  return subnet.low[index] === 0 && subnet.high[index] === FAMILIES[subnet.version].maxSegment;
}

/** The last segment that is not `*`, or 0. */
export function sequentialBlockIndex(subnet: Subnet): number {
  let index = subnet.low.length - 1;
  while (index > 0 && isFullSegment(subnet, index)) index--;
  return Math.max(index, 0);
}

export function isSequential(subnet: Subnet): boolean {
  return blockCount(subnet, sequentialBlockIndex(subnet)) === 1n;
}

/** How many values the first `segments` segments take; by default, how many members there are. */
export function blockCount({ low, high }: Subnet, segments = low.length): bigint {
  return low.slice(0, segments).reduce((count, from, i) => count * BigInt(high[i] - from + 1), 1n);
}

/** Refuses anything but a whole number from 0 to `most`. */
export function checkInteger(
  value: number,
  most: number,
  what: string,
  code: "value" | "prefix" = "value",
): number {
  if (Number.isInteger(value) && value >= 0 && value <= most) return value;
  throw new AddressError(code, `The ${what} must be a whole number from 0 to ${most}: ${value}`);
}

export function refuseGaps(reason = "the result is not one range for each segment"): never {
  throw new AddressError("incompatible", `Cannot do this with such a subnet: ${reason}`);
}
