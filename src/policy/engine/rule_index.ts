// Compiles rules into buckets, found by whom they cover.

import type { Entry } from "../../address/entry.ts";
import { type Glob, normalPathGlobs, type PathOptions } from "../glob.ts";
import {
  addressEntries,
  countSubjects,
  decides,
  type Fact,
  factsOf,
  readsName,
  type RuleModel,
} from "../model.ts";
import type { TextPattern } from "../text_pattern.ts";
import {
  BucketMaker,
  type CompiledConditions,
  type CompiledRule,
  isUnconditional,
} from "./buckets.ts";
import { extrasOf } from "./extras.ts";
import { Catalogue, Filing } from "./filing.ts";
import { type IndexedGlob, indexGlobs } from "./glob_index.ts";
import { indexPatterns } from "./pattern_index.ts";
import { indexRanges } from "./range_index.ts";
import {
  type Bucket,
  countryKey,
  DIMENSIONS,
  EMPTY,
  type FamilyTables,
  type IndexTables,
  type NameRuleKind,
  type Outline,
  PATH,
  type TextPatternTables,
} from "./tables.ts";

const NO_GLOBS: CompiledConditions["globs"] = [[], [], []];

/** Makes the outline of rules that it sees one at a time. */
export class Outliner {
  readonly #facts = new Set<Fact>();
  readonly #lists = new Set<string>();
  readonly #exceptedLists = new Set<string>();
  #hasCounts = false;

