// Subnets as sets. Operands that are combined have the same version.

import { countHosts, lengthWithHost, minPrefixLengthForBlock, toPrefixBlock } from "./prefix.ts";
import {
  bitCount,
  blockCount,
  FAMILIES,
  makeSubnet,
  mapSegmentRanges,
  type SegmentRange,
  type Subnet,
  withLength,
} from "./subnet.ts";

function isComparable(a: Subnet, b: Subnet): boolean {
  return a.version === b.version && a.low.length === b.low.length;
}

/** Ignores zones, as do `hasSameMembers` and `overlaps`. */
export function contains(a: Subnet, b: Subnet): boolean {
  return isComparable(a, b) && a.low.every((low, i) => low <= b.low[i] && b.high[i] <= a.high[i]);
}

export function hasSameMembers(a: Subnet, b: Subnet): boolean {
  return contains(a, b) && contains(b, a);
}

export function overlaps(a: Subnet, b: Subnet): boolean {
  return isComparable(a, b) && a.low.every((low, i) => low <= b.high[i] && b.low[i] <= a.high[i]);
}

export function containsNonZeroHosts(a: Subnet, b: Subnet): boolean {
  const length = lengthWithHost(b);
  return isComparable(a, b) &&
    subtract(b, a).every((piece) => countHosts(piece, length, "zero") === blockCount(piece));
}

/** Applies a test to the bits inside the first subnet's prefix length. */
export function testPrefixes(
  a: Subnet,
  b: Subnet,
  test: (a: Subnet, b: Subnet) => boolean,
): boolean {
  const length = a.prefixLength ?? bitCount(a);
  return isComparable(a, b) && test(toPrefixBlock(a, length), toPrefixBlock(b, length));
}

/** The result has the longer prefix length if both have one, and the zone if they share it. */
export function intersect(a: Subnet, b: Subnet): Subnet | null {
  if (!overlaps(a, b)) return null;
  const shared = mapSegmentRanges(
    a,
    ([low, high], i) => [Math.max(low, b.low[i]), Math.min(high, b.high[i])],
  );
  const bothPrefixed = a.prefixLength !== null && b.prefixLength !== null;
  const length = bothPrefixed ? Math.max(a.prefixLength, b.prefixLength) : null;
  return makeSubnet(a.version, shared.low, shared.high, length, a.zone === b.zone ? a.zone : null);
}

/** Disjoint pieces, segment by segment, and in each segment the part below before the part above. */
export function subtract(a: Subnet, b: Subnet): Subnet[] {
  const shared = intersect(a, b);
  if (shared === null) return [a];
  return a.low.flatMap((low, index) => {
    const sides: SegmentRange[] = [[low, shared.low[index] - 1], [
      shared.high[index] + 1,
      a.high[index],
    ]];
    return sides.filter(([from, to]) => from <= to).map(([from, to]) => {
      const lows = [...shared.low.slice(0, index), from, ...a.low.slice(index + 1)];
      const highs = [...shared.high.slice(0, index), to, ...a.high.slice(index + 1)];
      const piece = makeSubnet(a.version, lows, highs, null, a.zone);
      return a.prefixLength === null ? piece : withPieceLength(piece, a.prefixLength, index);
    });
  });
}

/** A piece keeps a length that is at least the original, if it has any host bits left. */
function withPieceLength(piece: Subnet, original: number, cutSegment: number): Subnet {
  const blockLength = minPrefixLengthForBlock(piece);
  const afterCut = (cutSegment + 1) * FAMILIES[piece.version].segmentBits;
  const length = blockLength < bitCount(piece) ? blockLength : afterCut;
  return length < bitCount(piece) ? withLength(piece, Math.max(original, length)) : piece;
}
