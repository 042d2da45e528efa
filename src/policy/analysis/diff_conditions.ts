// For one group of addresses, finds the conditions under which two first-match lists disagree. It
// answers one test both ways, and goes on under each answer until both lists have a verdict.

import { type Budget, OverBudget } from "./budget.ts";
import { assume, describe, type Facts, NO_FACTS, type Test } from "./facts.ts";

/** A verdict, given if all of the tests hold. The last clause of a list has none. */
export interface Clause {
  readonly allows: boolean;
  readonly tests: readonly Test[];
}

export interface Case {
  readonly to: "allow" | "deny";
  /** Empty when the change holds under all conditions. */
  readonly when: string;
  readonly opaque: boolean;
  /** What `when` says, alone. */
  readonly facts: Facts;
}

const DEEPEST = 500;

export function changedCases(
  before: readonly Clause[],
  after: readonly Clause[],
  budget: Budget,
): Case[] {
  let sharedTail = 0;
  while (sharedTail < before.length && before.at(-1 - sharedTail) === after.at(-1 - sharedTail)) {
    sharedTail++;
  }

  const explore = (oldFrom: number, newFrom: number, facts: Facts, depth: number): Case[] => {
    if (depth > DEEPEST) throw new OverBudget();
    const old = firstPossible(before, oldFrom, facts, budget);
    const fresh = firstPossible(after, newFrom, facts, budget);
    const left = before.length - old.at;
    if (left <= sharedTail && left === after.length - fresh.at) return [];
    const test = old.open ?? fresh.open;
    if (!test) {
      const { allows } = after[fresh.at];
      return allows === before[old.at].allows
        ? []
        : [{ to: allows ? "allow" : "deny", when: "", opaque: false, facts: NO_FACTS }];
    }
    const [yes, no] = [true, false].map((holds) =>
      new Map(
        explore(old.at, fresh.at, assume(facts, test, holds, budget)!, depth + 1).map((
          found,
        ) => [keyOf(found), found]),
      )
    );
    return [
      ...Array.from(
        yes,
        ([key, found]) => no.delete(key) ? found : narrowed(found, test, true, budget),
      ),
      ...Array.from(no.values(), (found) => narrowed(found, test, false, budget)),
    ];
  };
  return explore(0, 0, NO_FACTS, 0);
}

export function keyOf({ to, when }: Case): string {
  return `${to} ${when}`;
}

/** The first clause that the facts do not rule out, and one of its tests that they leave open. */
function firstPossible(
  clauses: readonly Clause[],
  from: number,
  facts: Facts,
  budget: Budget,
): { at: number; open?: Test } {
  let at = from;
  while (!clauses[at].tests.every((test) => assume(facts, test, true, budget))) at++;
  return { at, open: clauses[at].tests.find((test) => assume(facts, test, false, budget)) };
}

/** Adds an answer to a case, unless the case already implies it. */
function narrowed(found: Case, test: Test, holds: boolean, budget: Budget): Case {
  if (!assume(found.facts, test, !holds, budget)) return found;
  budget.spend(found.when.length >> 4);
  return {
    to: found.to,
    when: describe(test, holds) + (found.when && ` and ${found.when}`),
    opaque: found.opaque || "opaque" in test,
    facts: assume(found.facts, test, holds, budget) ?? found.facts,
  };
}
