// Compiles rules into buckets, found by whom they cover.

import { type Glob, pathGlobs } from "../glob.ts";
import {
  addressEntries,
  decides,
  type Fact,
  factsOf,
  readsName,
  type RuleModel,
} from "../model.ts";
import type { TextPattern } from "../text_pattern.ts";
import { type Bucket, BucketMaker, type CompiledRule, fileUnder } from "./buckets.ts";
import { GlobCatalogue, GlobIndex } from "./glob_index.ts";
import { PatternIndex, type RulePattern } from "./pattern_index.ts";
import { RangeIndex, type RuleRange } from "./range_index.ts";

export interface FamilyIndex {
  readonly ranges: RangeIndex;
  readonly patterns: PatternIndex | undefined;
}

export interface PatternBucket {
  readonly pattern: TextPattern;
  readonly bucket: Bucket;
}

export class RuleIndex {
  /** The records of all the buckets. */
  readonly records: Int32Array;
  /** For each rule, when it stops applying. */
  readonly untils: Float64Array;
  readonly ipv4: FamilyIndex;
  readonly ipv6: FamilyIndex;
  /** In the order of their first rules, as are the text patterns. */
  readonly lists: readonly { readonly name: string; readonly bucket: Bucket }[];
  readonly countries: ReadonlyMap<string, Bucket>;
  readonly asns: ReadonlyMap<number, Bucket>;
  readonly addressPatterns: readonly PatternBucket[];
  readonly namePatterns: readonly PatternBucket[];
  readonly nameGlobs: GlobIndex;
  readonly byNameGlob: ReadonlyMap<number, Bucket>;
  /** The rules that read a name, by action, for when the name is not known. */
  readonly nameRules: ReadonlyMap<string, Bucket>;
  /** For each dimension of the conditions. */
  readonly conditionGlobs: readonly GlobIndex[];
  readonly facts: readonly Fact[];

  constructor(models: readonly RuleModel[], ignorePathCase: boolean) {
    const catalogues = [new GlobCatalogue(), new GlobCatalogue(), new GlobCatalogue()];
    const rules = models.map((model, position) =>
      compile(model, position, catalogues, ignorePathCase)
    );
    this.conditionGlobs = catalogues.map(({ globs }) => new GlobIndex(globs));
    this.facts = [...new Set(models.flatMap(factsOf))];

    const buckets = new BucketMaker();
    const bucketsBy = <Key>(keysOf: (model: RuleModel) => readonly Key[]): Map<Key, Bucket> => {
      const filed = new Map<Key, CompiledRule[]>();
      models.forEach((model, at) =>
        keysOf(model).forEach((key) => fileUnder(filed, key, rules[at]))
      );
      return new Map(Array.from(filed, ([key, some]) => [key, buckets.make(some)]));
    };
    const patternBuckets = (patternsOf: (model: RuleModel) => TextPattern[]): PatternBucket[] => {
      const bySource = new Map(
        models.flatMap(patternsOf).map((pattern) => [pattern.source, pattern]),
      );
      const found = bucketsBy((model) =>
        patternsOf(model).map(({ source }) => bySource.get(source)!)
      );
      return Array.from(found, ([pattern, bucket]) => ({ pattern, bucket }));
    };

    this.ipv4 = indexFamily(models, rules, 4, buckets);
    this.ipv6 = indexFamily(models, rules, 6, buckets);
    this.lists = Array.from(
      bucketsBy((model) => model.lists),
      ([name, bucket]) => ({ name, bucket }),
    );
    this.countries = bucketsBy((model) => model.countries);
    this.asns = bucketsBy((model) => model.asns);
    this.addressPatterns = patternBuckets((model) => model.addressPatterns);
    this.namePatterns = patternBuckets((model) => model.namePatterns);
    const names = new GlobCatalogue();
    this.byNameGlob = bucketsBy((model) => model.names.map((glob) => names.idOf(glob)));
    this.nameGlobs = new GlobIndex(names.globs);
    this.nameRules = bucketsBy((model) => readsName(model) ? [model.action] : []);
    this.records = Int32Array.from(buckets.records);
    this.untils = Float64Array.from(rules, ({ until }) => until);
  }
}

function compile(
  model: RuleModel,
  position: number,
  catalogues: GlobCatalogue[],
  ignorePathCase: boolean,
): CompiledRule {
  const written: (Glob[] | undefined)[] = [
    model.paths && pathGlobs(model.paths, ignorePathCase),
    model.hosts,
    model.methods,
  ];
  const ids = written.map((globs = [], dimension) =>
    [...new Set(globs.map((glob) => catalogues[dimension].idOf(glob)))].sort((a, b) => a - b)
  );
  const { groups, entries, lists, countries, asns, names, addressPatterns, namePatterns } = model;
  return {
    position,
    decides: decides(model),
    globs: ids,
    until: model.until ?? Infinity,
    signature: written.some(Boolean) ? ids.join("/") : "",
    subjectCount: [groups, entries, lists, countries, asns, names, addressPatterns, namePatterns]
      .reduce((count, subjects) => count + subjects.length, 0),
  };
}

function indexFamily(
  models: readonly RuleModel[],
  rules: readonly CompiledRule[],
  version: 4 | 6,
  buckets: BucketMaker,
): FamilyIndex {
  const ranges: RuleRange[] = [];
  const patterns: RulePattern[] = [];
  for (const rule of rules) {
    for (const entry of addressEntries(models[rule.position])) {
      if (entry.version !== version) continue;
      if (entry.kind === "range") ranges.push({ rule, range: entry });
      else patterns.push({ rule, pattern: entry });
    }
  }
  return {
    ranges: new RangeIndex(ranges, version, buckets),
    patterns: patterns.length > 0 ? new PatternIndex(patterns, buckets) : undefined,
  };
}
