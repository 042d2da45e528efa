import { AddressList } from "./address_list.ts";
import { type BoundaryStream, CHUNK_WORDS } from "./boundary_list.ts";
import { skipMapped } from "./mapped.ts";
import { compare, copy, front, type Width, widthOf } from "./words.ts";

/**
 * Ranges of one family, in any order. A union depends only on how many ranges have started and
 * ended by each address, so starts and ends are kept, and sorted, apart.
 */
export class UnsortedRanges {
  readonly width: Width;
  size = 0;
  readonly #version: 4 | 6;
  readonly #starts: AddressList;
  /** The address after each range. A range that reaches the highest address has none. */
  readonly #ends: AddressList;

  constructor(version: 4 | 6) {
    this.width = widthOf(version);
    this.#version = version;
    this.#starts = new AddressList(this.width);
    this.#ends = new AddressList(this.width);
  }

  /** Adds a range, and may overwrite both arguments. */
  add(start: Uint32Array, end: Uint32Array): void {
    let word = this.width - 1;
    while (word >= 0 && end[word] === 0xffffffff) end[word--] = 0;
    const hasEnd = word >= 0;
    if (hasEnd) end[word]++;
    if (this.#version === 6) {
      skipMapped(start);
      skipMapped(end);
      if (hasEnd && compare(start, 0, end, 0, 4) === 0) return;
    }
    this.size++;
    this.#starts.push(start);
    if (hasEnd) this.#ends.push(end);
  }

  /** Forgets the ranges, and keeps their memory for the next ones. */
  clear(): void {
    this.size = this.#starts.used = this.#ends.used = 0;
  }

  /** Forgets the ranges, and frees their memory. */
  free(): void {
    this.size = 0;
    this.#starts.free();
    this.#ends.free();
  }

  /** The boundaries of the union. The stream can be read until the ranges change. */
  merge(): BoundaryStream {
    this.#starts.sort();
    this.#ends.sort();
    const { width, size } = this;
    return { version: this.#version, width, length: 2 * size, chunks: () => this.#chunks() };
  }

  *#chunks(): Generator<Uint32Array> {
    const { width } = this;
    const { words: starts, used } = this.#starts;
    if (used === 0) return;
    const out = new Uint32Array(Math.min(2 * used, CHUNK_WORDS + width));
    let length = copy(starts, 0, out, 0, width);
    for (let from = 0; from < used; from += CHUNK_WORDS / 2, length = 0) {
      length = this.#sweep(from, Math.min(from + CHUNK_WORDS / 2, this.#ends.used), out, length);
      if (length > 0) yield front(out, length);
    }
  }

  /** Writes the gaps that begin at the ends `from` up to `to`. Gives the place after them. */
  #sweep(from: number, to: number, out: Uint32Array, length: number): number {
    const { width } = this;
    const { words: starts, used } = this.#starts;
    const { words: ends } = this.#ends;
    // There is a gap before the nth start exactly when n - 1 ranges have ended before it.
    for (let end = from; end < to; end += width) {
      const start = end + width;
      if (start === used) return copy(ends, end, out, length, width);
      if (compare(ends, end, starts, start, width) < 0) {
        length = copy(ends, end, out, length, width);
        length = copy(starts, start, out, length, width);
      }
    }
    return length;
  }
}
