// A bounded hash table from a client to an expiry time and a number, at 40 bytes an entry. Entries
// are chained, so each keeps its position, and one that has expired is reused where it stands.

import { scanClientBlock } from "../client/clients.ts";

export const NO_ENTRY = -1;

// An entry is eight words: the key (four of the address, and a tag), the value, and the expiry.
const ENTRY_WORDS = 8;
const KEY_WORDS = 5;
const TAG = 4;
const VALUE = 5;
const EXPIRY = 3;
/** The low bits of a tag. */
const IPV4 = 1;
const DOUBTFUL = 2;
const FLAG_BITS = 2;

const FIRST_CAPACITY = 64;
/** How many entries are tried for one to reuse, before the table grows or a newcomer is left out. */
const CANDIDATES = 16;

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
  /** The first entry of each chain, and the one after each entry. */
  #heads = Int32Array.of(NO_ENTRY);
  #next = new Int32Array();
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
    let entry = this.#heads[this.#chainOf(key, 0)];
    for (; entry !== NO_ENTRY; entry = this.#next[entry]) {
      let at = 0;
      while (at < KEY_WORDS && words[entry * ENTRY_WORDS + at] === key[at]) at++;
      if (at === KEY_WORDS) break;
    }
    return entry;
  }

  /** The client's entry. A new one has expired. Gives `NO_ENTRY` if all others must be kept. */
  findOrAdd(client: Client, counter: Counter, now: number): number {
    let entry = this.find(client, counter);
    if (entry !== NO_ENTRY) return entry;
    entry = this.#size < this.#next.length ? this.#size++ : this.#makeRoom(now);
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
    const capacity = Math.min(Math.max(FIRST_CAPACITY, this.#size * 2), this.#maxEntries);
    const words = new Uint32Array(capacity * ENTRY_WORDS);
    words.set(this.#words);
    this.#words = words;
    this.#times = new Float64Array(words.buffer);
    this.#heads = new Int32Array(capacity).fill(NO_ENTRY);
    this.#next = new Int32Array(capacity);
    for (let entry = 0; entry < this.#size; entry++) this.#link(entry);
  }

  #link(entry: number): void {
    const chain = this.#chainOf(this.#words, entry * ENTRY_WORDS);
    this.#next[entry] = this.#heads[chain];
    this.#heads[chain] = entry;
  }

  #unlink(entry: number): void {
    let links = this.#heads;
    let at = this.#chainOf(this.#words, entry * ENTRY_WORDS);
    while (links[at] !== entry) {
      at = links[at];
      links = this.#next;
    }
    links[at] = this.#next[entry];
  }

  #chainOf(words: Uint32Array, start: number): number {
    let hash = 0;
    for (let at = 0; at < KEY_WORDS; at++) {
      let mixed = Math.imul(words[start + at] ^ this.#seeds[at], 0x85eb_ca6b);
      mixed = Math.imul(mixed ^ mixed >>> 15, 0xc2b2_ae35);
      hash = hash + (mixed ^ mixed >>> 16) | 0;
    }
    return (hash >>> 1) % this.#heads.length;
  }
}
