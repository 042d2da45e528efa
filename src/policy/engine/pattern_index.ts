// Finds the rules whose patterns with gaps hold an address. Patterns are grouped by which segments
// they fix to one value, and within a group are found by a hash of those values.
//
// A group's record is a bit for each fixed segment, and a table that leads to patterns.
// A pattern's record is the next pattern with the same hash or 0, its bucket, and its spans.

import type { PatternEntry } from "../../address/entry.ts";
import type { AddressWords } from "../../address/parse/scan.ts";
import type { BucketMaker, CompiledRule } from "./buckets.ts";
import { Catalogue, Filing, mix } from "./filing.ts";
import { type Bucket, lookUp } from "./tables.ts";

/** `forEach` gives the patterns of one IP version, in the order of their rules. */
export function indexPatterns(
  forEach: (visit: (pattern: PatternEntry, rule: CompiledRule) => void) => void,
  buckets: BucketMaker,
): number[] {
  const patterns = new Catalogue<PatternEntry>((pattern) => packSpans(pattern).join());
  const rules = new Filing();
  forEach((pattern, rule) => rules.add(patterns.idOf(pattern), rule.position));
  const distinct = patterns.finish();
  const bucketOf = Array.from(rules.groups(), ([, positions]) => buckets.make(positions));

  const groups = new Map<number, Filing>();
  distinct.forEach(({ segments }, id) => {
    let [fixed, hash] = [0, 0];
    segments.forEach((spans, at) => {
      if (spans[0][0] !== spans[spans.length - 1][1]) return;
      fixed |= 1 << at;
      hash = mix(hash, spans[0][0]);
    });
    if (!groups.has(fixed)) groups.set(fixed, new Filing());
    groups.get(fixed)!.add(hash, id);
  });
  const chain = (ids: number[]): number =>
    ids.reduce(
      (next, id) => buckets.add([next, bucketOf[id], ...packSpans(distinct[id])]),
      0,
    );
  return Array.from(groups, ([fixed, group]) => buckets.addTable([fixed], group, chain));
}

export function searchPatterns(
  records: Int32Array,
  group: number,
  address: AddressWords,
  version: 4 | 6,
  searcher: { visit(bucket: Bucket): void },
): void {
  let hash = 0;
  for (let fixed = records[group], at = 0; fixed !== 0; fixed >>= 1, at++) {
    if (fixed & 1) hash = mix(hash, segmentOf(address, version, at));
  }
  for (let pattern = lookUp(records, group + 1, hash); pattern !== 0; pattern = records[pattern]) {
    if (spansHold(records, pattern + 2, address, version)) searcher.visit(records[pattern + 1]);
  }
}

export function segmentOf(address: AddressWords, version: 4 | 6, at: number): number {
  if (version === 4) return address[0] >>> 24 - 8 * at & 0xff;
  return address[at >> 1] >>> (at & 1 ? 0 : 16) & 0xffff;
}

/** Each span is `low << 16 | high`. An IPv4 segment can have several, so their count comes first. */
export function packSpans({ segments, version }: PatternEntry): number[] {
  const packed: number[] = [];
  for (const spans of segments) {
    if (version === 4) packed.push(spans.length);
    for (const [low, high] of spans) packed.push(low << 16 | high);
  }
  return packed;
}

/** Whether the packed spans that start at `at` hold the address. */
export function spansHold(
  packed: ArrayLike<number>,
  at: number,
  address: AddressWords,
  version: 4 | 6,
): boolean {
  for (let segment = 0; segment < (version === 4 ? 4 : 8); segment++) {
    const value = segmentOf(address, version, segment);
    let isHeld = false;
    for (let count = version === 4 ? packed[at++] : 1; count > 0; count--, at++) {
      isHeld ||= packed[at] >>> 16 <= value && value <= (packed[at] & 0xffff);
    }
    if (!isHeld) return false;
  }
  return true;
}

export function patternHolds(pattern: PatternEntry, address: AddressWords): boolean {
  return spansHold(packSpans(pattern), 0, address, pattern.version);
}
