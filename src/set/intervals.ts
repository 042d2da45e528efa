// Reads boundaries back as ranges and CIDR blocks of numbers.

import { type CidrBlock, cidrBlocks } from "../address/math/cidr.ts";
import { MAPPED_BLOCK } from "../address/math/convert.ts";
import type { Interval } from "../address/math/subnet.ts";
import type { AddressWords } from "../address/parse/scan.ts";
import type { Boundaries } from "./boundaries.ts";
import { readValue } from "./words.ts";

export function countIntervals(boundaries: Boundaries): number {
  return Math.ceil(boundaries.length / 2);
}

export function* intervalsOf(boundaries: Boundaries): Generator<Interval, void, undefined> {
  for (let start = 0; start < boundaries.length; start += 2) yield intervalAt(boundaries, start);
}

export function countAddresses(boundaries: Boundaries): bigint {
  const { words, version } = boundaries;
  if (version === 4) {
    let count = words.length % 2 * 2 ** 32;
    for (let at = 0; at < words.length; at++) count += at % 2 === 0 ? -words[at] : words[at];
    return BigInt(count);
  }
  let count = 0n;
  for (const { first, last } of intervalsOf(boundaries)) count += last - first + 1n;
  return count;
}

/** The fewest CIDR blocks that make up one family of a set, ascending. */
export function* cidrBlocksOf(boundaries: Boundaries): Generator<CidrBlock, void, undefined> {
  for (const interval of intervalsOf(boundaries)) {
    for (const block of cidrBlocks(interval)) {
      // Printed alone, ::ffff:0:0/96 would be read back as the whole of IPv4.
      if (block.first !== MAPPED_BLOCK.first) yield block;
    }
  }
}

/** The range of a set that holds an address, and the one of its CIDR blocks that does. */
export function locate(
  boundaries: Boundaries,
  address: AddressWords,
): { range: Interval; block: CidrBlock } | null {
  const rank = boundaries.rank(address);
  if (rank % 2 === 0) return null;
  const range = intervalAt(boundaries, rank - 1);
  const value = readValue(address, 0, boundaries.width);
  for (const block of cidrBlocks(range)) if (value <= block.last) return { range, block };
  return null;
}

function intervalAt(boundaries: Boundaries, start: number): Interval {
  const { version, width, length } = boundaries;
  const end = start + 1 === length ? 1n << BigInt(width * 32) : boundaries.valueAt(start + 1);
  const last = end - 1n === MAPPED_BLOCK.last ? MAPPED_BLOCK.first - 1n : end - 1n;
  return { version, first: boundaries.valueAt(start), last };
}
