// Bans with their expiries, in a form that opens without parsing. A lookup compares the expiry with
// the clock, so a ban lapses without anything being rebuilt.
//
// The bytes are the format number and then each group: its version, prefix length, whether it holds
// ranges (a byte each), the length of its records (32 bits, big-endian), and the records.

import { formatEntry, parseEntry, type RangeEntry } from "../../address/entry.ts";
import { scanClient } from "../../address/parse/scan.ts";
import { IPGateError } from "../../common/errors.ts";
import { quote } from "../../common/quote.ts";
import { SetBuilder } from "../../set/builder.ts";
import type { IPSet } from "../../set/ip_set.ts";
import { addressBytes, BanGroup, NEVER, placeOf, type Shape, writeBytes } from "./ban_group.ts";

/** An address, block or range, and when its ban lapses: `null` for never. */
export type BanEntry = readonly [entry: string, expires: number | null];

const FORMAT = 1;
const GROUP_HEADER_BYTES = 7;

const words = /* @__PURE__ */ new Uint32Array(4);
const address = /* @__PURE__ */ new Uint8Array(16);

/** An immutable collection of bans, at most one for each range of addresses. */
export class BanIndex {
  readonly #groups: readonly BanGroup[];

  constructor(groups: readonly BanGroup[] = []) {
    this.#groups = groups;
  }

  /** Opens views on the bytes, which the caller has checked for damage. No bytes are no bans. */
  static fromBytes(bytes: Uint8Array): BanIndex {
    if (bytes.length > 0 && bytes[0] !== FORMAT) {
      throw new IPGateError("format", `The bans have the unknown format ${bytes[0]}`);
    }
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const groups: BanGroup[] = [];
    for (let at = 1; at < bytes.length;) {
      const version = bytes[at] === 4 ? 4 : 6;
      const shape: Shape = { version, prefixLength: bytes[at + 1], isRange: bytes[at + 2] === 1 };
      const start = at + GROUP_HEADER_BYTES;
      at = start + view.getUint32(at + 3);
      if (at > bytes.length) throw new IPGateError("format", "The bans are cut short");
      groups.push(new BanGroup(shape, bytes.subarray(start, at)));
    }
    return new BanIndex(groups);
  }

