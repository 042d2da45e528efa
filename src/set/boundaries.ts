// The one search behind sets and policies.

import type { AddressWords } from "../address/parse/scan.ts";
import { compare, readValue, type Width, widthOf } from "./words.ts";

// These two are part of the byte form. Nine keeps the index under a byte for each range.
const BOUNDARIES_PER_BUCKET = 9;
const FEWEST_INDEXED = 64;

const NO_INDEX = new Uint32Array(0);

/**
 * Strictly ascending addresses of one family, with an index over their first words.
 *
 * The span from the lowest first word to the highest is cut into buckets of `2 ** shift` values.
 * `index[b]` counts the boundaries below bucket `b`, so a search only has one bucket to look at.
 */
export class Boundaries {
  // Declared and then set once: a field that starts as undefined is checked anew at every read.
  declare readonly words: Uint32Array;
  declare readonly version: 4 | 6;
  declare readonly width: Width;
  /** How many addresses there are. */
  declare readonly length: number;
  declare readonly index: Uint32Array;
  // Held as signed integers, which engines keep unboxed more often.
  declare private readonly lowest: number;
  declare private readonly shift: number;

  /** `storedIndex` supplies an index of the given length that was computed earlier. */
  constructor(words: Uint32Array, version: 4 | 6, storedIndex?: (length: number) => Uint32Array) {
    this.words = words;
    this.version = version;
    this.width = widthOf(version);
    this.length = words.length / this.width;
    if (this.length < FEWEST_INDEXED) {
      this.lowest = 0;
      this.shift = 0;
      this.index = NO_INDEX;
      return;
    }

    const span = (words[words.length - this.width] - words[0]) >>> 0;
    const mostBuckets = Math.floor(this.length / BOUNDARIES_PER_BUCKET);
    let shift = 0;
    while (span >>> shift >= mostBuckets) shift++;
    this.lowest = words[0] | 0;
    this.shift = shift;
    const indexLength = (span >>> shift) + 2;
    this.index = storedIndex ? storedIndex(indexLength) : this.#buildIndex(indexLength);
  }

  /** How many boundaries are at or below the address. */
  rank(address: AddressWords): number {
    const { words, index } = this;
    let low = 0;
    let size = this.length | 0;
    if (index.length > 0) {
      if (address[0] < this.lowest >>> 0) return 0;
      const bucket = this.#bucketOf(address[0]);
      if (bucket >= index.length - 1) return size;
      low = index[bucket] | 0;
      size = index[bucket + 1 | 0] - low | 0;
    }
    if (size <= 0) return low;
    return this.width === 1
      ? searchIPv4(words, low, size, address)
      : searchIPv6(words, low, size, address);
  }

  /** The boundary with `index` others below it. */
  valueAt(index: number): bigint {
    return readValue(this.words, index * this.width, this.width);
  }

  /** Whether the index is the one that the words, if they ascend, call for. */
  hasRightIndex(): boolean {
    const { words, index, width, length } = this;
    if (index.length === 0) return true;
    const buckets = index.length - 1;
    if (index[0] !== 0 || index[buckets] !== length) return false;
    for (let bucket = 1; bucket < buckets; bucket++) {
      const below = index[bucket];
      if (below === 0 || below >= length) return false;
      if (this.#bucketOf(words[(below - 1) * width]) >= bucket) return false;
      if (this.#bucketOf(words[below * width]) < bucket) return false;
    }
    return true;
  }

  #bucketOf(top: number): number {
    return (top - this.lowest | 0) >>> this.shift;
  }

  #buildIndex(length: number): Uint32Array {
    const { words, width } = this;
    const index = new Uint32Array(length);
    for (let at = 0; at < words.length; at += width) index[this.#bucketOf(words[at]) + 1]++;
    for (let bucket = 1; bucket < length; bucket++) index[bucket] += index[bucket - 1];
    return index;
  }
}

// Both searches give the rank of an address that lies among the `size` boundaries from `low` on.
// Each round probes the starts of the last three quarters, which wait for memory together, and
// moves to a quarter by arithmetic: the processor would guess a branch wrong half the time.
// `| 0` spares the engine its checks for overflow.

function searchIPv4(words: Uint32Array, low: number, size: number, address: AddressWords): number {
  const value = address[0];
  while (size > 4) {
    const passed = +(words[low + (size >> 2) | 0] <= value) +
      +(words[low + (size >> 1) | 0] <= value) +
      +(words[low + (Math.imul(3, size) >> 2) | 0] <= value);
    low = low + (Math.imul(passed, size) >> 2) | 0;
    size = size + 3 >> 2;
  }
  // Four probes cover the one to four that are left, so each stands for a quarter of them.
  const passed = +(words[low] <= value) +
    +(words[low + (size >> 2) | 0] <= value) +
    +(words[low + (size >> 1) | 0] <= value) +
    +(words[low + size - 1 | 0] <= value);
  return low + (Math.imul(passed, size) >> 2) | 0;
}

function searchIPv6(words: Uint32Array, low: number, size: number, address: AddressWords): number {
  while (size > 1) {
    const passed = probeIPv6(words, low + (size >> 2) | 0, address) +
      probeIPv6(words, low + (size >> 1) | 0, address) +
      probeIPv6(words, low + (Math.imul(3, size) >> 2) | 0, address);
    low = low + (Math.imul(passed, size) >> 2) | 0;
    size = size + 3 >> 2;
  }
  return low + probeIPv6(words, low, address) | 0;
}

/** 1 if the boundary is at or below the address, and otherwise 0. */
function probeIPv6(words: Uint32Array, boundary: number, address: AddressWords): number {
  const at = boundary << 2;
  const top = words[at];
  const next = words[at | 1];
  const sharesNetwork = (top ^ address[0] | next ^ address[1]) === 0;
  if (sharesNetwork) return +(compare(words, at, address, 0, 4) <= 0);
  return +(top < address[0]) | +(top === address[0]) & +(next < address[1]);
}
