// Finds which of many globs match a text without trying each. A glob is filed under its rarest
// literal piece, and is tried only when a walk over the text meets the hash of that piece.

import { type Glob, globMatches } from "../glob.ts";

// The first character of a key says where its piece stands in the glob.
const PREFIX = 0;
const SUFFIX = 1;
const INFIX = 2;

// Walks for infixes start at every character, so they are kept short.
const MAX_INFIX_LENGTH = 24;
const LAST_ROUND = 0x3fff_fff0;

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

// A glob's record, of which the first three fields describe its key.
const PLACE = 0;
const START = 1;
const LENGTH = 2;
/** How the key, once found in its place, settles the match. */
const SHAPE = 3;
/** The next glob with the same hash, counted from 1. */
const NEXT = 4;
/** The last round in which it was tried. */
const TRIED = 5;
const FIELDS = 6;

const EXACT = 0;
const OPEN_ENDED = 1;
const OTHER = 2;

export class GlobIndex {
  /** After `findAll`, the positions of the globs that matched. Only its count of them is valid. */
  readonly found: Int32Array;
  readonly #globs: readonly Glob[];
  /** For each place, 1 at every length that some piece has there. */
  readonly #lengths: Uint8Array[];
  /** An open-addressed table of pairs: a key's hash, and its first glob, counted from 1. */
  readonly #table: Int32Array;
  readonly #shift: number;
  readonly #records: Int32Array;
  /** The pieces of all the keys, side by side. */
  readonly #pieces: string;
  #round = 0;
  #count = 0;

  constructor(globs: readonly Glob[]) {
    const keys = rarestKeys(globs);
    this.#globs = globs;
    this.#shift = Math.clz32(2 * keys.length + 1);
    this.#table = new Int32Array(2 * 2 ** (32 - this.#shift));
    this.#records = new Int32Array(FIELDS * globs.length);
    this.#pieces = keys.map((key) => key.slice(1)).join("");
    this.found = new Int32Array(globs.length);
    this.#lengths = [PREFIX, SUFFIX, INFIX].map((place) => {
      const here = keys.filter((key) => key.charCodeAt(0) === place);
      const lengths = new Uint8Array(here.reduce((most, key) => Math.max(most, key.length), 0));
      for (const key of here) lengths[key.length - 1] = 1;
      return lengths;
    });
    let start = 0;
    keys.forEach((key, id) => {
      let hash = 0;
      for (let at = 0; at < key.length; at++) hash = mix(hash, key.charCodeAt(at));
      const slot = this.#slotOf(hash);
      const length = key.length - 1;
      const record = [key.charCodeAt(0), start, length, shapeOf(globs[id]), this.#table[slot + 1]];
      this.#records.set(record, FIELDS * id);
      start += length;
      this.#table.set([hash, id + 1], slot);
    });
  }

  /** Whether one glob matches. Most are just their key, and need no object to be read. */
  matches(id: number, text: string): boolean {
    const records = this.#records;
    const at = FIELDS * id;
    const shape = records[at + SHAPE];
    if (shape === OTHER) return globMatches(this.#globs[id], text);
    const length = records[at + LENGTH];
    if (shape === EXACT ? text.length !== length : text.length < length) return false;
    const start = records[at + START];
    const isSuffix = records[at + PLACE] === SUFFIX;
    // Paths differ most at the far end of their pieces.
    for (let offset = length - 1; offset >= 0; offset--) {
      const code = text.charCodeAt(isSuffix ? text.length - 1 - offset : offset);
      if (code !== this.#pieces.charCodeAt(start + offset)) return false;
    }
    return true;
  }

  /** Fills `found` and returns how many globs match. */
  findAll(text: string): number {
    if (++this.#round > LAST_ROUND) {
      this.#round = 1;
      for (let at = TRIED; at < this.#records.length; at += FIELDS) this.#records[at] = 0;
    }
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
    const records = this.#records;
    for (let id = first - 1; id >= 0; id = records[FIELDS * id + NEXT] - 1) {
      if (records[FIELDS * id + TRIED] === this.#round) return;
      records[FIELDS * id + TRIED] = this.#round;
      if (this.matches(id, text)) this.found[this.#count++] = id;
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

function shapeOf(glob: Glob): number {
  if (glob.length === 1) return EXACT;
  return glob.length === 2 && glob.includes("") ? OPEN_ENDED : OTHER;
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
    ...glob.slice(1, -1).map((piece) => keyOf(INFIX, piece.slice(-MAX_INFIX_LENGTH))),
  ].filter((key) => key.length > 1);
  return keys.length > 0 ? keys : [keyOf(PREFIX, "")];
}
