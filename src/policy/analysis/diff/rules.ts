// Prepares two policies for comparing: their deciding rules, and which of those differ.

import { formatEntry, type PatternEntry } from "../../../address/entry.ts";
import type { Interval } from "../../../address/math/subnet.ts";
import { IPSet } from "../../../set/ip_set.ts";
import { countRanges, forEachRange } from "../../../set/patterns.ts";
import { printConditions } from "../../language/print_rule.ts";
import {
  addressEntries,
  type Conditions,
  decides,
  type RuleModel,
  type Subjects,
} from "../../model.ts";
import type { Policy } from "../../policy.ts";
import { modelOf } from "../../rule.ts";
import { Budget, OverBudget } from "../budget.ts";
import type { Alignment } from "./alignment.ts";
import {
  type Answer,
  assumeAll,
  type Facts,
  NO_FACTS,
  opaqueTest,
  type Test,
  textTest,
} from "../facts.ts";
import { meets, setOfRanges } from "../members.ts";
import {
  conditionAnswers,
  exceptionAnswers,
  hasSubjectTests,
  isExpired,
  subjectTests,
} from "../rule_tests.ts";

/** Whom a rule covers, or excepts. */
export interface Clients {
  readonly ranges: readonly Interval[];
  readonly sets: readonly IPSet[];
  /** The subjects that may be at any address. */
  readonly tests: readonly Test[];
}

export interface DiffRule extends Clients {
  readonly allows: boolean;
  /** The excepted addresses. Other exceptions are among the conditions. */
  readonly except: Clients | undefined;
  readonly conditions: readonly Answer[];
  /** A verdict can change only where a changed rule matches, or the default changes. */
  readonly changed: boolean;
}

const MAX_RANGES_FROM_PATTERNS = 100_000;
/** Patterns past those ranges each become a test. */
const MAX_PATTERN_TESTS = 10_000;
const MAX_CHANGES_TO_FILTER_BY = 50;
/** Over this many ranges in a row are held as a set, which takes a twentieth of the memory. */
const MAX_LOOSE_RANGES = 1000;
/** Charged for what is kept, so that the budget bounds memory too. */
const COST_TO_KEEP = { rule: 100, test: 150, range: 50, glob: 40 };
const BYTES_PER_RANGE = { 4: 8, 6: 32 };
const NONE: readonly never[] = [];

/** One of the two policies, read in terms that it shares with the other. */
export class Side {
  readonly policy: Policy;
  readonly other: Policy;
  readonly now: number;
  readonly lists: ReadonlyMap<string, IPSet>;
  /** The ranges of each pattern that has been expanded, by its text. */
  readonly #expanded = new Map<string, Interval[]>();
  #rangesLeft = MAX_RANGES_FROM_PATTERNS;

  private constructor(policy: Policy, other: Policy, lists: Side["lists"], now: number) {
    this.policy = policy;
    this.other = other;
    this.lists = lists;
    this.now = now;
  }

  static pair(before: Policy, after: Policy, now: number): [Side, Side] {
    // Lists with the same contents become one value, which is then enough to compare them by.
    const lists = new Map([...after.lists].map(([name, set]) => {
      const old = before.lists.get(name);
      return [name, old === set || old?.equals(set) ? old : set];
    }));
    return [new Side(before, after, before.lists, now), new Side(after, before, lists, now)];
  }

  get readsPathsAlike(): boolean {
    return this.policy.ignorePathCase === this.other.ignorePathCase &&
      this.policy.ignoreFinalSlash === this.other.ignoreFinalSlash;
  }

  read(rule: RuleModel, changed: boolean): DiffRule {
    const except = rule.except && this.#clientsOf(rule.except);
    const conditions = [
      ...exceptionAnswers(rule),
      ...except?.tests.map((test) => ({ test, holds: false })) ?? [],
      ...this.conditionsOf(rule),
    ];
    const { ranges, sets, tests } = this.#clientsOf(rule);
    return {
      allows: rule.action === "allow",
      ranges,
      sets,
      tests: orNone([...subjectTests(rule), ...tests]),
      except,
      conditions: orNone(conditions),
      changed,
    };
  }

