// Turns a pattern with gaps into the ranges that it stands for.

import type { PatternEntry } from "../address/entry.ts";

/** How many ranges `forEachRange` would give, without making them. */
export function countRanges(pattern: PatternEntry): number {
  const last = lastNarrowSegment(pattern);
  let count = pattern.segments[last].length;
  for (const ranges of pattern.segments.slice(0, last)) {
    count *= ranges.reduce((values, [low, high]) => values + high - low + 1, 0);
  }
  return count;
}

export function forEachRange(
  pattern: PatternEntry,
  visit: (first: bigint, last: bigint) => void,
): void {
  const bits = BigInt(segmentBits(pattern));
  const last = lastNarrowSegment(pattern);
  const freeBits = BigInt(pattern.segments.length - 1 - last) * bits;
  const expand = (segment: number, prefix: bigint): void => {
    for (const [low, high] of pattern.segments[segment]) {
      const start = prefix + BigInt(low);
      const end = prefix + BigInt(high + 1);
      if (segment === last) visit(start << freeBits, (end << freeBits) - 1n);
      else for (let value = start; value < end; value++) expand(segment + 1, value << bits);
    }
  };
  expand(0, 0n);
}

function segmentBits(pattern: PatternEntry): number {
  return pattern.version === 4 ? 8 : 16;
}

/** The segments after this one take every value, so they add no gaps. */
function lastNarrowSegment(pattern: PatternEntry): number {
  const highest = 2 ** segmentBits(pattern) - 1;
  const isFull = ([low, high]: readonly number[]) => low === 0 && high === highest;
  let segment = pattern.segments.length - 1;
  while (segment > 0 && isFull(pattern.segments[segment][0])) segment--;
  return segment;
}
