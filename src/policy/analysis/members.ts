// Steps through the addresses of entries and lists without enumerating them.

import type { Entry, PatternEntry } from "../../address/entry.ts";
import { type Interval, toSegments } from "../../address/math/subnet.ts";
import type { AddressWords } from "../../address/parse/scan.ts";
import { SetBuilder } from "../../set/builder.ts";
import { boundariesOf, type IPSet } from "../../set/ip_set.ts";
import { widthOf, writeValue } from "../../set/words.ts";
import { addressEntries, type Subjects } from "../model.ts";
import type { Policy } from "../policy.ts";
import type { Budget } from "./budget.ts";

export type Source = Entry | IPSet;

export type Version = 4 | 6;

export const VERSIONS = [4, 6] as const;

export const LAST_ADDRESS = { 4: (1n << 32n) - 1n, 6: (1n << 128n) - 1n };

/** Small batches keep the room for sorting small. */
const RANGES_PER_BATCH = 2 ** 13;

export function wordsOf(value: bigint, version: Version): AddressWords {
  const words = new Uint32Array(4);
  writeValue(value, words, widthOf(version));
  return words;
}

/** The lowest member that is at least `from`. */
export function nextMember(
  source: Source,
  version: Version,
  from: bigint,
): bigint | undefined {
  if (from > LAST_ADDRESS[version]) return undefined;
  if (!("kind" in source)) {
    const { rank, nextFlip } = placeIn(source, version, from);
    return rank % 2 === 1 ? from : nextFlip;
  }
  if (source.version !== version) return undefined;
  if (source.kind === "pattern") return nextInPattern(source, from);
  return from > source.last ? undefined : from > source.first ? from : source.first;
}

/** The end of an unbroken run of members that starts at `from`, if that is a member. */
export function runEnd(source: Source, version: Version, from: bigint): bigint | undefined {
  if (nextMember(source, version, from) !== from) return undefined;
  if (!("kind" in source)) {
    return (placeIn(source, version, from).nextFlip ?? LAST_ADDRESS[version] + 1n) - 1n;
  }
  if (source.kind === "range") return source.last;
  const values = [...toSegments(version, from)];
  for (let at = values.length - 1; at >= 0; at--) {
    const [low, high] = source.segments[at].find(([, high]) => values[at] <= high)!;
    values[at] = high;
    if (high - low < (version === 4 ? 0xff : 0xffff)) break;
  }
  return joinSegments(values, version);
}

/** The end of a run of addresses from `from` that one of the sources holds. */
export function runEndInAny(
  sources: readonly Source[],
  version: Version,
  from: bigint,
): { source: Source; end: bigint } | undefined {
  for (const source of sources) {
    const end = runEnd(source, version, from);
    if (end !== undefined) return { source, end };
  }
  return undefined;
}

/** The lowest address that both hold, and none of the excluded. */
export function firstCommonMember(
  a: Source,
  b: Source,
  excluded: readonly Source[],
  version: Version,
  budget: Budget,
): bigint | undefined {
  for (let at = nextMember(a, version, 0n); at !== undefined;) {
    budget.spend(1 + excluded.length);
    let next = nextMember(b, version, at);
    if (next === undefined) return undefined;
    if (next === at) {
      const exclusion = runEndInAny(excluded, version, at);
      if (!exclusion) return at;
      next = exclusion.end + 1n;
    }
    at = nextMember(a, version, next);
  }
  return undefined;
}

/** The entries and lists that hold the addresses among some subjects. */
export function sourcesOf(subjects: Subjects | undefined, { lists }: Policy): readonly Source[] {
  if (!subjects) return [];
  const entries: readonly Source[] = addressEntries(subjects);
  if (subjects.lists.length === 0) return entries;
  return entries.concat(Array.from(new Set(subjects.lists), (name) => lists.get(name)!));
}

/** Whether the set has an address between the entry's lowest and highest. */
export function meets(set: IPSet, entry: Entry): boolean {
  const [first, last] = boundsOf(entry);
  const member = nextMember(set, entry.version, first);
  return member !== undefined && member <= last;
}

export function setOfRanges(ranges: readonly Interval[]): IPSet {
  const builder = new SetBuilder(RANGES_PER_BATCH);
  for (const range of ranges) builder.addEntry({ ...range, kind: "range", hostBits: false });
  return builder.build();
}

/** Whether each segment of one pattern lies within that of the other. */
export function patternCovers(wide: PatternEntry, narrow: PatternEntry): boolean {
  return wide.version === narrow.version &&
    narrow.segments.every((spans, at) =>
      spans.every(([low, high]) =>
        wide.segments[at].some((span) => span[0] <= low && high <= span[1])
      )
    );
}

/** The lowest and highest member. */
export function boundsOf(entry: Entry): [bigint, bigint] {
  if (entry.kind === "range") return [entry.first, entry.last];
  const { segments, version } = entry;
  return [
    joinSegments(segments.map((spans) => spans[0][0]), version),
    joinSegments(segments.map((spans) => spans[spans.length - 1][1]), version),
  ];
}

function placeIn(set: IPSet, version: Version, value: bigint): { rank: number; nextFlip?: bigint } {
  const boundaries = boundariesOf(set, version);
  const rank = boundaries.rank(wordsOf(value, version));
  return { rank, nextFlip: rank < boundaries.length ? boundaries.valueAt(rank) : undefined };
}

function nextInPattern({ segments, version }: PatternEntry, from: bigint): bigint | undefined {
  const values = [...toSegments(version, from)];
  const firstMiss = segments.findIndex((spans, at) =>
    !spans.some(([low, high]) => low <= values[at] && values[at] <= high)
  );
  if (firstMiss < 0) return from;
  for (let at = firstMiss; at >= 0; at--) {
    const span = segments[at].find(([, high]) => high > values[at]);
    if (!span) continue;
    const lowestRest = segments.slice(at + 1).map((spans) => spans[0][0]);
    return joinSegments(
      [...values.slice(0, at), Math.max(span[0], values[at] + 1), ...lowestRest],
      version,
    );
  }
  return undefined;
}

function joinSegments(values: number[], version: Version): bigint {
  return values.reduce((high, value) => high << (version === 4 ? 8n : 16n) | BigInt(value), 0n);
}
