// Says in words which of the changed verdicts fall under one rule.

import { IPSet } from "../../../set/ip_set.ts";
import type { RuleModel, Subjects } from "../../model.ts";
import { modelOf, type Rule } from "../../rule.ts";
import { type Budget, QUICK_STEP } from "../budget.ts";
import type { Change } from "./addresses.ts";
import { type NamedSet, partPhrase, spendOnSets, subjectsPhrase, wherePhrase } from "./phrases.ts";
import { groupBy } from "./merging.ts";
import { addressesOf, isInScope, type Scope, type Side } from "./rules.ts";
import {
  type Answer,
  assume,
  assumeAll,
  type Facts,
  fieldOf,
  implies,
  NO_FACTS,
  type Test,
  textTest,
} from "../facts.ts";
import { isExpired, subjectTests } from "../rule_tests.ts";
import { Sampler } from "../lint/samples.ts";
import { counted, listed } from "../../../common/words.ts";
import { nameOfRule, shortened } from "../wording.ts";

/** Which changes to describe. */
export interface Question {
  readonly rule: RuleModel;
  /** The policy that has the rule. */
  readonly side: Side;
  /** The new verdict. */
  readonly allows: boolean;
  /** The rule's position in the new policy, if later rules cannot matter. */
  readonly position?: number;
  /** Stands in for the rule's subjects. */
  readonly clients?: NamedSet;
}

/** The changes under a rule that hold under the same further conditions. */
interface Group {
  readonly further: readonly Answer[];
  /** What the rule and the further conditions say together. */
  readonly within: Facts;
  /** What is known in each of its cases. */
  readonly facts: Facts[];
  addresses: IPSet;
  /** Whether other rules leave some requests out. */
  hasGaps: boolean;
}

const MAX_CLAUSES = 3;
const MAX_RULES_NAMED = 3;
const MAX_VALUES_TO_NARROW = 200;

export class Effects {
  readonly #changes: readonly Change[];
  readonly #after: Side;
  readonly #budget: Budget;

  constructor(changes: readonly Change[], after: Side, budget: Budget) {
    this.#changes = changes;
    this.#after = after;
    this.#budget = budget;
  }

