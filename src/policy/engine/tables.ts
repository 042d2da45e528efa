// What rules compile to. It is plain data, nearly all in typed arrays, so that it can be stored and
// used again without a pass over it. Any change here needs a new COMPILED_VERSION.
//
// A bucket holds the rules that cover one kind of client. A large one is split by path, then host,
// then method, so a search meets only rules whose conditions are likely to hold. Splitting only
// narrows the candidates: the search checks every condition again.
//
// With thousands of rules a search mostly waits for memory, so buckets are not objects but records
// in one Int32Array. Each starts with the position of its first rule and its kind:
//
//   DECIDING, PASSING  one rule. Flags beside the kind say which of these follow: its place in
//                      `times`; for each dimension a count and that many globs, ascending; its
//                      place in `extras`.
//   SEVERAL            a count and that many buckets, in the order of their first rules.
//   SPLIT              a dimension, the bucket of the rules that are not filed under its globs, and
//                      a table from globs to buckets.
//
// A table is a shift and then open-addressed pairs of a key and a value that is not 0. If its keys
// lie close together it is instead DENSE, the lowest key, a count, and that many values.

import type { Glob, PathOptions } from "../glob.ts";
import type { Fact } from "../model.ts";

/** Where a bucket's record starts. */
export type Bucket = number;

export const DECIDING = 0;
export const PASSING = 1;
export const SEVERAL = 2;
export const SPLIT = 3;
export const KIND_MASK = 3;

export const HAS_TIMES = 4;
export const HAS_EXTRAS = 8;
/** Shifted left by the dimension. */
export const HAS_GLOBS = 16;

/** Conditions on text, in the order of splitting. */
export const PATH = 0;
export const HOST = 1;
export const METHOD = 2;
export const DIMENSIONS = 3;

/** Stands for "no rule", and is greater than the position of any. */
export const NO_RULE = 0x3fff_ffff;

export const EMPTY: Bucket = 0;

export const DENSE = 0;

/** What is known of some rules without indexing them. */
export interface Outline extends Required<PathOptions> {
  readonly facts: readonly Fact[];
  /** In the order of their first rules. Those that are only excepted come last. */
  readonly lists: readonly string[];
  /** Whether any is a `rate` or `ban` rule. */
  readonly hasCounts: boolean;
}

export interface IndexTables extends Outline {
  readonly records: Int32Array;
  /** Pairs of `from` and `until`. */
  readonly times: Float64Array;
  /** The JSON of each distinct `Extras`. */
  readonly extras: readonly string[];
  readonly ipv4: FamilyTables;
  readonly ipv6: FamilyTables;
  /** For each of `lists`. */
  readonly listBuckets: readonly Bucket[];
  /** Where their tables start, or 0 if no rule covers one. */
  readonly countries: number;
  readonly asns: number;
  readonly addressPatterns: TextPatternTables;
  readonly namePatterns: TextPatternTables;
  readonly names?: GlobTables;
  /** For each glob of `names`. */
  readonly nameBuckets: Int32Array;
  /** The rules that cover a name, for when the name is not known. */
  readonly nameRules: { readonly [Kind in NameRuleKind]?: Bucket };
  readonly paths?: GlobTables;
  readonly hosts?: GlobTables;
  readonly methods?: GlobTables;
}

/** `ban` is a ban that decides, and `count` is a `log` or any other ban. */
export type NameRuleKind = "allow" | "deny" | "ban" | "limit" | "count";

export interface FamilyTables {
  /** The addresses at which some range starts or ends. They cut the family into intervals. */
  readonly cuts: Uint32Array;
  /** For each interval its bucket or, if no condition matters there, `~position` of what decides. */
  readonly intervals: Int32Array;
  /** Where each group of patterns with gaps starts. See pattern_index.ts. */
  readonly patternGroups: readonly number[];
}

/** In the order of their first rules. */
export interface TextPatternTables {
  readonly sources: readonly string[];
  readonly buckets: readonly Bucket[];
}

/** See glob_index.ts. */
export interface GlobTables {
  /** Open-addressed. Each has the low bits of a key's hash, over its first glob counted from 1. */
  readonly slots: Int32Array;
  readonly records: Int32Array;
  /** The text of each glob, side by side. For most, it is just the key. */
  readonly texts: string;
  /** For each place of a key, "1" at every length that some key has there. */
  readonly lengths: readonly string[];
}

/** The conditions that are not indexed, but checked once all others hold. */
export interface Extras {
  /** For each dimension, the globs of which none may match. */
  readonly not?: readonly (readonly Glob[])[];
  readonly pathRegexes?: readonly string[];
  readonly notPathRegexes?: readonly string[];
  readonly except?: Exception;
}

export interface Exception {
  /** Set in an `allow` rule: a client is excepted if a fact that could except it is unknown. */
  readonly ifUnknown?: true;
  /** The words of the addresses at which being excepted flips. */
  readonly ipv4?: readonly number[];
  readonly ipv6?: readonly number[];
  /** For each pattern with gaps, its version and then its spans, as in pattern_index.ts. */
  readonly patterns?: readonly (readonly number[])[];
  /** Places in `IndexTables.lists`. */
  readonly lists?: readonly number[];
  readonly countries?: readonly string[];
  readonly asns?: readonly number[];
  readonly names?: readonly Glob[];
  readonly addressPatterns?: readonly string[];
  readonly namePatterns?: readonly string[];
}

/** Where the pair of a key is in the hash table at `table`, or else where it would go. */
export function slotOf(records: Int32Array, table: number, key: number): number {
  const shift = records[table];
  for (let slot = Math.imul(key, 0x9e3779b1) >>> shift;; slot = slot + 1 & -1 >>> shift) {
    const at = table + 1 + 2 * slot;
    if (records[at] === key || records[at + 1] === 0) return at;
  }
}

/** The value of a key in the table at `table`, or 0. */
export function lookUp(records: Int32Array, table: number, key: number): number {
  if (records[table] !== DENSE) return records[slotOf(records, table, key) + 1];
  const offset = key - records[table + 1];
  return offset >= 0 && offset < records[table + 2] ? records[table + 3 + offset] : 0;
}

export function countryKey(code: string): number {
  return code.length === 2 ? code.charCodeAt(0) << 16 | code.charCodeAt(1) : 0;
}
