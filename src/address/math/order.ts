// Orders of addresses, and the positions of members inside a subnet.

import { quote } from "../../common/quote.ts";
import { checkValue } from "../construct.ts";
import { AddressError } from "../errors.ts";
import { contains } from "./algebra.ts";
import {
  bitCount,
  blockCount,
  boundsOf,
  FAMILIES,
  isMultiple,
  segmentRangesOf,
  type Subnet,
  toSegments,
  withBounds,
} from "./subnet.ts";

/**
 * How to order addresses.
 * - `"size"`: by version, count, segments and zone.
 * - `"lower"`, `"upper"`: by version, that bound, the other bound and zone.
 * - `"count"`: by count alone.
 * - `"prefixLength"`: those with no length first, then from the longest to the shortest; ties go
 *   by network.
 */
export type AddressOrder = "size" | "lower" | "upper" | "count" | "prefixLength";

type Key = number | bigint | string;

const SORT_KEYS: Record<AddressOrder, (subnet: Subnet) => Key[]> = {
  size: (s) => [
    s.version,
    blockCount(s),
    ...segmentRangesOf(s).flatMap(([low, high]) => [high - low, low]),
    s.zone ?? "",
  ],
  lower: (s) => [s.version, ...s.low, ...s.high, s.zone ?? ""],
  upper: (s) => [s.version, ...s.high, ...s.low, s.zone ?? ""],
  count: (s) => [blockCount(s)],
  prefixLength: (s) => {
    const segments = (s.prefixLength ?? bitCount(s)) / FAMILIES[s.version].segmentBits;
    const sizes = segmentRangesOf(s).slice(0, Math.floor(segments)).map(([low, high]) =>
      high - low
    );
    const network = s.low.slice(0, Math.ceil(segments));
    return [-(s.prefixLength ?? Infinity), s.version, ...sizes, ...network];
  },
};

export function compare(a: Subnet, b: Subnet, order: AddressOrder): -1 | 0 | 1 {
  if (!Object.hasOwn(SORT_KEYS, order)) {
    throw new AddressError("value", `There is no order ${quote(String(order))}`);
  }
  return compareKeys(SORT_KEYS[order](a), SORT_KEYS[order](b));
}

export function compareKeys(a: readonly Key[], b: readonly Key[]): -1 | 0 | 1 {
  const index = a.findIndex((key, i) => key !== b[i]);
  return index < 0 ? 0 : a[index] < b[index] ? -1 : 1;
}

export function toBigInt(n: bigint | number): bigint {
  if (typeof n === "bigint" || Number.isSafeInteger(n)) return BigInt(n);
  throw new AddressError("value", `Expected a bigint or a safe integer: ${quote(String(n))}`);
}

/** Member `n`, counting on past either end. */
export function increment(subnet: Subnet, n: bigint): Subnet {
  const count = blockCount(subnet);
  if (n < 0n) return incrementBoundary(subnet, n);
  if (n >= count) return incrementBoundary(subnet, n - count + 1n);
  const segments = subnet.low.slice();
  for (let index = segments.length - 1; index >= 0; index--) {
    const size = BigInt(subnet.high[index] - subnet.low[index] + 1);
    segments[index] += Number(n % size);
    n /= size;
  }
  return withBounds(subnet, segments);
}

export function incrementBoundary(subnet: Subnet, n: bigint): Subnet {
  if (n === 0n) return subnet;
  const { version, first, last } = boundsOf(subnet);
  return withBounds(subnet, toSegments(version, checkValue(version, (n < 0n ? first : last) + n)));
}

/** The inverse of `increment`. */
export function enumerate(subnet: Subnet, member: Subnet): bigint | null {
  if (member.version !== subnet.version || isMultiple(member)) return null;
  const { first, last } = boundsOf(subnet);
  const value = boundsOf(member).first;
  if (value < first) return value - first;
  if (value > last) return value - last + blockCount(subnet) - 1n;
  if (!contains(subnet, member)) return null;
  return segmentRangesOf(subnet).reduce(
    (position, [low, high], i) => position * BigInt(high - low + 1) + BigInt(member.low[i] - low),
    0n,
  );
}
