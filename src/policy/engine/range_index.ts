// Finds the rules whose ranges hold an address. The ends of all ranges cut the address space into
// intervals, and a segment tree over those keeps each rule in a few nodes however the ranges nest.

import type { RangeEntry } from "../../address/entry.ts";
import { discard } from "../../common/scratch.ts";
import { AddressList } from "../../set/address_list.ts";
import { firstIndex } from "../../set/boundary_list.ts";
import { compare, copy, type Width, widthOf, writeValue } from "../../set/words.ts";
import { type BucketMaker, type CompiledRule, isUnconditional } from "./buckets.ts";
import { type Bucket, EMPTY, type FamilyTables, NO_RULE } from "./tables.ts";

type ForEachRange = (visit: (range: RangeEntry, rule: CompiledRule) => void) => void;

const address = /* @__PURE__ */ new Uint32Array(4);

/**
 * @param forEach Gives the ranges, in the order of their rules.
 * @param everyone The rules that cover every interval, and are not among those.
 */
export function indexRanges(
  forEach: ForEachRange,
  version: 4 | 6,
  everyone: Bucket,
  buckets: BucketMaker,
): Pick<FamilyTables, "cuts" | "intervals"> {
  const width = widthOf(version);
  const cuts = cutsOf(forEach, width);
  const count = cuts.length / width + 1;

  // Interval i is node count + i, and the parent of a node is its half.
  const forEachNode = (range: RangeEntry, visit: (node: number) => void): void => {
    let left = count + rank(cuts, range.first, width);
    let right = range.first === range.last ? left + 1 : count + rank(cuts, range.last, width) + 1;
    for (; left < right; left >>= 1, right >>= 1) {
      if (left & 1) visit(left++);
      if (right & 1) visit(--right);
    }
  };
  // The first rule that decides a node's addresses whatever the request.
  const certain = new Int32Array(2 * count).fill(NO_RULE);
  // The other rules are filed by a counting sort, as nested ranges can be in millions of nodes.
  const ends = new Int32Array(2 * count);
  forEach((range, rule) =>
    forEachNode(range, (node) => {
      if (isUnconditional(rule)) certain[node] = Math.min(certain[node], rule.position);
      else ends[node]++;
    })
  );
  let total = 0;
  ends.forEach((size, node) => ends[node] = (total += size) - size);
  const filed = new Int32Array(total);
  forEach((range, rule) => {
    if (!isUnconditional(rule)) forEachNode(range, (node) => filed[ends[node]++] = rule.position);
  });

  // A node's bucket takes the place of its end, which is read just before.
  const covering = ends;
  covering[0] = everyone;
  for (let node = 1, at = 0; node < 2 * count; node++) {
    certain[node] = Math.min(certain[node], certain[node >> 1]);
    const own: number[] = [];
    for (; at < ends[node]; at++) {
      if (filed[at] < certain[node] && filed[at] !== own.at(-1)) own.push(filed[at]);
    }
    const above = covering[node >> 1];
    covering[node] = own.length === 0 ? above : buckets.join([buckets.make(own), above]);
  }

  const intervals = covering.subarray(count).map((bucket, at) => {
    const position = certain[count + at];
    if (bucket === EMPTY || buckets.firstOf(bucket) > position) return ~position;
    return position === NO_RULE ? bucket : buckets.join([bucket, buckets.make([position])]);
  });
  discard(certain, covering, filed);
  return { cuts, intervals };
}

/** The distinct addresses at which a range starts, or has just ended. */
function cutsOf(forEach: ForEachRange, width: Width): Uint32Array {
  const list = new AddressList(width);
  let ranges = 0;
  forEach(() => ranges++);
  list.words = new Uint32Array(2 * ranges * width);
  forEach(({ first, last }) => {
    for (const cut of [first, last + 1n]) {
      writeValue(cut, address, width);
      if (cut >> BigInt(32 * width) === 0n) list.push(address);
    }
  });
  list.sort();
  const { words, used } = list;
  let length = 0;
  for (let at = 0; at < used; at += width) {
    const isNew = at === 0 || compare(words, at, words, length - width, width) !== 0;
    if (isNew) length = copy(words, at, words, length, width);
  }
  const cuts = words.slice(0, length);
  list.free();
  return cuts;
}

/** How many cuts are at or below the value. */
function rank(cuts: Uint32Array, value: bigint, width: Width): number {
  writeValue(value, address, width);
  const isAbove = (at: number): boolean => compare(cuts, at * width, address, 0, width) > 0;
  return firstIndex(0, cuts.length / width, isAbove);
}