  add(model: RuleModel): void {
    this.#hasCounts ||= Boolean(model.rate ?? model.ban);
    for (const fact of factsOf(model)) this.#facts.add(fact);
    for (const name of model.lists) this.#lists.add(name);
    model.except?.lists.forEach((name) => this.#exceptedLists.add(name));
  }

  finish({ ignorePathCase, ignoreFinalSlash }: Required<PathOptions>): Outline {
    const lists = [...new Set([...this.#lists, ...this.#exceptedLists])];
    return {
      ignorePathCase,
      ignoreFinalSlash,
      facts: [...this.#facts],
      lists,
      hasCounts: this.#hasCounts,
    };
  }
}

export function indexRules(models: readonly RuleModel[], outline: Outline): IndexTables {
  const { rules, ...conditionTables } = compileAll(models, outline);

  const buckets = new BucketMaker(rules);
  const make = (positions: readonly number[]): Bucket => buckets.make(positions);
  const file = (keysOf: (model: RuleModel) => readonly number[]): Filing => {
    const filed = new Filing();
    models.forEach((model, at) => keysOf(model).forEach((key) => filed.add(key, at)));
    return filed;
  };
  const table = (keysOf: (model: RuleModel) => readonly number[]): number => {
    const filed = file(keysOf);
    return filed.isEmpty ? 0 : buckets.addTable([], filed, make);
  };
  /** The distinct values in the order of their first rules, and the bucket of each. */
  const bucketsBy = <Value>(
    valuesOf: (model: RuleModel) => readonly Value[],
  ): [Value[], Bucket[]] => {
    const distinct = new Catalogue<Value>();
    const filed = file((model) => valuesOf(model).map((value) => distinct.idOf(value)));
    return [distinct.finish(), Array.from(filed.groups(), ([, positions]) => make(positions))];
  };
  const patternTables = (patternsOf: (model: RuleModel) => TextPattern[]): TextPatternTables => {
    const [sources, buckets] = bucketsBy((model) => patternsOf(model).map(({ source }) => source));
    return { sources, buckets };
  };

  // Most conditions are in rules for everyone, so they are split once, and before any other.
  const isForEveryone = (rule: CompiledRule): boolean =>
    models[rule.position].groups.includes("all") && !isUnconditional(rule);
  const everyone = make(rules.filter(isForEveryone).map(({ position }) => position));
  const family = (version: 4 | 6): FamilyTables => {
    const forEach =
      <Kind extends Entry["kind"]>(kind: Kind) =>
      (visit: (entry: Entry & { kind: Kind }, rule: CompiledRule) => void): void => {
        for (const rule of rules) {
          if (isForEveryone(rule)) continue;
          for (const entry of addressEntries(models[rule.position])) {
            if (entry.version === version && entry.kind === kind) {
              visit(entry as Entry & { kind: Kind }, rule);
            }
          }
        }
      };
    return {
      ...indexRanges(forEach("range"), version, everyone, buckets),
      patternGroups: indexPatterns(forEach("pattern"), buckets),
    };
  };

  const [, listBuckets] = bucketsBy((model) => model.lists);
  const [names, nameBuckets] = bucketsBy((model) => model.names);
  const [kinds, kindBuckets] = bucketsBy(nameRuleKindsOf);
  return {
    ...outline,
    ...conditionTables,
    ipv4: family(4),
    ipv6: family(6),
    listBuckets: outline.lists.map((_, at) => listBuckets[at] ?? EMPTY),
    countries: table((model) => model.countries.map(countryKey)),
    asns: table((model) => model.asns.map((asn) => asn | 0)),
    addressPatterns: patternTables((model) => model.addressPatterns),
    namePatterns: patternTables((model) => model.namePatterns),
    names: indexGlobs(names),
    nameBuckets: Int32Array.from(nameBuckets),
    nameRules: Object.fromEntries(kinds.map((kind, at) => [kind, kindBuckets[at]])),
    // These two must come last: all of the above add to them.
    records: buckets.finish(),
    times: Float64Array.from(buckets.times),
  };
}

function nameRuleKindsOf(model: RuleModel): NameRuleKind[] {
  if (!readsName(model)) return [];
  return [model.action === "log" || model.ban && !decides(model) ? "count" : model.action];
}

function compileAll(
  models: readonly RuleModel[],
  outline: Outline,
): { rules: CompiledRule[] } & Pick<IndexTables, "paths" | "hosts" | "methods" | "extras"> {
  const catalogues = Array.from({ length: DIMENSIONS }, () => new Catalogue<IndexedGlob>());
  const listPlaces = new Map(outline.lists.map((name, place) => [name, place]));
  const allExtras = new Catalogue<string>(String);
  const allConditions = new Catalogue<CompiledConditions>();
  const idsOf = (written: readonly Glob[] | undefined, dimension: number): readonly number[] => {
    if (!written) return NO_GLOBS[dimension];
    const ids: number[] = [];
    for (const glob of written) {
      for (const indexed of dimension === PATH ? indexedPaths(glob, outline) : [glob]) {
        ids.push(catalogues[dimension].idOf(indexed));
      }
    }
    return ids.sort((a, b) => a - b).filter((id, at) => id !== ids[at - 1]).slice();
  };
  const conditionsOf = (model: RuleModel): CompiledConditions | undefined => {
    const { paths, hosts, methods, from } = model;
    const json = extrasOf(model, outline, (name) => listPlaces.get(name)!);
    if ((paths ?? hosts ?? methods ?? from ?? json) === undefined) return undefined;
    const globs = (paths ?? hosts ?? methods) === undefined
      ? NO_GLOBS
      : [paths, hosts, methods].map(idsOf);
    const extras = json === undefined ? undefined : allExtras.idOf(json);
    return allConditions.values[allConditions.idOf({ globs, from, extras })];
  };
  const rules = models.map((model, position): CompiledRule => ({
    position,
    decides: decides(model),
    conditions: conditionsOf(model),
    until: model.until,
    subjectCount: countSubjects(model),
  }));
  allConditions.finish();
  const [paths, hosts, methods] = catalogues.map((globs) => indexGlobs(globs.finish()));
  return { rules, paths, hosts, methods, extras: allExtras.finish() };
}

function indexedPaths(path: Glob, options: PathOptions): IndexedGlob[] {
  const globs = normalPathGlobs(path, options);
  return globs[1]?.length === 1 ? [globs[1][0]] : globs;
}