  /** Clauses such as `newly denied on /admin/*: everyone`. There are none if nothing changes. */
  describe(question: Question): string[] {
    const { rule, side, allows } = question;
    const read = side.read(rule, true);
    const excepted = read.except ? this.#addressesOf(read.except) : IPSet.empty;
    const clients = question.clients ??
      { name: subjectsPhrase(withoutTests(rule)), addresses: this.#addressesOf(read) };
    const anywhere = IPSet.empty.complement();
    const subjects: [Test | undefined, IPSet][] = [[undefined, clients.addresses]];
    if (!question.clients) { for (const test of read.tests) subjects.push([test, anywhere]); }

    const whomByWhere = new Map<string, { whom: string[]; groups: Group[] }>();
    for (const [test, addresses] of subjects) {
      const own = test ? [{ test, holds: true }, ...read.conditions] : read.conditions;
      for (const group of this.#groups(allows, own, addresses.difference(excepted))) {
        const where = wherePhrase(this.#conditionsOf(rule, side, group));
        if (!whomByWhere.has(where)) whomByWhere.set(where, { whom: [], groups: [] });
        const { whom, groups } = whomByWhere.get(where)!;
        const whole = test
          ? { name: this.#possibleValues(test, group), addresses, isEssential: true }
          : clients;
        whom.push(this.#whom(question, whole, excepted, group));
        groups.push(group);
      }
    }
    const places = groupBy([...whomByWhere], ([, { whom }]) => whom.join());
    const verb = allows ? "newly allowed" : "newly denied";
    const clauses = places.slice(0, MAX_CLAUSES).map((same) => {
      const wheres = same.map(([where]) => where.trim() || "anywhere");
      const where = same.length === 1 ? same[0][0] : ` ${listed(wheres, "and", MAX_CLAUSES)}`;
      const proviso = this.#proviso(question, same.flatMap(([, { groups }]) => groups));
      return `${verb}${where}: ${listed(same[0][1].whom, "and", MAX_CLAUSES)}${proviso}`;
    });
    if (places.length > MAX_CLAUSES) clauses.push("and more, under other conditions");
    return clauses;
  }

  #addressesOf(clients: Parameters<typeof addressesOf>[0]): IPSet {
    spendOnSets(this.#budget, ...clients.sets);
    this.#budget.spend(clients.ranges.length);
    return addressesOf(clients);
  }

  #groups(allows: boolean, own: readonly Answer[], addresses: IPSet): Group[] {
    const budget = this.#budget;
    const ownFacts = assumeAll(NO_FACTS, own, budget);
    if (!ownFacts || addresses.isEmpty) return [];
    const groups = new Map<string, Group>();
    for (const change of this.#changes) {
      const facts = change.case.allows === allows && assumeAll(change.case.facts, own, budget);
      if (!facts) continue;
      spendOnSets(budget, change.addresses, addresses);
      const affected = change.addresses.intersection(addresses);
      if (affected.isEmpty) continue;
      const added = change.case.answers.filter((answer) => !implies(ownFacts, answer, budget));
      const further = added.filter(({ test, holds }) =>
        "until" in test || (holds && !test.isCompound)
      );
      const key = wherePhrase(further);
      const within = assumeAll(ownFacts, further, budget) ?? facts;
      const group = groups.get(key) ??
        { further, within, facts: [], addresses: affected, hasGaps: false };
      group.facts.push(facts);
      group.addresses = group.addresses.union(affected);
      group.hasGaps ||= further.length < added.length;
      groups.set(key, group);
    }
    // Clients that are named without further conditions are not named again with some.
    const plain = groups.get("");
    if (!plain) return [...groups.values()];
    groups.delete("");
    for (const group of groups.values()) {
      if (group.addresses.overlaps(plain.addresses)) {
        plain.facts.push(...group.facts);
        plain.hasGaps = true;
      }
      group.addresses = group.addresses.difference(plain.addresses);
    }
    return [plain, ...[...groups.values()].filter(({ addresses }) => !addresses.isEmpty)];
  }

  /** The rule's conditions, with only the values under which something changes, and the further. */
  #conditionsOf(rule: RuleModel, side: Side, { facts, further }: Group): Answer[] {
    const narrowed = { ...rule };
    for (const field of ["paths", "hosts", "methods"] as const) {
      const values = rule[field];
      if (!values || values.length > MAX_VALUES_TO_NARROW) continue;
      const possible = values.filter((value) => {
        const answers = side.conditionsOf({ [field]: [value] });
        return facts.some((known) => assumeAll(known, answers, this.#budget));
      });
      if (possible.length > 0) narrowed[field] = possible;
    }
    const given = assumeAll(NO_FACTS, further, this.#budget)!;
    const own = side.conditionsOf(narrowed).filter((answer) =>
      !implies(given, answer, this.#budget)
    );
    const isTime = ({ test }: Answer): number => Number("until" in test);
    // Times go last, `from` before `until`.
    return [...own, ...further.filter((answer) => !isAboutClient(answer))].sort((a, b) =>
      isTime(a) - isTime(b) || isTime(a) * (Number(a.holds) - Number(b.holds))
    );
  }

  /** As in `country IR`, when a rule went from `country KP` to `country KP IR`. */
  #possibleValues(test: Test, { facts }: Group): string {
    if (!("field" in test) || test.opaque || test.globs.length > MAX_VALUES_TO_NARROW) {
      return shortened(test.text);
    }
    const values = test.globs.filter((glob) =>
      facts.some((known) => assume(known, textTest(test.field, "", [glob]), true, this.#budget))
    );
    return shortened([test.field, ...values.map((glob) => glob.join("*"))].join(" "));
  }

  #whom(question: Question, whole: NamedSet, excepted: IPSet, group: Group): string {
    const kinds = group.further.filter(isAboutClient)
      .map(({ test }) => this.#possibleValues(test, group));
    if (kinds.length > 0) {
      const name = [...whole.name === "everyone" ? [] : [whole.name], ...kinds].join(" with ");
      whole = { ...whole, name, isEssential: true };
    }
    const except = kinds.length > 0 ? undefined : question.rule.except;
    if (except && group.addresses.equals(whole.addresses.difference(excepted))) {
      return `${whole.name} except ${subjectsPhrase(except)}`;
    }
    const spared = this.#spared(
      question,
      whole.addresses.difference(group.addresses),
      excepted,
      group,
    );
    const part = partPhrase(group.addresses, spared, whole, this.#after.lists, this.#budget);
    const others = except ? subjectTests(except).map(({ text }) => shortened(text)) : [];
    if (others.length === 0) return part;
    return `${part} ${part.includes(" except ") ? "and" : "except"} ${others.join(" ")}`;
  }

  /** Of the unaffected addresses, those that keep the old verdict rather than had the new one. */
  #spared({ allows, position }: Question, unaffected: IPSet, excepted: IPSet, group: Group): IPSet {
    const isDefaultOld = (this.#after.policy.defaultAction === "allow") !== allows;
    if (unaffected.isEmpty || (position === undefined && isDefaultOld)) return unaffected;
    const scope = { addresses: unaffected, conditions: [group.within] };
    const keepers = this.#rulesIn(scope, giving(!allows), 0, position).map(({ addresses }) =>
      addresses
    );
    return keepers.reduce((all, addresses) => {
      spendOnSets(this.#budget, all, addresses);
      return all.union(addresses);
    }, excepted.intersection(unaffected));
  }

  /** Names the conditional rules that keep the old verdict for some of the requests. */
  #proviso({ allows, position }: Question, groups: readonly Group[]): string {
    if (!groups.some(({ hasGaps }) => hasGaps)) return "";
    const scope = {
      addresses: groups.reduce((all, { addresses }) => all.union(addresses), IPSet.empty),
      conditions: groups.length > MAX_CLAUSES ? undefined : groups.map(({ within }) => within),
    };
    const rules = this.#rulesIn(scope, giving(!allows), 0, position)
      .map(({ rule }) => rule).filter(({ facts }) => facts.length > 0);
    if (rules.length === 0) return "";
    const names = rules.length > MAX_RULES_NAMED
      ? `one of ${counted(rules.length, "other rule")}`
      : listed(rules.map(nameOfRule), "or");
    return `, unless ${names} ${allows ? "denies" : "allows"} the request`;
  }

  /** What would refuse, limit or ban the clients of an `allow` rule of the new policy, if it were not there. */
  averted(position: number): string[] {
    const { policy, now } = this.#after;
    const rule = policy.rules[position];
    if (!new Sampler(policy, now).sample(rule, {})) return [];
    const read = this.#after.read(modelOf(rule), true);
    const scope = {
      addresses: read.tests.length > 0 ? IPSet.empty.complement() : this.#addressesOf(read),
      conditions: [assumeAll(NO_FACTS, read.conditions, this.#budget) ?? NO_FACTS],
    };
    const names = this.#rulesIn(
      scope,
      ({ action }) => action !== "allow" && action !== "log",
      position + 1,
    ).map(({ rule }) => nameOfRule(rule));
    return policy.defaultAction === "deny" ? [...names, "the default"] : names;
  }

  /** The new policy's rules of some kind that may match in the scope, with their addresses there. */
  #rulesIn(
    scope: Scope,
    isWanted: (rule: Rule) => boolean,
    start: number,
    end?: number,
  ): { rule: Rule; addresses: IPSet }[] {
    const after = this.#after;
    const budget = this.#budget;
    return after.policy.rules.slice(start, end).flatMap((rule) => {
      budget.spend(QUICK_STEP);
      if (!isWanted(rule)) return [];
      budget.spend(1);
      const model = modelOf(rule);
      if (isExpired(model, after.now) || !isInScope(model, after, scope, budget)) return [];
      const read = after.read(model, false);
      spendOnSets(budget, scope.addresses);
      const reachable = scope.addresses.difference(
        read.except ? this.#addressesOf(read.except) : IPSet.empty,
      );
      const addresses = this.#addressesOf(read).intersection(reachable);
      return (read.tests.length > 0 ? reachable : addresses).isEmpty ? [] : { rule, addresses };
    });
  }
}

function giving(allows: boolean): (rule: Rule) => boolean {
  return (rule) => rule.decides && (rule.action === "allow") === allows;
}

function isAboutClient({ test }: Answer): boolean {
  return ["country", "asn", "name"].includes(fieldOf(test));
}

function withoutTests(subjects: Subjects): Subjects {
  return { ...subjects, countries: [], asns: [], names: [], addressPatterns: [], namePatterns: [] };
}
