// One family of a set is a list of boundaries: the addresses at which membership flips, starting
// from outside the set. So its members are the addresses with an odd number at or below them.

import type { AddressWords } from "../address/parse/scan.ts";
import type { Width } from "./words.ts";

/** How many words a stream gives at a time, where it has to compute them. */
export const CHUNK_WORDS = 4096;

/** Strictly ascending boundaries that can be read in order, any number of times. */
export interface BoundaryStream {
  readonly version: 4 | 6;
  readonly width: Width;
  /** How many boundaries there are, at most. */
  readonly length: number;
  /** The boundaries as words. No chunk is empty, and each may overwrite the one before. */
  chunks(): Iterable<Uint32Array>;
}

/** Boundaries that are in memory and can be searched. Their `length` is exact. */
export interface BoundaryList extends BoundaryStream {
  /** How many boundaries are at or below the address. */
  rank(address: AddressWords): number;
  /** Whether the rank is odd. */
  has(address: AddressWords): boolean;
  /** The boundary with `index` others below it. */
  valueAt(index: number): bigint;
}

/** The first index from `low` up to `high` that passes, where all later ones pass too; or `high`. */
export function firstIndex(low: number, high: number, passes: (index: number) => boolean): number {
  while (low < high) {
    const middle = low + high >>> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
