// Finds which of many globs match a text without trying each. A glob is filed under a key, its
// rarest literal piece, and is tried only when a walk over the text meets the hash of that key.

import { discard } from "../../common/scratch.ts";
import { type Glob, globMatches } from "../glob.ts";
import { mix } from "./filing.ts";
import {
  COMPLEX,
  ENDS_WITH,
  EXACT,
  FIELDS,
  FOLDER,
  INFIX,
  MAX_INFIX_LENGTH,
  NEXT,
  PREFIX,
  SHAPE,
  SHAPE_BITS,
  SHAPE_MASK,
  START,
  STARTS_WITH,
  SUFFIX,
} from "./glob_layout.ts";
import type { GlobTables } from "./tables.ts";

const MAX_COMPLEX_KEPT = 32_768;

export class GlobIndex {
  /** After `findAll`, the globs that matched. Only its count of them is valid. */
  readonly found: number[] = [];
  readonly #tables: GlobTables;
  readonly #slots: Int32Array;
  readonly #records: Int32Array;
  readonly #texts: string;
  readonly #complex = new Map<number, Glob>();
  /** For each complex glob, the last round that tried it. */
  #triedIn: Float64Array | undefined;
  #round = 0;
  #count = 0;

  constructor(tables: GlobTables) {
    this.#tables = tables;
    this.#slots = tables.slots;
    this.#records = tables.records;
    this.#texts = tables.texts;
  }

