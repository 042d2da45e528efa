// The one search behind sets and policies.

import type { Words } from "../address/scan.ts";
import { compare, type Width, widthOf } from "./words.ts";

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
    let low = 0;
    let size = this.length | 0;
    if (index.length > 0) {
      if (address[0] < this.#lowest >>> 0) return 0;
      const bucket = this.#bucketOf(address[0]);
      if (bucket >= index.length - 1) return size;
      low = index[bucket] | 0;
      size = index[bucket + 1 | 0] - low | 0;
    }
    return this.width === 1
      ? searchIPv4(words, low, size, address)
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
    return (top - this.#lowest | 0) >>> this.#shift;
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
// `| 0` spares the engine its checks for overflow.

/** Uses arithmetic in place of branches, which the processor would guess wrong half the time. */
function searchIPv4(words: Uint32Array, low: number, size: number, address: Words): number {
  if (size <= 0) return low;
  const value = address[0];
  // Three probes at once wait for memory together.
  while (size >= 4) {
    const quarter = size >> 2;
    const first = low + quarter | 0;
    const second = first + quarter | 0;
    const third = second + quarter | 0;
    const passed = +(words[first] <= value) + +(words[second] <= value) + +(words[third] <= value);
    low = low + Math.imul(passed, quarter) | 0;
    size = size - Math.imul(3, quarter) | 0;
  }
  // One to three are left. Step to the last that is at or below the address.
  const last = low + size - 1 | 0;
  const middle = low + (size >> 1) | 0;
  low = low + (middle - low & -(words[middle] <= value)) | 0;
  low = low + (last - low & -(words[last] <= value)) | 0;
  return low + +(words[low] <= value) | 0;
}

function searchIPv6(words: Uint32Array, low: number, size: number, address: Words): number {
  const top = address[0];
  const next = address[1];
  let high = low + size | 0;
  while (low < high) {
    const middle = low + (high - low >> 1) | 0;
    const at = middle << 2;
    let isAtOrBelow;
    if (words[at] !== top) isAtOrBelow = words[at] < top;
    else if (words[at + 1] !== next) isAtOrBelow = words[at + 1] < next;
    else isAtOrBelow = compare(words, at, address, 0, 4) <= 0;
    if (isAtOrBelow) low = middle + 1 | 0;
    else high = middle;
  }
  return low;
}
