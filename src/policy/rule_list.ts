import { IPGateError } from "../common/errors.ts";
import type { IPSet } from "../set/ip_set.ts";
import { fail } from "./language/words.ts";
import { findList, hasList, unknownListMessage } from "./list_source.ts";
import { listsUsedBy } from "./model.ts";
import { Policy, type PolicyOptions } from "./policy.ts";
import { modelOf, parseRule, Rule } from "./rule.ts";
import { checkRuleCount } from "./size_limits.ts";

/**
 * Rules that can change while a guard uses them, with the operations of Netty's
 * `IpFilterRuleHandler`. Rules are given as values or as one line of text, and compared by value.
 * A bad change throws and leaves the list as it was.
 *
 * @example
 * ```ts
 * const rules = new RuleList(["deny 192.0.2.0/24"]);
 * const guarded = guardFetch(rules, () => new Response("Hello"));
 * rules.add(0, "allow 192.0.2.7");
 * ```
 */
export class RuleList {
  #rules: Rule[] = [];
  #policy: Policy | undefined;
  /** A policy with the settings and no rules. */
  readonly #settings: Policy;
  readonly #listSource: PolicyOptions["lists"];
  /** Sets are kept from when a rule first names them, so that compiling cannot fail later. */
  readonly #lists: Map<string, IPSet>;

