// Two collections for building an index. A `Map` would take ten times their memory, and one text can
// hold half a million paths or addresses.

import { discard } from "../../common/scratch.ts";

/** Numbers distinct values in the order in which they are first met. */
export class Catalogue<Value> {
  readonly values: Value[] = [];
  readonly #keyOf: (value: Value) => string;
  /** Open-addressed pairs: the hash of a key, and its value's number counted from 1. */
  #slots = new Int32Array(16);

  constructor(keyOf: (value: Value) => string = JSON.stringify) {
    this.#keyOf = keyOf;
  }

  idOf(value: Value): number {
    if (this.values.length * 3 > this.#slots.length) this.#grow();
    const slots = this.#slots;
    const key = this.#keyOf(value);
    const hash = hashOfText(key);
    for (let slot = this.#firstSlot(hash);; slot = slot + 2 & slots.length - 1) {
      if (slots[slot + 1] === 0) {
        slots[slot] = hash;
        return (slots[slot + 1] = this.values.push(value)) - 1;
      }
      const id = slots[slot + 1] - 1;
      if (slots[slot] !== hash) continue;
      if (this.values[id] === value || this.#keyOf(this.values[id]) === key) return id;
    }
  }

  #firstSlot(hash: number): number {
    return hash >>> Math.clz32(this.#slots.length - 1) & ~1;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = this.#slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      let slot = this.#firstSlot(old[at]);
      while (slots[slot + 1] !== 0) slot = slot + 2 & slots.length - 1;
      slots[slot] = old[at];
      slots[slot + 1] = old[at + 1];
    }
    discard(old);
  }

  /** Gives the values. None can be added afterwards. */
  finish(): Value[] {
    discard(this.#slots);
    return this.values;
  }
}

/** Adds a character or number to a hash, whose high bits are the best. */
export function mix(hash: number, code: number): number {
  return Math.imul((hash << 5 | hash >>> 27) ^ code + 1, 0x9e3779b1);
}

export function hashOfText(text: string): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  return hash;
}

/** More than the values that the longest text can hold. A key and an item then fit one double. */
const MAX_ITEMS = 2 ** 21;

const NO_PAIRS = /* @__PURE__ */ new Float64Array(0);

/** Groups numbered items, such as rules by their positions, under 32-bit keys. */
export class Filing {
  #pairs = NO_PAIRS;
  #length = 0;

  get isEmpty(): boolean {
    return this.#length === 0;
  }

  /** All must be added before any is read. */
  add(key: number, item: number): void {
    const old = this.#pairs;
    if (this.#length === old.length) {
      (this.#pairs = new Float64Array(2 * old.length || 8)).set(old);
      discard(old);
    }
    this.#pairs[this.#length++] = key * MAX_ITEMS + item;
  }

  /** Each key with its distinct items. Both ascend. They are then freed, unless `readsAgain`. */
  *groups(readsAgain = false): Generator<[key: number, items: number[]], undefined> {
    const pairs = this.#pairs.fill(Infinity, this.#length).sort();
    for (let at = 0; at < this.#length;) {
      const key = Math.floor(pairs[at] / MAX_ITEMS);
      const items: number[] = [];
      for (let item; (item = pairs[at] - key * MAX_ITEMS) < MAX_ITEMS; at++) {
        if (pairs[at] !== pairs[at - 1]) items.push(item | 0);
      }
      yield [key, items];
    }
    if (!readsAgain) discard(pairs);
  }
}
