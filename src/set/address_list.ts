import { discard } from "../common/scratch.ts";
import { compare, copy, NO_WORDS, type Width } from "./words.ts";

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
/** Below this many addresses, clearing the radix sort's counters costs more than it saves. */
const MIN_FOR_RADIX = 96;

const held = /* @__PURE__ */ new Uint32Array(4);
const offsets = /* @__PURE__ */ new Int32Array(DIGIT_MASK + 1);

/** A growing list of packed addresses that sorts in linear time. */
export class AddressList {
  words: Uint32Array = NO_WORDS;
  /** How many of the words are in use. */
  used = 0;
  readonly #width: Width;
  /** Kept between sorts, so that a build in batches leaves no garbage. */
  #spare: Uint32Array = NO_WORDS;

  constructor(width: Width) {
    this.#width = width;
  }

  push(address: Uint32Array): void {
    if (this.used === this.words.length) {
      const grown = new Uint32Array(Math.max(16, this.used * 2));
      grown.set(this.words);
      discard(this.words);
      this.words = grown;
    }
    if (this.#width === 1) this.words[this.used++] = address[0];
    else this.used = copy(address, 0, this.words, this.used, 4);
  }

  sort(): void {
    if (this.used < MIN_FOR_RADIX * this.#width) this.#insertionSort();
    else if (!this.#isSorted()) this.#radixSort();
  }

  /** Empties the list, and frees its memory. */
  free(): void {
    discard(this.words);
    this.words = this.#spare = NO_WORDS;
    this.used = 0;
  }

  #isSorted(): boolean {
    const { words, used } = this;
    const width = this.#width;
    for (let at = width; at < used; at += width) {
      if (compare(words, at - width, words, at, width) > 0) return false;
    }
    return true;
  }

  #insertionSort(): void {
    const { words, used } = this;
    const width = this.#width;
    for (let next = width; next < used; next += width) {
      copy(words, next, held, 0, width);
      let at = next;
      for (; at > 0 && compare(words, at - width, held, 0, width) > 0; at -= width) {
        copy(words, at - width, words, at, width);
      }
      copy(held, 0, words, at, width);
    }
  }

  #radixSort(): void {
    let spare = this.#spare.length < this.used ? new Uint32Array(this.used) : this.#spare;
    for (let word = this.#width - 1; word >= 0; word--) {
      for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
        if (this.#sortByDigit(word, shift, spare)) [this.words, spare] = [spare, this.words];
      }
    }
    // If that frees it, its length is 0 and the next sort makes another.
    discard(this.#spare = spare);
  }

  /** One stable pass into `out`. Gives false, having moved nothing, if all share the digit. */
  #sortByDigit(word: number, shift: number, out: Uint32Array): boolean {
    const { words, used } = this;
    const width = this.#width;
    offsets.fill(0);
    for (let at = word; at < used; at += width) offsets[words[at] >>> shift & DIGIT_MASK] += width;
    if (offsets[words[word] >>> shift & DIGIT_MASK] === used) return false;
    for (let digit = 0, total = 0; digit <= DIGIT_MASK; digit++) {
      const size = offsets[digit];
      offsets[digit] = total;
      total += size;
    }
    if (width === 1) scatterIPv4(words, used, shift, out);
    else scatterIPv6(words, used, word, shift, out);
    return true;
  }
}

/** Moves each address to its digit's place in `offsets`. IPv4 has its own loop, as the hottest. */
function scatterIPv4(words: Uint32Array, used: number, shift: number, out: Uint32Array): void {
  const places = offsets;
  for (let at = 0; at < used; at++) out[places[words[at] >>> shift & DIGIT_MASK]++] = words[at];
}

function scatterIPv6(
  words: Uint32Array,
  used: number,
  word: number,
  shift: number,
  out: Uint32Array,
): void {
  for (let at = 0; at < used; at += 4) {
    const digit = words[at + word] >>> shift & DIGIT_MASK;
    offsets[digit] = copy(words, at, out, offsets[digit], 4);
  }
}
