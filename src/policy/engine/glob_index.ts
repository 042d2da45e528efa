// Finds which of many globs match a text without trying each. A glob is filed under its rarest
// literal piece, and is tried only when a walk over the text meets that piece.

import { type Glob, globMatches } from "../glob.ts";
import { Trie } from "./trie.ts";

// The edges from the root that say where a piece stands in its glob.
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
  readonly #trie: Trie;
  /** The globs at a node, as a linked list of positions counted from 1. */
  readonly #firstAt: Int32Array;
  readonly #nextAfter: Int32Array;
  readonly #triedIn: Float64Array;
  #round = 0;
  #count = 0;

  constructor(globs: readonly Glob[]) {
    const keys = rarestKeys(globs);
    const capacity = keys.reduce((sum, key) => sum + key.length, 0);
    this.#globs = globs;
    this.#trie = new Trie(capacity);
    this.#firstAt = new Int32Array(capacity + 1);
    this.#nextAfter = new Int32Array(globs.length);
    this.#triedIn = new Float64Array(globs.length);
    this.found = new Int32Array(globs.length);
    keys.forEach((key, id) => {
      let node = 0;
      for (let at = 0; at < key.length; at++) node = this.#trie.grow(node, key.charCodeAt(at));
      this.#nextAfter[id] = this.#firstAt[node];
      this.#firstAt[node] = id + 1;
    });
  }

  /** Fills `found` and returns how many globs match. */
  match(text: string): number {
    this.#round++;
    this.#count = 0;
    this.#walk(this.#trie.child(0, PREFIX), text, 0, 1);
    this.#walk(this.#trie.child(0, SUFFIX), text, text.length - 1, -1);
    const infixes = this.#trie.child(0, INFIX);
    for (let at = 0; infixes !== 0 && at < text.length; at++) this.#walk(infixes, text, at, 1);
    return this.#count;
  }

  #walk(node: number, text: string, start: number, step: 1 | -1): void {
    for (let at = start; node !== 0; at += step) {
      for (let id = this.#firstAt[node] - 1; id >= 0; id = this.#nextAfter[id] - 1) {
        if (this.#triedIn[id] === this.#round) break;
        this.#triedIn[id] = this.#round;
        if (globMatches(this.#globs[id], text)) this.found[this.#count++] = id;
      }
      if (at < 0 || at >= text.length) return;
      node = this.#trie.child(node, text.charCodeAt(at));
    }
  }
}

function rarestKeys(globs: readonly Glob[]): string[] {
  const choices = globs.map(keysOf);
  const uses = new Map<string, number>();
  for (const key of choices.flat()) uses.set(key, (uses.get(key) ?? 0) + 1);
  return choices.map((keys) =>
    keys.reduce((best, key) => uses.get(key)! < uses.get(best)! ? key : best)
  );
}

/** The paths through the trie that could stand for a glob, cheapest to walk first. */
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
