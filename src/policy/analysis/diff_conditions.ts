// For one group of addresses, finds the conditions under which two first-match lists disagree. It
// answers one test both ways, and goes on under each answer until both lists have a verdict.

import { type Budget, OverBudget } from "./budget.ts";
import {
  anyOf,
  assume,
  describe,
  type Facts,
  NO_FACTS,
  type Test,
  type TextTest,
} from "./facts.ts";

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

const MAX_DEPTH = 500;
const MAX_RUN_LENGTH = 8;

export function changedCases(oldClauses: Clause[], newClauses: Clause[], budget: Budget): Case[] {
  const shortest = Math.min(oldClauses.length, newClauses.length);
  let [same, sameAtEnd] = [0, 0];
  while (same < shortest && oldClauses[same] === newClauses[same]) same++;
  while (
    same + sameAtEnd < shortest && oldClauses.at(-1 - sameAtEnd) === newClauses.at(-1 - sameAtEnd)
  ) sameAtEnd++;
  if (same === shortest) return [];
  const head = mergeLongRuns(oldClauses.slice(0, same));
  const tail = mergeLongRuns(oldClauses.slice(oldClauses.length - sameAtEnd));
  const [before, after] = [oldClauses, newClauses].map((
    clauses,
  ) => [...head, ...clauses.slice(same, clauses.length - sameAtEnd), ...tail]);

  const explore = (oldFrom: number, newFrom: number, facts: Facts, depth: number): Case[] => {
    if (depth > MAX_DEPTH) throw new OverBudget();
    const old = firstPossible(before, oldFrom, facts, budget);
    const fresh = firstPossible(after, newFrom, facts, budget);
    const left = before.length - old.at;
    if (left <= tail.length && left === after.length - fresh.at) return [];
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

/** Thousands of rules in a row that differ only in their paths, say, become one test. */
function mergeLongRuns(clauses: Clause[]): Clause[] {
  const kindOf = ({ allows, tests: [test, other] }: Clause): string | undefined =>
    test && !other && "field" in test && !test.opaque ? `${allows} ${test.field}` : undefined;
  const runs: Clause[][] = [];
  clauses.forEach((clause, at) => {
    if (at > 0 && kindOf(clause) && kindOf(clause) === kindOf(clauses[at - 1])) {
      runs[runs.length - 1].push(clause);
    } else runs.push([clause]);
  });
  return runs.flatMap((run) =>
    run.length <= MAX_RUN_LENGTH
      ? run
      : { allows: run[0].allows, tests: [anyOf(run.map(({ tests }) => tests[0] as TextTest))] }
  );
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
