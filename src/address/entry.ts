// Entries of sets, rules and lists.

import { AddressError, quote } from "./errors.ts";
import { scanClient } from "./scan.ts";

/** Every address from `first` to `last`. */
export interface RangeEntry {
  readonly kind: "range";
  readonly version: 4 | 6;
  readonly first: bigint;
  readonly last: bigint;
  /** Whether it was written as a block with host bits set, like `192.0.2.9/24`. */
  readonly hostBits: boolean;
}

/** Addresses with gaps between them: for each segment, its ascending, disjoint spans of values. */
export interface PatternEntry {
  readonly kind: "pattern";
  readonly version: 4 | 6;
  readonly segments: readonly (readonly (readonly [low: number, high: number])[])[];
}

export type Entry = RangeEntry | PatternEntry;

/** Reads an entry. Mapped forms become IPv4. Throws an `AddressError` that names the cause. */
export function parseEntry(text: string): Entry {
  const words = new Uint32Array(4);
  const [literal, length, ...rest] = text.split("/");
  const version = scanClient(literal, words);
  const bits = version === 4 ? 32 : 128;
  const prefix = length === undefined ? bits : /^\d+$/.test(length) ? Number(length) : NaN;
  if (version === 0 || rest.length > 0 || !(prefix <= bits)) {
    throw new AddressError("syntax", `Cannot read ${quote(text)} as an address`);
  }
  const value = words.subarray(0, bits / 32).reduce((sum, word) => sum << 32n | BigInt(word), 0n);
  const host = (1n << BigInt(bits - prefix)) - 1n;
  const hostBits = (value & host) !== 0n;
  return { kind: "range", version, first: value & ~host, last: value | host, hostBits };
}
