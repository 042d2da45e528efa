// Masks and other work on bits.

import {
  bitCount,
  bitLength,
  checkInteger,
  FAMILIES,
  mapSegmentRanges,
  mergeSegmentRanges,
  ones,
  refuseGaps,
  type SegmentRange,
  type Subnet,
  toValue,
  withBounds,
  withLength,
} from "./subnet.ts";

/** ANDs or ORs every member with a mask. Throws when a segment's results have gaps. */
export function maskSubnet(
  subnet: Subnet,
  mask: readonly number[],
  operator: "and" | "or",
): Subnet {
  return mapSegmentRanges(
    subnet,
    (range, index) => maskSegmentRange(range, mask[index], operator) ?? refuseGaps(),
  );
}

/** Whether ANDing every member with the mask gives exactly the members of `expected`. */
export function matchesWithMask(
  subnet: Subnet,
  expected: Subnet,
  mask: readonly number[],
): boolean {
  return subnet.low.every((low, index) => {
    const masked = maskSegmentRange([low, subnet.high[index]], mask[index], "and");
    return masked?.[0] === expected.low[index] && masked[1] === expected.high[index];
  });
}

function maskSegmentRange(
  [low, high]: SegmentRange,
  mask: number,
  operator: "and" | "or",
): SegmentRange | null {
  // A range is a few aligned blocks, and each of those has a simple image.
  const images: SegmentRange[] = [];
  for (let start = low; start <= high;) {
    let size = start === 0 ? 0x10000 : start & -start;
    while (start + size - 1 > high) size >>= 1;
    const free = (size - 1) & (operator === "and" ? mask : ~mask);
    if ((free & free + 1) !== 0) return null;
    const base = operator === "and" ? start & mask : start | mask;
    images.push([base, base | free]);
    start += size;
  }
  const [image, other] = mergeSegmentRanges(images);
  return other ? null : image;
}

/** A bit of the lowest member, counted from the right. */
export function testBit(subnet: Subnet, index: number): boolean {
  checkInteger(index, bitCount(subnet) - 1, "bit index");
  return (toValue(subnet.version, subnet.low) >> BigInt(index) & 1n) === 1n;
}

/** How often `bit` repeats at one end of the lowest member. */
export function countRepeatedBits(subnet: Subnet, bit: 0 | 1, end: "leading" | "trailing"): number {
  const bits = bitCount(subnet);
  const others = toValue(subnet.version, subnet.low) ^
    (checkInteger(bit, 1, "bit") ? ones(bits) : 0n);
  if (others === 0n) return bits;
  return end === "leading" ? bits - bitLength(others) : bitLength(others & -others) - 1;
}

export function reverseSegments(subnet: Subnet): Subnet {
  return withLength(
    withBounds(subnet, [...subnet.low].reverse(), [...subnet.high].reverse()),
    null,
  );
}

export function reverseBytesPerSegment(subnet: Subnet): Subnet {
  if (subnet.version === 4) return subnet;
  return permute(subnet, (value) => (value & 0xff) << 8 | value >> 8);
}

export function reverseBytes(subnet: Subnet): Subnet {
  return reverseSegments(reverseBytesPerSegment(subnet));
}

export function reverseBits(subnet: Subnet, perByte: boolean): Subnet {
  const mirrored = permute(subnet, mirrorEachByte);
  return perByte ? mirrored : reverseBytes(mirrored);
}

function mirrorEachByte(value: number): number {
  value = (value & 0x5555) << 1 | value >> 1 & 0x5555;
  value = (value & 0x3333) << 2 | value >> 2 & 0x3333;
  return (value & 0x0f0f) << 4 | value >> 4 & 0x0f0f;
}

/** Maps each segment's values one to one, and drops the length. */
function permute(subnet: Subnet, move: (value: number) => number): Subnet {
  const { maxSegment } = FAMILIES[subnet.version];
  return mapSegmentRanges(withLength(subnet, null), ([low, high]) => {
    if (high - low === maxSegment) return [low, high];
    let [least, most] = [maxSegment as number, 0];
    for (let value = low; value <= high; value++) {
      least = Math.min(least, move(value));
      most = Math.max(most, move(value));
    }
    return most - least === high - low ? [least, most] : refuseGaps();
  });
}