  /** Starts empty, with rules, or with a policy's rules and settings, which `options` override. */
  constructor(rules: Policy | Iterable<Rule | string> = [], options: PolicyOptions = {}) {
    const start = rules instanceof Policy ? rules.with(options) : new Policy([], options);
    this.#settings = start.with({ rules: [] });
    this.#listSource = options.lists;
    this.#lists = new Map(start.lists);
    if (rules instanceof Policy) [this.#rules, this.#policy] = [[...start.rules], start];
    else this.addAll(rules);
  }

  /** The rules as they are now. It is compiled when first read after a change. */
  get policy(): Policy {
    return this.#policy ??= this.#settings.with({
      rules: this.#rules,
      lists: this.#lists,
      // They were about rules that may be gone.
      warnings: [],
    });
  }

  /** How many rules there are. */
  get size(): number {
    return this.#rules.length;
  }

  /** Whether there is no rule. */
  get isEmpty(): boolean {
    return this.#rules.length === 0;
  }

  /** The rule at an index, counted from 0. */
  get(index: number): Rule {
    return this.#rules[checkIndex(index, this.size)];
  }

  /** The index of the first equal rule, or -1. */
  indexOf(rule: Rule | string): number {
    const wanted = this.#toRule(rule);
    return this.#rules.findIndex((other) => other.equals(wanted));
  }

  /** Whether an equal rule is in the list. */
  contains(rule: Rule | string): boolean {
    return this.indexOf(rule) >= 0;
  }

  /** Whether each of these has an equal rule in the list. */
  containsAll(rules: Iterable<Rule | string>): boolean {
    const present = textsOf(this.#rules);
    return this.#toRules(rules).every(({ text }) => present.has(text));
  }

  /** Appends a rule. */
  add(rule: Rule | string): void;
  /** Inserts a rule before the one at an index. */
  add(index: number, rule: Rule | string): void;
  add(first: number | Rule | string, rule?: Rule | string): void {
    if (typeof first === "number") this.addAll(first, [rule!]);
    else this.addAll(rule === undefined ? [first] : misplacedArgument());
  }

  /** Appends rules. */
  addAll(rules: Iterable<Rule | string>): void;
  /** Inserts rules before the one at an index. */
  addAll(index: number, rules: Iterable<Rule | string>): void;
  addAll(first: number | Iterable<Rule | string>, rules?: Iterable<Rule | string>): void {
    if (typeof first !== "number" && rules !== undefined) misplacedArgument();
    const added = this.#toRules(typeof first === "number" ? rules! : first);
    this.#splice(
      typeof first === "number" ? checkIndex(first, this.size + 1) : this.size,
      0,
      added,
    );
  }

  /** Appends a rule unless an equal one is there, and tells whether it did. */
  addIfAbsent(rule: Rule | string): boolean {
    const isAbsent = !this.contains(rule);
    if (isAbsent) this.add(rule);
    return isAbsent;
  }

  /** Appends each rule that has no equal yet, and tells how many it added. */
  addAllAbsent(rules: Iterable<Rule | string>): number {
    const present = textsOf(this.#rules);
    const absent = this.#toRules(rules).filter(({ text }) =>
      !present.has(text) && present.add(text)
    );
    this.addAll(absent);
    return absent.length;
  }

  /** Replaces the rule at an index, and gives the old one. */
  set(index: number, rule: Rule | string): Rule {
    const old = this.get(index);
    this.#splice(index, 1, [this.#toRule(rule)]);
    return old;
  }

  /** Removes the rule at an index, and gives it. */
  remove(index: number): Rule;
  /** Removes the first equal rule, and tells whether there was one. */
  remove(rule: Rule | string): boolean;
  remove(target: number | Rule | string): Rule | boolean {
    if (typeof target === "number") {
      const old = this.get(target);
      this.#splice(target, 1, []);
      return old;
    }
    const index = this.indexOf(target);
    if (index >= 0) this.#splice(index, 1, []);
    return index >= 0;
  }

  /** Removes every rule that equals one of these, and tells how many it removed. */
  removeAll(rules: Iterable<Rule | string>): number {
    const unwanted = textsOf(this.#toRules(rules));
    return this.#keep(({ text }) => !unwanted.has(text));
  }

  /** Removes every rule that equals none of these, and tells how many it removed. */
  retainAll(rules: Iterable<Rule | string>): number {
    const wanted = textsOf(this.#toRules(rules));
    return this.#keep(({ text }) => wanted.has(text));
  }

  /** Removes every rule, so that the default decides. */
  clear(): void {
    this.#keep(() => false);
  }

  /** Goes through the rules as they are now, whatever changes meanwhile. */
  [Symbol.iterator](): IterableIterator<Rule> {
    return [...this.#rules].values();
  }

  /** The policy as rule-language text. */
  toString(): string {
    return this.policy.toString();
  }

  #toRule(rule: Rule | string): Rule {
    if (rule instanceof Rule) return rule;
    if (typeof rule === "string") {
      return parseRule(rule, (name) => this.#lists.has(name) || hasList(this.#listSource, name));
    }
    throw new TypeError(`Expected a Rule or one line of rule text, not ${String(rule)}`);
  }

  #toRules(rules: Iterable<Rule | string>): Rule[] {
    if (typeof rules === "string") throw new TypeError("Expected an array of rules, not one text");
    return [...rules].map((rule) => this.#toRule(rule));
  }

  #keep(isKept: (rule: Rule) => boolean): number {
    const kept = this.#rules.filter(isKept);
    const removed = this.size - kept.length;
    if (removed > 0) [this.#rules, this.#policy] = [kept, undefined];
    return removed;
  }

  #splice(index: number, removed: number, added: readonly Rule[]): void {
    if (removed === 0 && added.length === 0) return;
    const place = { line: index + 1, column: 1 };
    checkRuleCount(this.size - removed + added.length, place.line);
    for (const name of added.flatMap((rule) => listsUsedBy(modelOf(rule)))) {
      const set = this.#lists.get(name) ?? findList(this.#listSource, name) ??
        fail(place, "unknown-list", unknownListMessage(this.#listSource, name));
      this.#lists.set(name, set);
    }
    const after = this.#rules.splice(index).slice(removed);
    for (const rule of added.concat(after)) this.#rules.push(rule);
    this.#policy = undefined;
  }
}

function checkIndex(index: number, end: number): number {
  if (Number.isInteger(index) && index >= 0 && index < end) return index;
  const expected = end === 0 ? "the list is empty" : `expected 0 to ${end - 1}`;
  throw new IPGateError("bad-index", `The index ${index} is out of range: ${expected}`);
}

/** Appending a rule that was meant to go first would leave it hidden behind the others. */
function misplacedArgument(): never {
  throw new TypeError(
    "With two arguments, the first must be the index. For several rules, use addAll",
  );
}

function textsOf(rules: readonly Rule[]): Set<string> {
  return new Set(rules.map(({ text }) => text));
}
