// Lazy walks over a subnet, all ascending.

import { AddressError } from "../errors.ts";
import {
  checkLength,
  containsPrefixBlock,
  countHosts,
  lengthWithHost,
  maskSegments,
  minPrefixLengthForBlock,
  toPrefixBlock,
} from "./prefix.ts";
import {
  bitCount,
  blockCount,
  checkInteger,
  FAMILIES,
  type Subnet,
  withBounds,
  withLength,
} from "./subnet.ts";

/** For each value of the first `length` bits, the members that have it. */
function* splitAt(subnet: Subnet, length: number): Generator<Subnet> {
  const masks = maskSegments(subnet, length, "host");
  const low = subnet.low.slice();
  for (;;) {
    const high = low.map((value, index) => Math.min(value | masks[index], subnet.high[index]));
    yield withBounds(subnet, low.slice(), high);
    let index = low.length - 1;
    for (; index >= 0 && high[index] === subnet.high[index]; index--) {
      low[index] = subnet.low[index];
    }
    if (index < 0) return;
    low[index] = high[index] + 1;
  }
}

export function members(subnet: Subnet): Generator<Subnet> {
  return splitAt(subnet, bitCount(subnet));
}

export function* nonZeroHosts(subnet: Subnet): Generator<Subnet> {
  const length = lengthWithHost(subnet);
  // Without this, finding that every host is zero would take a walk over all of them.
  if (countHosts(subnet, length, "zero") === blockCount(subnet)) return;
  const masks = length === null ? null : maskSegments(subnet, length, "host");
  for (const member of members(subnet)) {
    if (masks === null || member.low.some((value, i) => (value & masks[i]) !== 0)) yield member;
  }
}

export function prefixes(subnet: Subnet, length: number | null): Generator<Subnet> {
  if (length === null) return members(subnet);
  return splitAt(withLength(subnet, checkLength(subnet, length)), length);
}

export function prefixBlocks(subnet: Subnet, length: number | null): Generator<Subnet> {
  return length === null ? members(subnet) : splitAt(toPrefixBlock(subnet, length), length);
}

/** Like `prefixBlocks`, but refuses a length whose blocks would reach outside the subnet. */
export function subnets(subnet: Subnet, length: number): Generator<Subnet> {
  if (containsPrefixBlock(subnet, checkLength(subnet, length))) return prefixBlocks(subnet, length);
  const shortest = minPrefixLengthForBlock(subnet);
  throw new AddressError(
    "prefix",
    `Blocks of /${length} do not fit; the largest that do are /${shortest}`,
  );
}

export function blocks(subnet: Subnet, segments: number): Generator<Subnet> {
  checkInteger(segments, subnet.low.length, "segment count");
  return splitAt(subnet, segments * FAMILIES[subnet.version].segmentBits);
}

export function* mapLazily<From, To>(
  items: Iterable<From>,
  change: (item: From) => To,
): Generator<To> {
  for (const item of items) yield change(item);
}
