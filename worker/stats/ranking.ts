import type { Counts, Source, TopEntry } from "../../src/api/stats.ts";
import { addCounts, totalOf } from "./records.ts";

/** Past this many values, the quieter half is forgotten. */
export const MAX_RANKED = 2_000;

export interface Ranked<Value> extends TopEntry<Value> {
  source?: Source;
}

/** Counts requests by a value, in bounded memory. A count can fall short, but is never too high. */
export class Ranking<Value> {
  readonly #entries = new Map<Value, Ranked<Value>>();
  readonly #capacity: number;
  #total = 0;

  constructor(capacity: number = MAX_RANKED) {
    this.#capacity = capacity;
  }

  /** Every request that was added, the forgotten ones included. */
  get total(): number {
    return this.#total;
  }

  add(value: Value, counts: Counts, weight: number, source?: Source): void {
    let entry = this.#entries.get(value);
    if (!entry) {
      if (this.#entries.size >= this.#capacity) this.#forgetQuietHalf();
      this.#entries.set(value, entry = { value, allowed: 0, refused: 0 });
    }
    addCounts(entry, counts, weight);
    if (source) entry.source = source;
    this.#total += totalOf(counts) * weight;
  }

  addAll(entries: readonly Ranked<Value>[], weight: number): void {
    for (const entry of entries) this.add(entry.value, entry, weight, entry.source);
  }

  /** Busiest first. */
  top(count: number): Ranked<Value>[] {
    return [...this.#entries.values()].sort((a, b) => totalOf(b) - totalOf(a)).slice(0, count);
  }

  #forgetQuietHalf(): void {
    for (const { value } of this.top(Infinity).slice(this.#capacity / 2)) {
      this.#entries.delete(value);
    }
  }
}
