// The one search behind sets and policies.

import type { Words } from "../address/scan.ts";
import { type Width, widthOf } from "./words.ts";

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
  readonly words: Uint32Array;
  readonly version: 4 | 6;
  readonly width: Width;
  /** How many addresses there are. */
  readonly length: number;
  readonly index: Uint32Array;
  // Held as signed integers, which engines keep unboxed more often.
  readonly #lowest: number;
  readonly #shift: number;

  /** `storedIndex` supplies an index of the given length that was computed earlier. */
  constructor(words: Uint32Array, version: 4 | 6, storedIndex?: (length: number) => Uint32Array) {
    this.words = words;
    this.version = version;
    this.width = widthOf(version);
    this.length = words.length / this.width;
    this.#lowest = 0;
    this.#shift = 0;
    this.index = NO_INDEX;
    if (this.length < FEWEST_INDEXED) return;

    this.#lowest = words[0] | 0;
    const span = (words[words.length - this.width] - words[0]) >>> 0;
    const mostBuckets = Math.floor(this.length / BOUNDARIES_PER_BUCKET);
    while (span >>> this.#shift >= mostBuckets) this.#shift++;
    const indexLength = (span >>> this.#shift) + 2;
    this.index = storedIndex ? storedIndex(indexLength) : this.#buildIndex(indexLength);
  }

  /** How many boundaries are at or below the address. */
  rank(address: Words): number {
    const { words, index } = this;
    const top = address[0];
    let low = 0;
    let size = this.length;
    if (index.length > 0) {
      if (top < this.#lowest >>> 0) return 0;
      const bucket = this.#bucketOf(top);
      if (bucket >= index.length - 1) return size;
      low = index[bucket] | 0;
      size = index[bucket + 1] - low | 0;
    }
    return this.width === 1
      ? searchIPv4(words, low, size, top)
      : searchIPv6(words, low, size, address);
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
    return (top - this.#lowest) >>> this.#shift;
  }

  #buildIndex(length: number): Uint32Array {
    const { words, width } = this;
    const index = new Uint32Array(length);
    for (let at = 0; at < words.length; at += width) index[this.#bucketOf(words[at]) + 1]++;
    for (let bucket = 1; bucket < length; bucket++) index[bucket] += index[bucket - 1];
    return index;
  }
}

function searchIPv4(words: Uint32Array, low: number, size: number, address: number): number {
  if (size <= 0) return low;
  while (size > 1) {
    const half = size >> 1;
    // Arithmetic in place of a branch that the processor would guess wrong half the time.
    low += half & -Number(words[low + half] <= address);
    size -= half;
  }
  return low + Number(words[low] <= address);
}

function searchIPv6(words: Uint32Array, low: number, size: number, address: Words): number {
  let high = low + size;
  while (low < high) {
    const middle = low + ((high - low) >> 1);
    const at = middle * 4;
    let word = 0;
    while (word < 3 && words[at + word] === address[word]) word++;
    if (words[at + word] <= address[word]) low = middle + 1;
    else high = middle;
  }
  return low;
}
