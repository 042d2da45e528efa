/** About four isolates a second may download each value, and share it through their caches. */
const TURN_MS = 250;

/** Keeps a crowd of isolates from all downloading the same snapshot or list from the writer. */
export class Turns {
  /** When each turn ends, in that order. */
  readonly #ends = new Map<string, number>();

  /** Gives false if another isolate has just been given its turn for this key. */
  take(key: string): boolean {
    const now = Date.now();
    for (const [other, end] of this.#ends) {
      if (end > now) break;
      this.#ends.delete(other);
    }
    if (this.#ends.has(key)) return false;
    this.#ends.set(key, now + TURN_MS);
    return true;
  }
}
