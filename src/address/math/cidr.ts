// The one conversion from a range to CIDR blocks.

import { bitLength, FAMILIES, type Interval } from "./subnet.ts";

/** An interval that is exactly one CIDR block. */
export interface CidrBlock extends Interval {
  readonly prefixLength: number;
}

/** The largest block that starts where the interval starts and stays inside it. */
export function firstCidrBlock({ version, first, last }: Interval): CidrBlock {
  const { bits } = FAMILIES[version];
  const alignment = first === 0n ? bits : bitLength(first & -first) - 1;
  const hostBits = Math.min(alignment, bitLength(last - first + 1n) - 1);
  const end = first + (1n << BigInt(hostBits)) - 1n;
  return { version, first, last: end, prefixLength: bits - hostBits };
}

/** The fewest blocks that make up the interval, ascending. */
export function* cidrBlocks(
  { version, first, last }: Interval,
): Generator<CidrBlock, void, undefined> {
  while (first <= last) {
    const block = firstCidrBlock({ version, first, last });
    yield block;
    first = block.last + 1n;
  }
}
