// Finds the rules whose ranges hold an address. The ends of all ranges cut the address space into
// intervals, and a segment tree over those keeps each rule in a few nodes however the ranges nest.

import type { RangeEntry } from "../../address/entry.ts";
import { widthOf, writeValue } from "../../set/words.ts";
import { type BucketMaker, type CompiledRule, isUnconditional } from "./buckets.ts";
import { Filing } from "./filing.ts";
import { type Bucket, EMPTY, type FamilyTables, NO_RULE } from "./tables.ts";

/**
 * @param forEach Gives the ranges, in the order of their rules.
 * @param everyone The rules that cover every interval, and are not among those.
 */
export function indexRanges(
  forEach: (visit: (range: RangeEntry, rule: CompiledRule) => void) => void,
  version: 4 | 6,
  everyone: Bucket,
  buckets: BucketMaker,
): Pick<FamilyTables, "cuts" | "intervals"> {
  let cuts: bigint[] = [];
  forEach(({ first, last }) => cuts.push(first, last + 1n));
  cuts = cuts.sort(ascending).filter((cut, at) => isAddress(cut, version) && cut !== cuts[at - 1]);
  const count = cuts.length + 1;

  // Interval i is node count + i, and the parent of a node is its half. `certain` is the first rule
  // that decides a node's addresses whatever the request.
  const certain = new Int32Array(2 * count).fill(NO_RULE);
  const filed = new Filing();
  const file = (node: number, rule: CompiledRule): void => {
    if (isUnconditional(rule)) certain[node] = Math.min(certain[node], rule.position);
    else filed.add(node, rule.position);
  };
  forEach(({ first, last }, rule) => {
    let left = count + rank(cuts, first);
    let right = count + rank(cuts, last) + 1;
    for (; left < right; left >>= 1, right >>= 1) {
      if (left & 1) file(left++, rule);
      if (right & 1) file(--right, rule);
    }
  });

  const covering = new Int32Array(2 * count);
  covering[0] = everyone;
  const groups = filed.groups();
  for (let node = 1, next = groups.next().value; node < 2 * count; node++) {
    certain[node] = Math.min(certain[node], certain[node >> 1]);
    covering[node] = covering[node >> 1];
    if (next?.[0] !== node) continue;
    const own = buckets.make(next[1].filter((position) => position < certain[node]));
    covering[node] = buckets.join([own, covering[node]]);
    next = groups.next().value;
  }

  const intervals = covering.slice(count).map((bucket, at) => {
    const position = certain[count + at];
    if (bucket === EMPTY || buckets.firstOf(bucket) > position) return ~position;
    return position === NO_RULE ? bucket : buckets.join([bucket, buckets.make([position])]);
  });
  return { cuts: toWords(cuts, version), intervals };
}

/** The addresses at which being in one of the ranges flips. */
export function flipsOf(ranges: readonly RangeEntry[], version: 4 | 6): Uint32Array {
  const flips: bigint[] = [];
  for (const { first, last } of [...ranges].sort((a, b) => ascending(a.first, b.first))) {
    const end = flips.at(-1) ?? -1n;
    if (first > end) flips.push(first, last + 1n);
    else if (last >= end) flips[flips.length - 1] = last + 1n;
  }
  return toWords(flips.filter((flip) => isAddress(flip, version)), version);
}

function isAddress(value: bigint, version: 4 | 6): boolean {
  return value >> (version === 4 ? 32n : 128n) === 0n;
}

function ascending(a: bigint, b: bigint): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** How many cuts are at or below the value. */
function rank(cuts: readonly bigint[], value: bigint): number {
  let [low, high] = [0, cuts.length];
  while (low < high) {
    const middle = low + high >> 1;
    if (cuts[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function toWords(values: readonly bigint[], version: 4 | 6): Uint32Array {
  const width = widthOf(version);
  const words = new Uint32Array(values.length * width);
  values.forEach((value, at) => writeValue(value, words.subarray(at * width), width));
  return words;
}
