// Rules with their index. Policies that differ only in lists or settings share one of these.

import { clip } from "../common/quote.ts";
import { Search } from "./engine/search.ts";
import { indexRules, Outliner } from "./engine/rule_index.ts";
import { type IndexTables, NO_RULE, type Outline } from "./engine/tables.ts";
import type { PathOptions } from "./glob.ts";
import { type Decision, plainDecision, withCode } from "./request.ts";
import { modelOf, type Rule } from "./rule.ts";

const MAX_RULE_LENGTH_IN_REASON = 200;

/** By the array of their rules, so that `new Policy(other.rules)` compiles nothing. */
const byArray = /* @__PURE__ */ new WeakMap<object, IndexedRules>();

export class IndexedRules implements Iterable<Rule> {
  readonly outline: Outline;
  #search: Search | undefined;
  readonly #makeRule: (position: number) => Rule;
  #all: readonly Rule[] | undefined;
  /** The rules that were asked for, and their positions. */
  readonly #made: (Rule | undefined)[];
  readonly #positions = new Map<Rule, number>();
  /** The decision of each rule, made when it first decides. */
  readonly #decisions: (Decision | undefined)[];
  /** Under a rule like `limit all`, most requests get the same decision as the one before. */
  #last: { base: Decision; passed: readonly number[]; decision: Decision } | undefined;

  /** Each rule is made when it is first needed. So is the index, unless that is given. */
  constructor(known: Outline | IndexTables, count: number, makeRule: (position: number) => Rule) {
    this.outline = known;
    if ("records" in known) this.#search = new Search(known);
    this.#makeRule = makeRule;
    this.#made = new Array(count);
    this.#decisions = new Array(count);
  }

  /** Rules that are indexed only if something searches them, as a diff does not. */
  static lazy(rules: readonly Rule[], options: Required<PathOptions>): IndexedRules {
    const outliner = new Outliner();
    for (const rule of rules) outliner.add(modelOf(rule));
    return IndexedRules.outlined(rules, outliner.finish(options));
  }

  static outlined(rules: readonly Rule[], outline: Outline): IndexedRules {
    return new IndexedRules(outline, rules.length, (position) => rules[position]);
  }

  /** The same rules as were given to another policy, if that reads paths alike. */
  static known(given: object, options: Required<PathOptions>): IndexedRules | undefined {
    const known = given instanceof IndexedRules ? given : byArray.get(given);
    const fits = known?.outline.ignorePathCase === options.ignorePathCase &&
      known.outline.ignoreFinalSlash === options.ignoreFinalSlash;
    return fits ? known : undefined;
  }

  search(): Search {
    return this.#search ??= new Search(indexRules(this.all().map(modelOf), this.outline));
  }

  /** Gives up the evaluator, if it has one. `search` would build another. */
  takeSearch(): Search | undefined {
    const search = this.#search;
    this.#search = undefined;
    return search;
  }

  all(): readonly Rule[] {
    if (!this.#all) {
      const make = (_: unknown, at: number): Rule => this.#made[at] ??= this.#makeRule(at);
      byArray.set(this.#all = Object.freeze(Array.from(this.#made, make)), this);
    }
    return this.#all;
  }

  [Symbol.iterator](): Iterator<Rule> {
    return this.all().values();
  }

  at(position: number): Rule {
    const rule = this.#made[position] ??= this.#makeRule(position);
    this.#positions.set(rule, position);
    return rule;
  }

  /** It is quick for a rule that `at` or a decision gave. */
  positionOf(rule: Rule): number {
    return this.#positions.get(rule) ?? this.all().indexOf(rule);
  }

  /** What the search has found. Unless `mayBan`, a `ban` rule that decides only refuses. */
  decision(byDefault: Decision, mayBan: boolean): Decision {
    const { best, passed } = this.#search!;
    const base = best === NO_RULE
      ? byDefault
      : mayBan
      ? this.#decisions[best] ??= decisionOf(this.at(best), true)
      : decisionOf(this.at(best), false);
    if (passed.length === 0) return base;
    const last = this.#last;
    if (last?.base === base && areEqual(last.passed, passed)) return last.decision;
    const decision = this.#withPassed(base, passed.filter((at) => at < best));
    this.#last = { base, passed: passed.slice(), decision };
    return decision;
  }

  #withPassed(base: Decision, positions: number[]): Decision {
    const rules = [...new Set(positions)].sort((a, b) => a - b).map((at) => this.at(at));
    const those = (action: string): readonly Rule[] =>
      Object.freeze(rules.filter((rule) => rule.action === action));
    const bans = those("ban").concat(base.bans ?? []);
    return Object.freeze(withCode(base.code, {
      ...base,
      logged: those("log"),
      limits: those("limit"),
      ...bans.length > 0 && { bans: Object.freeze(bans) },
    }));
  }
}

function areEqual(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

function decisionOf(rule: Rule, mayBan: boolean): Decision {
  const shown = clip(rule.text, MAX_RULE_LENGTH_IN_REASON);
  const reason = rule.line === null ? shown : `line ${rule.line}: ${shown}`;
  const decision = plainDecision("rule", rule.action === "allow", reason, rule);
  if (!mayBan || rule.action !== "ban") return decision;
  return Object.freeze(withCode("rule", { ...decision, bans: Object.freeze([rule]) }));
}
