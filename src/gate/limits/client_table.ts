// A bounded hash table from a client to an expiry time and a number, at 40 bytes an entry. Each entry
// keeps its position, and one that has expired is reused where it stands. A lookup mostly waits for
// memory, so it probes an index whose slots tell nearly all other entries apart without reading them.

import { scanClientBlock } from "../client/clients.ts";
import {
  CANDIDATES,
  DOUBTFUL,
  ENTRY_WORDS,
  EXPIRY,
  FIRST_CAPACITY,
  FLAG_BITS,
  IPV4,
  KEY_WORDS,
  NO_ENTRY,
  TAG,
  VALUE,
} from "./table_layout.ts";

const key = /* @__PURE__ */ new Uint32Array(KEY_WORDS);

/** Who is counted. */
export interface Client {
  readonly ip: string;
  readonly isDoubtful: boolean;
  /** The default is the counter's. */
  readonly ipv6Prefix?: number;
}

/** What they are counted under: each `id` has entries of its own. */
export interface Counter {
  readonly id: number;
  readonly ipv6Prefix: number;
}

export class ClientTable {
  readonly #maxEntries: number;
  readonly #weigh: (entry: number, now: number) => number;
  /** Random, so that nobody can choose addresses that collide. */
  readonly #seeds = key.map(() => Math.random() * 2 ** 32);
  #words = new Uint32Array();
  #times = new Float64Array();
  /** At most half full. A slot holds the high bits of a hash, and then its entry plus one. */
  #slots = new Int32Array(1);
  #capacity = 0;
  #size = 0;
  /** Goes round the entries, in search of one to reuse. */
  #hand = 0;

  /**
   * @param weigh How near to its limit a live entry is. A full table drops a light one, and never
   * one that weighs 1 or more.
   */
  constructor(maxEntries: number, weigh: (entry: number, now: number) => number) {
    this.#maxEntries = maxEntries;
    this.#weigh = weigh;
  }

  /** The client's entry, which may have expired, or `NO_ENTRY`. */
  find({ ip, isDoubtful, ipv6Prefix }: Client, counter: Counter): number {
    const isIPv4 = scanClientBlock(ip, ipv6Prefix ?? counter.ipv6Prefix, key) === 4;
    key[TAG] = counter.id << FLAG_BITS | (isIPv4 ? IPV4 : 0) | (isDoubtful ? DOUBTFUL : 0);
    const words = this.#words;
    const slots = this.#slots;
    const mask = slots.length - 1;
    const hash = this.#hashOf(key, 0);
    for (let slot = hash & mask; slots[slot] !== 0; slot = slot + 1 & mask) {
      if (((slots[slot] ^ hash) & ~mask) !== 0) continue;
      const entry = (slots[slot] & mask) - 1;
      let at = 0;
      while (at < KEY_WORDS && words[entry * ENTRY_WORDS + at] === key[at]) at++;
      if (at === KEY_WORDS) return entry;
    }
    return NO_ENTRY;
  }

  /** The client's entry. A new one has expired. Gives `NO_ENTRY` if all others must be kept. */
  findOrAdd(client: Client, counter: Counter, now: number): number {
    let entry = this.find(client, counter);
    if (entry !== NO_ENTRY) return entry;
    entry = this.#size < this.#capacity ? this.#size++ : this.#makeRoom(now);
    if (entry !== NO_ENTRY) {
      for (let at = 0; at < KEY_WORDS; at++) this.#words[entry * ENTRY_WORDS + at] = key[at];
      this.set(entry, -Infinity, 0);
      this.#link(entry);
    }
    return entry;
  }

  /** `NO_ENTRY` has always expired. */
  expiry(entry: number): number {
    return entry === NO_ENTRY ? -Infinity : this.#times[entry * (ENTRY_WORDS / 2) + EXPIRY];
  }

  value(entry: number): number {
    return this.#words[entry * ENTRY_WORDS + VALUE];
  }

  counterId(entry: number): number {
    return this.#words[entry * ENTRY_WORDS + TAG] >>> FLAG_BITS;
  }

  /** Does nothing for `NO_ENTRY`. */
  set(entry: number, expiry: number, value: number): void {
    if (entry === NO_ENTRY) return;
    this.#times[entry * (ENTRY_WORDS / 2) + EXPIRY] = expiry;
    this.#words[entry * ENTRY_WORDS + VALUE] = value;
  }

  #makeRoom(now: number): number {
    let lightest = NO_ENTRY;
    let least = 1;
    for (let tries = Math.min(CANDIDATES, this.#size); tries > 0 && least >= 0; tries--) {
      const entry = this.#hand = (this.#hand + 1) % this.#size;
      const weight = this.expiry(entry) <= now ? -1 : this.#weigh(entry, now);
      if (weight >= least) continue;
      lightest = entry;
      least = weight;
    }
    if (least >= 0 && this.#size < this.#maxEntries) {
      this.#grow();
      return this.#size++;
    }
    if (lightest !== NO_ENTRY) this.#unlink(lightest);
    return lightest;
  }

  #grow(): void {
    const capacity = this.#capacity = Math.min(
      Math.max(FIRST_CAPACITY, this.#size * 2),
      this.#maxEntries,
    );
    const words = new Uint32Array(capacity * ENTRY_WORDS);
    words.set(this.#words);
    this.#words = words;
    this.#times = new Float64Array(words.buffer);
    this.#slots = new Int32Array(2 ** (33 - Math.clz32(capacity - 1)));
    for (let entry = 0; entry < this.#size; entry++) this.#link(entry);
  }

  #link(entry: number): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    const hash = this.#hashOf(this.#words, entry * ENTRY_WORDS);
    let slot = hash & mask;
    while (slots[slot] !== 0) slot = slot + 1 & mask;
    slots[slot] = hash & ~mask | entry + 1;
  }

  /** A lookup stops at a gap, so the others in the entry's run of slots are linked anew. */
  #unlink(entry: number): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    const hash = this.#hashOf(this.#words, entry * ENTRY_WORDS);
    for (let slot = hash & mask; slots[slot] !== 0; slot = slot + 1 & mask) {
      const other = (slots[slot] & mask) - 1;
      slots[slot] = 0;
      if (other !== entry) this.#link(other);
    }
  }

  #hashOf(words: Uint32Array, start: number): number {
    let hash = 0;
    for (let at = 0; at < KEY_WORDS; at++) {
      let mixed = Math.imul(words[start + at] ^ this.#seeds[at], 0x85eb_ca6b);
      mixed = Math.imul(mixed ^ mixed >>> 15, 0xc2b2_ae35);
      hash = hash + (mixed ^ mixed >>> 16) | 0;
    }
    return hash;
  }
}
