/** A trie of UTF-16 code units whose edges share one open-addressed table. Node 0 is the root. */
export class Trie {
  readonly #slots: Int32Array;
  readonly #parents: Int32Array;
  readonly #codes: Uint16Array;
  readonly #shift: number;
  #size = 1;

  /** `capacity` is the most nodes that will be added. */
  constructor(capacity: number) {
    this.#shift = Math.clz32(2 * capacity + 1);
    this.#slots = new Int32Array(2 ** (32 - this.#shift));
    this.#parents = new Int32Array(capacity + 1);
    this.#codes = new Uint16Array(capacity + 1);
  }

  /** The child of a node, or 0. */
  child(node: number, code: number): number {
    return this.#slots[this.#slotOf(node, code)];
  }

  /** The child of a node, added if it is missing. */
  grow(node: number, code: number): number {
    const slot = this.#slotOf(node, code);
    if (this.#slots[slot] === 0) {
      this.#parents[this.#size] = node;
      this.#codes[this.#size] = code;
      this.#slots[slot] = this.#size++;
    }
    return this.#slots[slot];
  }

  #slotOf(node: number, code: number): number {
    const slots = this.#slots;
    let slot = Math.imul(Math.imul(node, 0x10001) + (code << 8), 0x9e3779b1) >>> this.#shift;
    for (let child; (child = slots[slot]) !== 0; slot = slot + 1 & slots.length - 1) {
      if (this.#parents[child] === node && this.#codes[child] === code) break;
    }
    return slot;
  }
}