  conditionsOf(rule: Conditions): Answer[] {
    const answers = conditionAnswers(rule, this.policy, this.now);
    if (this.readsPathsAlike) return answers;
    return answers.map(({ test, holds }) => ({ test: this.#withPathOptions(test), holds }));
  }

  /** The same words mean other paths on the other side, so the test's text must tell them apart. */
  #withPathOptions(test: Test): Test {
    if (!("field" in test) || !test.field.startsWith("path")) return test;
    const { policy, other } = this;
    const addsSlash = policy.ignoreFinalSlash && !other.ignoreFinalSlash;
    if (addsSlash && test.field === "path") {
      test = textTest("path", printConditions({ paths: [...test.globs] }), test.globs);
    } else if (addsSlash) {
      test = opaqueTest(`${test.text} with or without a final slash`);
    }
    const addsCase = policy.ignorePathCase && !other.ignorePathCase;
    return addsCase ? opaqueTest(`${test.text} in any case`) : test;
  }

  /** The addresses among some subjects. A pattern with too many gaps becomes a test. */
  #clientsOf(subjects: Subjects): Clients {
    const sets = orNone(subjects.lists.map((name) => this.lists.get(name)!));
    const entries = addressEntries(subjects);
    if (entries.every((entry) => entry.kind === "range")) {
      return { ranges: entries as readonly Interval[], sets, tests: NONE };
    }
    const ranges: Interval[] = [];
    const tests: Test[] = [];
    for (const entry of entries) {
      const expanded = entry.kind === "range" ? [entry] : this.#expand(entry);
      if (!expanded) tests.push(opaqueTest(`address ${formatEntry(entry)}`));
      if (tests.length > MAX_PATTERN_TESTS) throw new OverBudget();
      for (const range of expanded ?? []) ranges.push(range);
    }
    return { ranges, sets, tests };
  }

  #expand(pattern: PatternEntry): Interval[] | undefined {
    const text = formatEntry(pattern);
    if (!this.#expanded.has(text) && countRanges(pattern) <= this.#rangesLeft) {
      const ranges: Interval[] = [];
      forEachRange(
        pattern,
        (first, last) => ranges.push({ version: pattern.version, first, last }),
      );
      this.#rangesLeft -= ranges.length;
      this.#expanded.set(text, ranges);
    }
    return this.#expanded.get(text);
  }
}

function orNone<Item>(items: readonly Item[]): readonly Item[] {
  return items.length > 0 ? items : NONE;
}

export function addressesOf({ ranges, sets }: Omit<Clients, "tests">): IPSet {
  return [...new Set(sets)].reduce((all, set) => all.union(set), setOfRanges(ranges));
}

/** Where a verdict may change. */
export interface Scope {
  readonly addresses: IPSet;
  /** The conditions of each changed rule, unless they are too many to be of use. */
  readonly conditions: readonly Facts[] | undefined;
}

/** The deciding rules of each side that bear on the change, and the addresses that it may affect. */
export function prepareRules(
  sides: readonly [Side, Side],
  kept: Alignment,
  budget: Budget,
  maxSetBytes: number,
): { rules: DiffRule[][]; addresses: IPSet } {
  const isChanged = (side: number, position: number, rule: RuleModel): boolean =>
    kept[side][position] === 0 || !meansTheSame(rule, sides);
  const room = new Budget(maxSetBytes);
  const changedRules = (side: Side, at: number): DiffRule[] =>
    readRules(side, budget, room, (position, rule) => isChanged(at, position, rule) || undefined);
  const scope = scopeOf(sides.flatMap(changedRules), sides[0], budget);
  budget.restart();
  room.restart();
  const rules = sides.map((side, at) =>
    readRules(side, budget, room, (position, rule) => {
      if (isChanged(at, position, rule)) return true;
      return isInScope(rule, side, scope, budget) ? false : undefined;
    })
  );
  return { rules, addresses: scope.addresses };
}

