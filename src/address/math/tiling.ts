// Covering intervals and subnets with blocks.

import { AddressError } from "../errors.ts";
import { firstCidrBlock } from "./cidr.ts";
import { blocks } from "./iterate.ts";
import { compare, compareKeys } from "./order.ts";
import { toPrefixBlock } from "./prefix.ts";
import {
  bitLength,
  blockCount,
  boundsOf,
  FAMILIES,
  fromInterval,
  type Interval,
  isSequential,
  makeSubnet,
  sequentialBlockIndex,
  type Subnet,
  toSegments,
  withBounds,
  withoutZone,
} from "./subnet.ts";

/** The most blocks that the operands of one merge or span may come to. */
const MAX_BLOCKS = 100_000;

export type BlockKind = "prefix" | "sequential";

/** The lowest and the highest member of all, each with the length and zone of its own subnet. */
export function extremes(subnets: readonly Subnet[]): [Subnet, Subnet] {
  const lowest = subnets.reduce((best, next) => compare(next, best, "lower") < 0 ? next : best);
  const highest = subnets.reduce((best, next) => compare(next, best, "upper") > 0 ? next : best);
  return [withBounds(lowest, lowest.low), withBounds(highest, highest.high)];
}

/** From the lowest member of all to the highest. */
export function overallBounds(subnets: readonly Subnet[]): Interval {
  const [lowest, highest] = extremes(subnets);
  return boundsOf(withBounds(lowest, lowest.low, highest.high));
}

export function cover({ version, first, last }: Interval): Subnet {
  const length = FAMILIES[version].bits - bitLength(first ^ last);
  return toPrefixBlock(makeSubnet(version, toSegments(version, first)), length);
}

/** The fewest blocks of a kind that hold exactly the interval, ascending. */
export function tile({ version, first, last }: Interval, kind: BlockKind): Subnet[] {
  const { bits, segmentBits } = FAMILIES[version];
  const tiles: Subnet[] = [];
  while (first <= last) {
    const block = firstCidrBlock({ version, first, last });
    const hostBits = bits - block.prefixLength;
    let end = block.last;
    if (kind === "sequential") {
      // The block can grow for as long as only its one ranged segment changes.
      const unit = 1n << BigInt(hostBits - hostBits % segmentBits);
      const segmentEnd = first | (unit << BigInt(segmentBits)) - 1n;
      const lastWhole = (last + 1n) / unit * unit - 1n;
      end = segmentEnd < lastWhole ? segmentEnd : lastWhole;
    }
    const { low, high } = fromInterval({ version, first, last: end })!;
    tiles.push(makeSubnet(version, low, high, kind === "prefix" ? block.prefixLength : null));
    first = end + 1n;
  }
  return tiles;
}

/** Sorts intervals, IPv4 first, and joins those that overlap or touch. */
export function joinIntervals(intervals: Interval[]): Interval[] {
  intervals.sort((a, b) => compareKeys([a.version, a.first], [b.version, b.first]));
  const joined: Interval[] = [];
  for (const interval of intervals) {
    const previous = joined.at(-1);
    if (previous?.version !== interval.version || interval.first > previous.last + 1n) {
      joined.push(interval);
    } else if (interval.last > previous.last) {
      joined[joined.length - 1] = { ...previous, last: interval.last };
    }
  }
  return joined;
}

export function sequentialBlocks(subnet: Subnet): Generator<Subnet> {
  return blocks(subnet, sequentialBlockIndex(subnet));
}

/** The union as the fewest blocks of a kind, ascending. */
export function merge(subnets: readonly Subnet[], kind: BlockKind): Subnet[] {
  checkBlockCount(subnets, kind);
  const runs = subnets.flatMap((subnet) => Array.from(sequentialBlocks(subnet), boundsOf));
  return joinIntervals(runs).flatMap((run) => tile(run, kind));
}

/** Like `merge`, but a block that passes through unchanged keeps its zone. */
export function mergeKeepingZones(subnets: readonly Subnet[], kind: BlockKind): Subnet[] {
  const keyOf = ({ low, high }: Subnet) => `${low}-${high}`;
  const zoned = subnets.filter(({ zone, prefixLength }) =>
    zone !== null && (kind === "sequential" || prefixLength !== null)
  );
  const zones = new Map(zoned.map((subnet) => [keyOf(subnet), subnet.zone]));
  return merge(subnets, kind).map((block) => ({ ...block, zone: zones.get(keyOf(block)) ?? null }));
}

/** The members in parts without gaps. Only when there are several do they keep the length. */
export function spanSequentially(subnet: Subnet): Subnet[] {
  if (isSequential(subnet)) return merge([subnet], "sequential");
  checkBlockCount([subnet], "sequential");
  return [...sequentialBlocks(withoutZone(subnet))];
}

function checkBlockCount(subnets: readonly Subnet[], kind: BlockKind): void {
  let count = 0n;
  for (const subnet of subnets) {
    // All the runs of a subnet have the same shape, so the first stands for them.
    const [run] = sequentialBlocks(subnet);
    const runs = blockCount(subnet, sequentialBlockIndex(subnet));
    count += runs * BigInt(tile(boundsOf(run), kind).length);
  }
  if (count <= MAX_BLOCKS) return;
  const fix = "iterate over sequentialBlocks(), or use an IPSet";
  throw new AddressError("limit", `This takes more than ${MAX_BLOCKS} blocks; ${fix}`);
}
