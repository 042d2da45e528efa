// Reads boundaries back as ranges and CIDR blocks of numbers.

import { MAPPED_BLOCK } from "../address/math/convert.ts";
import type { AddressWords } from "../address/parse/scan.ts";
import type { Boundaries } from "./boundaries.ts";
import { readValue } from "./words.ts";

/** Every address from `first` to `last`. */
export interface Span {
  readonly first: bigint;
  readonly last: bigint;
}

/** A span that is one CIDR block. */
export interface Block extends Span {
  readonly prefixLength: number;
}

export function countSpans(boundaries: Boundaries): number {
  return Math.ceil(boundaries.length / 2);
}

export function* spansOf(boundaries: Boundaries): Generator<Span, void, undefined> {
  for (let start = 0; start < boundaries.length; start += 2) yield spanFrom(boundaries, start);
}

export function countAddresses(boundaries: Boundaries): bigint {
  const { words, version } = boundaries;
  if (version === 4) {
    let count = words.length % 2 * 2 ** 32;
    for (let at = 0; at < words.length; at++) count += at % 2 === 0 ? -words[at] : words[at];
    return BigInt(count);
  }
  let count = 0n;
  for (const { first, last } of spansOf(boundaries)) count += last - first + 1n;
  return count;
}

/** The fewest blocks that make up a span, ascending. */
export function* blocksOf(span: Span, version: 4 | 6): Generator<Block, void, undefined> {
  const bits = version === 4 ? 32 : 128;
  for (let first = span.first; first <= span.last;) {
    const alignment = first === 0n ? bits : highestBit(first & -first);
    const hostBits = Math.min(alignment, highestBit(span.last - first + 1n));
    const next = first + (1n << BigInt(hostBits));
    // Printed alone, ::ffff:0:0/96 would be read back as the whole of IPv4.
    if (first !== MAPPED_BLOCK.first) {
      yield { first, last: next - 1n, prefixLength: bits - hostBits };
    }
    first = next;
  }
}

/** The span, and the one among its fewest blocks, that hold an address. */
export function locate(
  boundaries: Boundaries,
  address: AddressWords,
): { range: Span; block: Block } | null {
  const rank = boundaries.rank(address);
  if (rank % 2 === 0) return null;
  const range = spanFrom(boundaries, rank - 1);
  const value = readValue(address, 0, boundaries.width);
  for (const block of blocksOf(range, boundaries.version)) {
    if (block.first <= value && value <= block.last) return { range, block };
  }
  return null;
}

function spanFrom({ words, width, length }: Boundaries, start: number): Span {
  const first = readValue(words, start * width, width);
  const isOpen = start + 1 === length;
  const last = (isOpen ? 1n << BigInt(width * 32) : readValue(words, (start + 1) * width, width)) -
    1n;
  return { first, last: last === MAPPED_BLOCK.last ? MAPPED_BLOCK.first - 1n : last };
}

function highestBit(value: bigint): number {
  let bit = 31;
  for (; value > 0xffffffffn; value >>= 32n) bit += 32;
  return bit - Math.clz32(Number(value));
}