function meansTheSame(rule: RuleModel, [before, after]: readonly Side[]): boolean {
  const readsPath = rule.paths ?? rule.notPaths ?? rule.pathRegexes ?? rule.notPathRegexes;
  const isSameList = (name: string): boolean => before.lists.get(name) === after.lists.get(name);
  return (!readsPath || before.readsPathsAlike) && rule.lists.every(isSameList) &&
    (rule.except?.lists.every(isSameList) ?? true);
}

/**
 * @param room In bytes, for the sets that are made of the rules' own ranges.
 * @param select Says whether a rule has changed, or gives undefined to leave it out.
 */
function readRules(
  side: Side,
  budget: Budget,
  room: Budget,
  select: (position: number, rule: RuleModel) => boolean | undefined,
): DiffRule[] {
  const rules: DiffRule[] = [];
  // Within a run of one verdict, the rules that are only addresses gather in one rule.
  let gathered: { ranges: Interval[]; changed: boolean }[] = [];
  let allows = false;
  const endRun = (): void => {
    for (const { ranges, changed } of gathered) {
      const isLarge = ranges.length > MAX_LOOSE_RANGES;
      const sets = isLarge ? [setOfRanges(ranges)] : NONE;
      const loose = isLarge ? NONE : ranges.slice();
      keep({
        allows,
        ranges: loose,
        sets,
        tests: NONE,
        except: undefined,
        conditions: NONE,
        changed,
      });
    }
    gathered = [];
  };
  const keep = (rule: DiffRule): void => {
    const ranges = rule.ranges.length + (rule.except?.ranges.length ?? 0);
    budget.spend(COST_TO_KEEP.rule + ranges * COST_TO_KEEP.range);
    for (const test of rule.conditions.map(({ test }) => test).concat(rule.tests)) {
      const moreGlobs = "globs" in test ? test.globs.length - 1 : 0;
      budget.spend(COST_TO_KEEP.test + moreGlobs * COST_TO_KEEP.glob);
    }
    rules.push(rule);
  };
  side.policy.rules.forEach((written, position) => {
    const model = modelOf(written);
    if (!decides(model) || isExpired(model, side.now)) return;
    const changed = select(position, model);
    if (changed === undefined) return;
    const rule = side.read(model, changed);
    if (rule.allows !== allows) endRun();
    allows = rule.allows;
    if (rule.except || rule.sets.length + rule.tests.length + rule.conditions.length > 0) {
      return keep(rule);
    }
    let group = gathered.find((group) => group.changed === changed);
    if (!group) gathered.push(group = { ranges: [], changed });
    for (const range of rule.ranges) {
      room.spend(BYTES_PER_RANGE[range.version]);
      group.ranges.push(range);
    }
  });
  endRun();
  return rules;
}

function scopeOf(changed: readonly DiffRule[], { policy, other }: Side, budget: Budget): Scope {
  const everyone = IPSet.empty.complement();
  if (policy.defaultAction !== other.defaultAction) {
    return { addresses: everyone, conditions: undefined };
  }
  return {
    addresses: changed.some(({ tests }) => tests.length > 0) ? everyone : addressesOf({
      ranges: changed.flatMap(({ ranges }) => ranges),
      sets: changed.flatMap(({ sets }) => sets),
    }),
    conditions: changed.length > MAX_CHANGES_TO_FILTER_BY
      ? undefined
      : changed.flatMap(({ conditions }) => assumeAll(NO_FACTS, conditions, budget) ?? []),
  };
}

/** Whether some request in the scope may match the rule. */
export function isInScope(rule: RuleModel, side: Side, scope: Scope, budget: Budget): boolean {
  if (scope.addresses.isEmpty) return false;
  const mayCover = rule.lists.length > 0 || hasSubjectTests(rule) ||
    addressEntries(rule).some((entry) => meets(scope.addresses, entry));
  if (!mayCover || !scope.conditions) return mayCover;
  const conditions = side.conditionsOf(rule);
  return scope.conditions.some((facts) => assumeAll(facts, conditions, budget));
}