  /** Whether one glob matches. Most are just their key, and need no object to be read. */
  matches(id: number, text: string): boolean {
    const start = this.#records[FIELDS * id + START];
    const length = this.#records[FIELDS * id + SHAPE] >> SHAPE_BITS;
    const shape = this.#records[FIELDS * id + SHAPE] & SHAPE_MASK;
    if (shape === COMPLEX) return globMatches(this.#complexGlob(start, length), text);
    if (text.length < length) return false;
    if (text.length > length && (shape === EXACT || shape === FOLDER && text[length] !== "/")) {
      return false;
    }
    const skipped = shape === ENDS_WITH ? text.length - length : 0;
    // Paths differ most at the far end of their pieces.
    for (let at = length - 1; at >= 0; at--) {
      if (text.charCodeAt(skipped + at) !== this.#texts.charCodeAt(start + at)) return false;
    }
    return true;
  }

  #complexGlob(start: number, length: number): Glob {
    let glob = this.#complex.get(start);
    if (!glob) {
      if (this.#complex.size === MAX_COMPLEX_KEPT) this.#complex.clear();
      glob = this.#texts.slice(start + 1, start + length).split(this.#texts[start]);
      this.#complex.set(start, glob);
    }
    return glob;
  }

  /** Fills `found` and returns how many globs match. */
  findAll(text: string): number {
    this.#round++;
    this.#count = 0;
    this.#walk(PREFIX, text, 0, 1);
    this.#walk(SUFFIX, text, text.length - 1, -1);
    const hasInfixes = this.#tables.lengths[INFIX] !== "";
    for (let at = 0; hasInfixes && at < text.length; at++) this.#walk(INFIX, text, at, 1);
    return this.#count;
  }

  #walk(place: number, text: string, start: number, step: 1 | -1): void {
    const lengths = this.#tables.lengths[place];
    const slots = this.#slots;
    let hash = mix(0, place);
    for (let length = 0, at = start; length < lengths.length; length++, at += step) {
      if (lengths[length] === "1") {
        this.#tryGlobs(slots[slotOf(slots, hash)] & slots.length - 1, text);
      }
      if (at < 0 || at >= text.length) return;
      hash = mix(hash, text.charCodeAt(at));
    }
  }

  #tryGlobs(first: number, text: string): void {
    const records = this.#records;
    for (let id = first - 1; id >= 0; id = records[FIELDS * id + NEXT] - 1) {
      // An infix can be met at every character.
      if ((records[FIELDS * id + SHAPE] & SHAPE_MASK) === COMPLEX) {
        this.#triedIn ??= new Float64Array(records.length / FIELDS);
        if (this.#triedIn[id] === this.#round) return;
        this.#triedIn[id] = this.#round;
      }
      if (this.matches(id, text)) this.found[this.#count++] = id;
    }
  }
}

/**
 * Where the hash is in the table, or else where it would go. Its high bits choose the slot, which
 * holds only the others. Two hashes may so be taken for one, which merely adds globs to try.
 */
function slotOf(slots: Int32Array, hash: number): number {
  const mask = slots.length - 1;
  const tag = Math.imul(hash, slots.length);
  let slot = hash >>> Math.clz32(mask);
  while (slots[slot] !== 0 && (slots[slot] & ~mask) !== tag) slot = slot + 1 & mask;
  return slot;
}

/** A string is a folder: `"/a"` stands for both `/a` and `/a/*`, in half the room. */
export type IndexedGlob = Glob | string;

interface Key {
  readonly place: number;
  readonly piece: string;
  readonly hash: number;
}

/** Indexes distinct globs, each of which is then known by its position among them. */
export function indexGlobs(globs: readonly IndexedGlob[]): GlobTables | undefined {
  if (globs.length === 0) return undefined;
  const slots = new Int32Array(2 ** (32 - Math.clz32(globs.length * 1.5)));
  // Keys whose hashes fall together are counted together, which only makes a choice less good.
  const uses = new Int32Array(2 * slots.length);
  const counterOf = ({ hash }: Key): number => hash >>> Math.clz32(uses.length) + 1;
  for (const glob of globs) {
    for (const key of keysOf(glob)) uses[counterOf(key)]++;
  }

  const records = new Int32Array(FIELDS * globs.length);
  const lengths: (string | undefined)[][] = [[], [], []];
  const texts: string[] = [];
  let end = 0;
  globs.forEach((glob, id) => {
    const { place, piece, hash } = keysOf(glob)
      .reduce((best, key) => uses[counterOf(key)] < uses[counterOf(best)] ? key : best);
    lengths[place][piece.length] = "1";
    const slot = slotOf(slots, hash);
    const shape = shapeOf(glob);
    const text = shape === COMPLEX ? joinPieces(glob as Glob) : piece;
    records.set(
      [end, text.length << SHAPE_BITS | shape, slots[slot] & slots.length - 1],
      FIELDS * id,
    );
    texts.push(text);
    end += text.length;
    slots[slot] = Math.imul(hash, slots.length) | id + 1;
  });
  discard(uses);
  return {
    slots,
    records,
    texts: texts.join(""),
    lengths: lengths.map((marks) => Array.from(marks, (mark) => mark ?? "0").join("")),
  };
}

function joinPieces(glob: Glob): string {
  const used = new Set(glob.join("").split(""));
  let code = 0x20;
  while (used.has(String.fromCharCode(code))) code++;
  return ["", ...glob].join(String.fromCharCode(code));
}

function shapeOf(glob: IndexedGlob): number {
  if (typeof glob === "string") return FOLDER;
  if (glob.length === 1) return EXACT;
  if (glob.length > 2 || !glob.includes("")) return COMPLEX;
  return glob[1] === "" ? STARTS_WITH : ENDS_WITH;
}

/** The keys that could stand for a glob, cheapest to walk first. */
function keysOf(glob: IndexedGlob): Key[] {
  if (typeof glob === "string") return [keyOf(PREFIX, glob)];
  const keys = [
    keyOf(PREFIX, glob[0]),
    keyOf(SUFFIX, glob.length > 1 ? glob[glob.length - 1] : ""),
    ...glob.slice(1, -1).map((piece) => keyOf(INFIX, piece.slice(-MAX_INFIX_LENGTH))),
  ].filter(({ piece }) => piece !== "");
  return keys.length > 0 ? keys : [keyOf(PREFIX, "")];
}

function keyOf(place: number, piece: string): Key {
  let hash = mix(0, place);
  for (let at = 0; at < piece.length; at++) {
    hash = mix(hash, piece.charCodeAt(place === SUFFIX ? piece.length - 1 - at : at));
  }
  return { place, piece, hash };
}
