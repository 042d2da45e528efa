// Bans of one shape as sorted records of equal size, which are searched where they lie.
//
// A record is a key and then a 48-bit expiry in milliseconds, all big-endian. The key of a CIDR block
// is only the bytes that its prefix reaches into, so a ban on an IPv4 address takes 10 bytes. The key
// of any other range is its first and last address.

import type { RangeEntry } from "../../address/entry.ts";

/** What the bans of a group have in common. */
export interface Shape {
  readonly version: 4 | 6;
  /** Of the block or, for a range, of the smallest block that covers it. */
  readonly prefixLength: number;
  readonly isRange: boolean;
}

/** The addresses of a ban. */
export type BanRange = Pick<RangeEntry, "version" | "first" | "last">;

/** The expiry of a ban that never lapses. */
export const NEVER = 0xffff_ffff_ffff;

const EXPIRY_BYTES = 6;

export class BanGroup {
  readonly shape: Shape;
  readonly records: Uint8Array;
  readonly #keyBytes: number;
  readonly #recordBytes: number;

  constructor(shape: Shape, records: Uint8Array) {
    this.shape = shape;
    this.records = records;
    this.#keyBytes = keyBytesOf(shape);
    this.#recordBytes = this.#keyBytes + EXPIRY_BYTES;
  }

  get size(): number {
    return this.records.length / this.#recordBytes;
  }

  expiryAt(index: number): number {
    let expiry = 0;
    const end = (index + 1) * this.#recordBytes;
    for (let at = end - EXPIRY_BYTES; at < end; at++) expiry = expiry * 256 + this.records[at];
    return expiry;
  }

  rangeAt(index: number): BanRange {
    const { version, prefixLength, isRange } = this.shape;
    const bits = BigInt(addressBytes(version) * 8);
    let key = 0n;
    const start = index * this.#recordBytes;
    for (let at = 0; at < this.#keyBytes; at++) key = key << 8n | BigInt(this.records[start + at]);
    if (isRange) return { version, first: key >> bits, last: BigInt.asUintN(Number(bits), key) };
    const first = key << bits - BigInt(this.#keyBytes * 8);
    return { version, first, last: first + (1n << bits - BigInt(prefixLength)) - 1n };
  }

  /**
   * The index of the first ban, from `start` on, that is in force and shares an address with the
   * range from `first` to `last`. Gives -1 if there is none.
   */
  findOverlap(first: Uint8Array, last: Uint8Array, now: number, start?: number): number {
    const { version, prefixLength, isRange } = this.shape;
    const width = addressBytes(version);
    for (let index = start ?? this.#lowerBound(first, prefixLength); index < this.size; index++) {
      const at = index * this.#recordBytes;
      if (this.#compare(at, last, prefixLength) > 0) break;
      const misses = isRange &&
        (this.#compare(at, last, width * 8) > 0 || this.#compare(at + width, first, width * 8) < 0);
      if (!misses && this.expiryAt(index) > now) return index;
    }
    return -1;
  }

  /** A copy with these expiries set, by key. An expiry of `undefined` removes the ban. */
  with(changes: ReadonlyMap<string, number | undefined>): BanGroup {
    const size = this.#recordBytes;
    const records = new Uint8Array(this.records.length + changes.size * size);
    const key = new Uint8Array(this.#keyBytes);
    let [read, written] = [0, 0];
    const copyUpTo = (end: number): void => {
      records.set(this.records.subarray(read, end), written);
      written += end - read;
      read = end;
    };
    for (const value of [...changes.keys()].sort()) {
      writeBytes(BigInt(`0x0${value}`), key);
      copyUpTo(this.#lowerBound(key, key.length * 8) * size);
      if (read < this.records.length && this.#compare(read, key, key.length * 8) === 0) {
        read += size;
      }
      const expiry = changes.get(value);
      if (expiry === undefined) continue;
      records.set(key, written);
      writeBytes(BigInt(expiry), records.subarray(written + key.length, written += size));
    }
    copyUpTo(this.records.length);
    return new BanGroup(this.shape, records.subarray(0, written));
  }

  /** The first record whose leading bits are not below those of `bytes`. */
  #lowerBound(bytes: Uint8Array, bits: number): number {
    let [low, high] = [0, this.size];
    while (low < high) {
      const middle = low + high >>> 1;
      if (this.#compare(middle * this.#recordBytes, bytes, bits) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Orders the leading bits of the records' bytes from `start` against those of `bytes`. */
  #compare(start: number, bytes: Uint8Array, bits: number): number {
    for (let at = 0; bits > 0; at++, bits -= 8) {
      const ignored = bits < 8 ? 8 - bits : 0;
      const difference = (this.records[start + at] >> ignored) - (bytes[at] >> ignored);
      if (difference !== 0) return difference;
    }
    return 0;
  }
}

/**
 * The group that a ban belongs in, and its key there, in hexadecimal. A `bigint` would not do: V8
 * hashes only its low 64 bits, which IPv6 addresses often share.
 */
export function placeOf({ version, first, last }: BanRange): { shape: Shape; key: string } {
  const bits = addressBytes(version) * 8;
  const hostBits = first === last ? 0 : (first ^ last).toString(2).length;
  const isRange = last - first + 1n !== 1n << BigInt(hostBits);
  const shape = { version, prefixLength: bits - hostBits, isRange };
  const key = isRange ? first << BigInt(bits) | last : first >> BigInt(hostBits & ~7);
  return { shape, key: key.toString(16).padStart(2 * keyBytesOf(shape), "0") };
}

export function addressBytes(version: 4 | 6): number {
  return version === 4 ? 4 : 16;
}

/** Fills `out` with a number, big-endian. */
export function writeBytes(value: bigint, out: Uint8Array): Uint8Array {
  for (let at = out.length - 1; at >= 0; at--, value >>= 8n) out[at] = Number(value & 0xffn);
  return out;
}

function keyBytesOf({ version, prefixLength, isRange }: Shape): number {
  return isRange ? 2 * addressBytes(version) : Math.ceil(prefixLength / 8);
}