  toBytes(): Uint8Array {
    const size = this.#groups.reduce((sum, { records }) => sum + records.length, 0);
    const bytes = new Uint8Array(1 + this.#groups.length * GROUP_HEADER_BYTES + size);
    const view = new DataView(bytes.buffer);
    bytes[0] = FORMAT;
    let at = 1;
    for (const { shape, records } of this.#groups) {
      bytes.set([shape.version, shape.prefixLength, Number(shape.isRange)], at);
      view.setUint32(at + 3, records.length);
      bytes.set(records, at + GROUP_HEADER_BYTES);
      at += GROUP_HEADER_BYTES + records.length;
    }
    return bytes;
  }

  /** Whether it holds no ban, not even a lapsed one. */
  get isEmpty(): boolean {
    return this.#groups.length === 0;
  }

  /** Whether a client is banned at `now`. Text that is no address is not. */
  has(ip: string, now: number): boolean {
    const version = scanAddress(ip);
    for (const group of this.#groups) {
      if (group.shape.version !== version) continue;
      if (group.findOverlap(address, address, now) >= 0) return true;
    }
    return false;
  }

  /** The bans in force that cover a client, in their canonical spelling. */
  covering(ip: string, now: number): string[] {
    return this.#overlapping(scanAddress(ip), address, address, now);
  }

  /** The bans in force that share an address with an entry, in their canonical spelling. */
  overlapping(entry: string, now: number): string[] {
    const { version, first, last } = readRange(entry);
    const [low, high] = [first, last]
      .map((value) => writeBytes(value, new Uint8Array(addressBytes(version))));
    return this.#overlapping(version, low, high, now);
  }

  /** How many bans are in force. */
  count(now: number): number {
    let count = 0;
    this.#forEach((expiry) => count += Number(expiry > now));
    return count;
  }

  /** Up to `limit` bans that have lapsed, in their canonical spelling. */
  lapsed(now: number, limit: number = Infinity): string[] {
    const found: string[] = [];
    this.#forEach((expiry, group, index) => {
      if (expiry <= now && found.length < limit) found.push(formatEntry(entryAt(group, index)));
    });
    return found;
  }

  /** When the next ban lapses, or `Infinity`. */
  nextLapse(now: number): number {
    let next = NEVER;
    this.#forEach((expiry) => next = expiry > now ? Math.min(next, expiry) : next);
    return next === NEVER ? Infinity : next;
  }

  /** The expiry of every ban, lapsed or not. Their order depends only on the entries. */
  expiries(): Float64Array {
    const expiries = new Float64Array(this.#groups.reduce((sum, { size }) => sum + size, 0));
    let position = 0;
    this.#forEach((expiry) => expiries[position++] = expiry);
    return expiries;
  }

  /** The canonical spelling of the ban at this position among `expiries`. */
  entryAt(position: number): string {
    for (const group of this.#groups) {
      if (position < group.size) return formatEntry(entryAt(group, position));
      position -= group.size;
    }
    throw new RangeError("There is no ban at that position");
  }

  /** The addresses that are banned at `now`. */
  toSet(now: number): IPSet {
    const builder = new SetBuilder();
    this.#forEach((expiry, group, index) => {
      if (expiry > now) builder.addEntry(entryAt(group, index));
    });
    return builder.build();
  }

  /** A copy without the bans in `remove`, and then with those in `put` added or replaced. */
  with(
    { put = [], remove = [] }: { put?: Iterable<BanEntry>; remove?: Iterable<string> },
  ): BanIndex {
    const groups = new Map(this.#groups.map((group) => [rankOf(group.shape), group]));
    const changes = new Map<number, Map<string, number | undefined>>();
    const note = (entry: string, expiry: number | undefined): void => {
      const { shape, key } = placeOf(readRange(entry));
      const rank = rankOf(shape);
      if (!groups.has(rank)) groups.set(rank, new BanGroup(shape, new Uint8Array()));
      changes.set(rank, (changes.get(rank) ?? new Map()).set(key, expiry));
    };
    for (const entry of remove) note(entry, undefined);
    for (const [entry, expires] of put) {
      note(entry, Math.min(Math.max(Math.ceil(expires ?? NEVER), 0), NEVER));
    }
    for (const [rank, changed] of changes) groups.set(rank, groups.get(rank)!.with(changed));
    const kept = [...groups.values()].filter(({ size }) => size > 0);
    return new BanIndex(kept.sort((a, b) => rankOf(a.shape) - rankOf(b.shape)));
  }

  #overlapping(version: number, first: Uint8Array, last: Uint8Array, now: number): string[] {
    const found: string[] = [];
    for (const group of this.#groups.filter(({ shape }) => shape.version === version)) {
      let index = group.findOverlap(first, last, now);
      for (; index >= 0; index = group.findOverlap(first, last, now, index + 1)) {
        found.push(formatEntry(entryAt(group, index)));
      }
    }
    return found;
  }

  #forEach(visit: (expiry: number, group: BanGroup, index: number) => void): void {
    for (const group of this.#groups) {
      for (let index = 0; index < group.size; index++) visit(group.expiryAt(index), group, index);
    }
  }
}

/** Reads a client into `address`. Gives its IP version, or 0 if the text is no address. */
function scanAddress(ip: string): 0 | 4 | 6 {
  const version = scanClient(ip, words);
  for (let at = 0; at < 16; at++) address[at] = words[at >> 2] >>> 24 - 8 * (at & 3);
  return version;
}

/** Names a shape. Sorting by it gives equal bans equal bytes. */
function rankOf({ version, prefixLength, isRange }: Shape): number {
  return version << 9 | prefixLength << 1 | Number(isRange);
}

function entryAt(group: BanGroup, index: number): RangeEntry {
  return { kind: "range", hostBits: false, ...group.rangeAt(index) };
}

function readRange(text: string): RangeEntry {
  const entry = parseEntry(text);
  if (entry.kind === "range") return entry;
  throw new IPGateError("syntax", `${quote(text)} has gaps, so it cannot be one ban`);
}
