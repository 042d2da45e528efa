// Reads boundaries back as ranges and CIDR blocks of numbers.

import { type CidrBlock, cidrBlocks } from "../address/math/cidr.ts";
import { MAPPED_BLOCK } from "../address/math/convert.ts";
import type { Interval } from "../address/math/subnet.ts";
import type { AddressWords } from "../address/parse/scan.ts";
import type { BoundaryList } from "./boundary_list.ts";
import { readValue } from "./words.ts";

export function countIntervals(boundaries: BoundaryList): number {
  return Math.ceil(boundaries.length / 2);
}

export function* intervalsOf(boundaries: BoundaryList): Generator<Interval, void, undefined> {
  const { version, width } = boundaries;
  let first: bigint | undefined;
  for (const chunk of boundaries.chunks()) {
    for (let at = 0; at < chunk.length; at += width) {
      const value = readValue(chunk, at, width);
      if (first !== undefined) yield between(version, first, value);
      first = first === undefined ? value : undefined;
    }
  }
  if (first !== undefined) yield between(version, first);
}

export function countAddresses(boundaries: BoundaryList): bigint {
  if (boundaries.version === 4) {
    let count = boundaries.length % 2 * 2 ** 32;
    let sign = -1;
    for (const chunk of boundaries.chunks()) {
      for (let at = 0; at < chunk.length; at++, sign = -sign) count += sign * chunk[at];
    }
    return BigInt(count);
  }
  let count = 0n;
  for (const { first, last } of intervalsOf(boundaries)) count += last - first + 1n;
  return count;
}

/** The fewest CIDR blocks that make up one family of a set, ascending. */
export function* cidrBlocksOf(boundaries: BoundaryList): Generator<CidrBlock, void, undefined> {
  for (const interval of intervalsOf(boundaries)) {
    for (const block of cidrBlocks(interval)) {
      // Printed alone, ::ffff:0:0/96 would be read back as the whole of IPv4.
      if (block.first !== MAPPED_BLOCK.first) yield block;
    }
  }
}

/** The range of a set that holds an address, and the one of its CIDR blocks that does. */
export function locate(
  boundaries: BoundaryList,
  address: AddressWords,
): { range: Interval; block: CidrBlock } | null {
  const rank = boundaries.rank(address);
  if (rank % 2 === 0) return null;
  const end = rank < boundaries.length ? boundaries.valueAt(rank) : undefined;
  const range = between(boundaries.version, boundaries.valueAt(rank - 1), end);
  const value = readValue(address, 0, boundaries.width);
  for (const block of cidrBlocks(range)) if (value <= block.last) return { range, block };
  return null;
}

/** From one boundary up to the next. Without a next one, up to the highest address. */
function between(
  version: 4 | 6,
  first: bigint,
  end = version === 4 ? 1n << 32n : 1n << 128n,
): Interval {
  const last = end - 1n;
  return { version, first, last: last === MAPPED_BLOCK.last ? MAPPED_BLOCK.first - 1n : last };
}
