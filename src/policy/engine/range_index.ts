// Finds the rules whose ranges hold an address. The ends of all ranges cut the address space into
// intervals, and a segment tree over those keeps each rule in a few nodes however the ranges nest.

import type { RangeEntry } from "../../address/entry.ts";
import type { AddressWords } from "../../address/parse/scan.ts";
import { Boundaries } from "../../set/boundaries.ts";
import { type Width, widthOf, writeValue } from "../../set/words.ts";
import {
  type BucketMaker,
  type CompiledRule,
  EMPTY,
  fileUnder,
  isUnconditional,
  NO_RULE,
} from "./buckets.ts";

export interface RuleRange {
  readonly rule: CompiledRule;
  readonly range: RangeEntry;
}

export class RangeIndex {
  /** For each interval, the first rule that decides it whatever the request. */
  readonly certain: Int32Array;
  /** For each interval, the bucket of the other rules that cover it. */
  readonly buckets: Int32Array;
  readonly #boundaries: Boundaries;

  /** The ranges come in the order of their rules. */
  constructor(ranges: readonly RuleRange[], version: 4 | 6, buckets: BucketMaker) {
    const width = widthOf(version);
    const cuts = sortedCuts(ranges, 1n << BigInt(32 * width));
    const intervals = cuts.length + 1;
    this.#boundaries = new Boundaries(toWords(cuts, width), version);

    // Interval i is node intervals + i, and the parent of a node is its half.
    const certain = new Int32Array(2 * intervals).fill(NO_RULE);
    const filed = new Map<number, CompiledRule[]>();
    const file = (node: number, rule: CompiledRule): void => {
      if (isUnconditional(rule)) certain[node] = Math.min(certain[node], rule.position);
      else fileUnder(filed, node, rule);
    };
    for (const { rule, range } of ranges) {
      let left = intervals + this.intervalOf(toWords([range.first], width));
      let right = intervals + this.intervalOf(toWords([range.last], width)) + 1;
      for (; left < right; left >>= 1, right >>= 1) {
        if (left & 1) file(left++, rule);
        if (right & 1) file(--right, rule);
      }
    }

    const covering = new Int32Array(2 * intervals).fill(EMPTY);
    for (let node = 1; node < 2 * intervals; node++) {
      certain[node] = Math.min(certain[node], certain[node >> 1]);
      const rules = filed.get(node)?.filter((rule) => rule.position < certain[node]);
      const above = covering[node >> 1];
      covering[node] = rules ? buckets.join([buckets.make(rules), above]) : above;
    }
    this.certain = certain.slice(intervals);
    this.buckets = covering.slice(intervals);
  }

  intervalOf(address: AddressWords): number {
    return this.#boundaries.rank(address);
  }
}

function sortedCuts(ranges: readonly RuleRange[], end: bigint): bigint[] {
  return ranges.flatMap(({ range }) => [range.first, range.last + 1n])
    .sort((a, b) => a < b ? -1 : a > b ? 1 : 0)
    .filter((cut, at, cuts) => cut < end && cut !== cuts[at - 1]);
}

function toWords(values: readonly bigint[], width: Width): Uint32Array {
  const words = new Uint32Array(values.length * width);
  values.forEach((value, at) => writeValue(value, words.subarray(at * width), width));
  return words;
}
