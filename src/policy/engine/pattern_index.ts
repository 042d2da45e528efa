// Finds the rules whose patterns with gaps hold an address. Patterns are grouped by which segments
// they fix to one value, and within a group are found by a hash of those values.

import type { PatternEntry } from "../../address/entry.ts";
import type { AddressWords } from "../../address/parse/scan.ts";
import { type Bucket, type BucketMaker, type CompiledRule, fileUnder } from "./buckets.ts";

export interface RulePattern {
  readonly rule: CompiledRule;
  readonly pattern: PatternEntry;
}

interface PatternGroup {
  readonly fixedSegments: readonly number[];
  readonly byHash: Map<number, { pattern: PatternEntry; bucket: Bucket }[]>;
}

export class PatternIndex {
  readonly #groups: PatternGroup[];

  /** The patterns are of one IP version, and come in the order of their rules. */
  constructor(patterns: readonly RulePattern[], buckets: BucketMaker) {
    const distinct = new Map<string, PatternEntry>();
    const filed = new Map<PatternEntry, CompiledRule[]>();
    for (const { rule, pattern } of patterns) {
      const key = pattern.segments.join("/");
      if (!distinct.has(key)) distinct.set(key, pattern);
      fileUnder(filed, distinct.get(key)!, rule);
    }
    const groups = new Map<string, PatternGroup>();
    for (const [pattern, rules] of filed) {
      const fixedSegments = pattern.segments.flatMap((spans, at) =>
        spans[0][0] === spans[spans.length - 1][1] ? [at] : []
      );
      const group = groups.get(fixedSegments.join()) ?? { fixedSegments, byHash: new Map() };
      groups.set(fixedSegments.join(), group);
      const hash = fixedSegments.reduce((hash, at) => mix(hash, pattern.segments[at][0][0]), 0);
      if (!group.byHash.has(hash)) group.byHash.set(hash, []);
      group.byHash.get(hash)!.push({ pattern, bucket: buckets.make(rules) });
    }
    this.#groups = [...groups.values()];
  }

  search(address: AddressWords, version: 4 | 6, searcher: { visit(bucket: Bucket): void }): void {
    for (const { fixedSegments, byHash } of this.#groups) {
      let hash = 0;
      for (const at of fixedSegments) hash = mix(hash, segmentOf(address, version, at));
      const candidates = byHash.get(hash);
      if (candidates === undefined) continue;
      for (const { pattern, bucket } of candidates) {
        if (patternHolds(pattern, address)) searcher.visit(bucket);
      }
    }
  }
}

function mix(hash: number, segment: number): number {
  return Math.imul(hash, 65_599) + segment & 0x3fff_ffff;
}

export function segmentOf(address: AddressWords, version: 4 | 6, at: number): number {
  if (version === 4) return address[0] >>> 24 - 8 * at & 0xff;
  return address[at >> 1] >>> (at & 1 ? 0 : 16) & 0xffff;
}

export function patternHolds({ segments, version }: PatternEntry, address: AddressWords): boolean {
  return segments.every((spans, at) => {
    const segment = segmentOf(address, version, at);
    return spans.some(([low, high]) => low <= segment && segment <= high);
  });
}
