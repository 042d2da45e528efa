// Finds which of many globs match a text without trying each. A glob is filed under its rarest
// literal piece, and is tried only when a walk over the text meets the hash of that piece.

import { type Glob, globMatches } from "../glob.ts";

// The first character of a key says where its piece stands in the glob.
const PREFIX = 0;
const SUFFIX = 1;
const INFIX = 2;

// Walks for infixes start at every character, so they are kept short.
const LONGEST_INFIX = 24;

/** Gives each distinct glob a number: its position in `globs`. */
export class GlobCatalogue {
  readonly globs: Glob[] = [];
  readonly #ids = new Map<string, number>();

  idOf(glob: Glob): number {
    const key = JSON.stringify(glob);
    if (!this.#ids.has(key)) this.#ids.set(key, this.globs.push(glob) - 1);
    return this.#ids.get(key)!;
  }
}

export class GlobIndex {
  /** After `match`, the positions of the globs that matched. Only its count of them is valid. */
  readonly found: Int32Array;
  readonly #globs: readonly Glob[];
  /** For each place, 1 at every length that some piece has there. */
  readonly #lengths: Uint8Array[];
  /** An open-addressed table of pairs: a key's hash, and its first glob, counted from 1. */
  readonly #table: Int32Array;
  readonly #shift: number;
  /** The next glob with the same hash, counted from 1. */
  readonly #nextAfter: Int32Array;
  readonly #triedIn: Float64Array;
  #round = 0;
  #count = 0;

  constructor(globs: readonly Glob[]) {
    const keys = rarestKeys(globs);
    this.#globs = globs;
    this.#shift = Math.clz32(2 * keys.length + 1);
    this.#table = new Int32Array(2 * 2 ** (32 - this.#shift));
    this.#nextAfter = new Int32Array(globs.length);
    this.#triedIn = new Float64Array(globs.length);
    this.found = new Int32Array(globs.length);
    this.#lengths = [PREFIX, SUFFIX, INFIX].map((place) => {
      const here = keys.filter((key) => key.charCodeAt(0) === place);
      const lengths = new Uint8Array(here.reduce((most, key) => Math.max(most, key.length), 0));
      for (const key of here) lengths[key.length - 1] = 1;
      return lengths;
    });
    keys.forEach((key, id) => {
      let hash = 0;
      for (let at = 0; at < key.length; at++) hash = mix(hash, key.charCodeAt(at));
      const slot = this.#slotOf(hash);
      this.#nextAfter[id] = this.#table[slot + 1];
      this.#table.set([hash, id + 1], slot);
    });
  }

  /** Fills `found` and returns how many globs match. */
  match(text: string): number {
    this.#round++;
    this.#count = 0;
    this.#walk(PREFIX, text, 0, 1);
    this.#walk(SUFFIX, text, text.length - 1, -1);
    const hasInfixes = this.#lengths[INFIX].length > 0;
    for (let at = 0; hasInfixes && at < text.length; at++) this.#walk(INFIX, text, at, 1);
    return this.#count;
  }

  #walk(place: number, text: string, start: number, step: 1 | -1): void {
    const lengths = this.#lengths[place];
    let hash = mix(0, place);
    for (let length = 0, at = start; length < lengths.length; length++, at += step) {
      if (lengths[length] === 1) this.#tryGlobs(this.#table[this.#slotOf(hash) + 1], text);
      if (at < 0 || at >= text.length) return;
      hash = mix(hash, text.charCodeAt(at));
    }
  }

  #tryGlobs(first: number, text: string): void {
    for (let id = first - 1; id >= 0; id = this.#nextAfter[id] - 1) {
      if (this.#triedIn[id] === this.#round) return;
      this.#triedIn[id] = this.#round;
      if (globMatches(this.#globs[id], text)) this.found[this.#count++] = id;
    }
  }

  /** Where the hash is in the table, or else where it would go. */
  #slotOf(hash: number): number {
    const table = this.#table;
    let slot = hash >>> this.#shift << 1;
    while (table[slot + 1] !== 0 && table[slot] !== hash) slot = slot + 2 & table.length - 1;
    return slot;
  }
}

function mix(hash: number, code: number): number {
  return Math.imul((hash << 5 | hash >>> 27) ^ code + 1, 0x9e3779b1);
}

function rarestKeys(globs: readonly Glob[]): string[] {
  const choices = globs.map(keysOf);
  const uses = new Map<string, number>();
  for (const key of choices.flat()) uses.set(key, (uses.get(key) ?? 0) + 1);
  return choices.map((keys) =>
    keys.reduce((best, key) => uses.get(key)! < uses.get(best)! ? key : best)
  );
}

/** The keys that could stand for a glob, cheapest to walk first. */
function keysOf(glob: Glob): string[] {
  const keyOf = (place: number, piece: string): string => String.fromCharCode(place) + piece;
  const suffix = glob.length > 1 ? glob[glob.length - 1] : "";
  const keys = [
    keyOf(PREFIX, glob[0]),
    keyOf(SUFFIX, suffix.split("").reverse().join("")),
    ...glob.slice(1, -1).map((piece) => keyOf(INFIX, piece.slice(-LONGEST_INFIX))),
  ].filter((key) => key.length > 1);
  return keys.length > 0 ? keys : [keyOf(PREFIX, "")];
}
