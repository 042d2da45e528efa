// For one group of addresses, finds the conditions under which two first-match lists disagree. It
// answers one test both ways, and goes on under each answer until both lists have a verdict.

import { type Budget, OverBudget, QUICK_STEP } from "../budget.ts";
import {
  type Answer,
  areApart,
  assume,
  assumeAll,
  describe,
  type Facts,
  fieldOf,
  implies,
  NO_FACTS,
  type Test,
} from "../facts.ts";
import { MAX_UNMERGED, mergeAlike, mergeNegations } from "./merging.ts";

/** A verdict, given if a request gives all of the answers. The last clause of a list has none. */
export interface Clause {
  readonly allows: boolean;
  readonly answers: readonly Answer[];
  /** Whether it comes from a rule that both policies have. */
  readonly isKept?: boolean;
}

/** Requests that get the clause's verdict after the change, and got the other before. */
interface Finding extends Clause {
  /** What the answers say, alone. */
  readonly facts: Facts;
}

export interface Case extends Finding {
  /** The answers as text. Empty when the change holds under all conditions. */
  readonly when: string;
}

type Sides = readonly (readonly Clause[])[];

const MAX_DEPTH = 200;

export function changedCases(before: Clause[], after: Clause[], budget: Budget): Case[] {
  const shortest = Math.min(before.length, after.length);
  let [same, sameAtEnd] = [0, 0];
  while (same < shortest && before[same] === after[same]) same++;
  while (same + sameAtEnd < shortest && before.at(-1 - sameAtEnd) === after.at(-1 - sameAtEnd)) {
    sameAtEnd++;
  }
  if (same === shortest) return [];
  const head = mergeRuns(before.slice(0, same));
  const tail = mergeRuns(before.slice(before.length - sameAtEnd));
  const sides = [before, after].map((clauses) => {
    const middle = clauses.slice(same, clauses.length - sameAtEnd);
    return [...head, ...mergeRuns(middle, ({ isKept }) => isKept === true), ...tail];
  });
  const findings: Clause[] = explore(sides, NO_FACTS, 0, budget);
  return mergeAlike(findings).map((found) => ({
    ...found,
    facts: (found as Partial<Finding>).facts ?? assumeAll(NO_FACTS, found.answers, budget)!,
    when: mergeNegations(found.answers).map(describe).join(" and "),
  }));
}

export function keyOf({ allows, when }: Case): string {
  return `${allows} ${when}`;
}

/** Among neighbours with one verdict the order makes no difference, so they can be merged. */
function mergeRuns(clauses: readonly Clause[], mayMerge = (_: Clause) => true): Clause[] {
  const runs: Clause[][] = [];
  clauses.forEach((clause, at) => {
    const previous = clauses[at - 1];
    const continues = previous?.allows === clause.allows && mayMerge(previous) &&
      mayMerge(clause) && clause.answers.length > 0;
    if (continues) runs[runs.length - 1].push(clause);
    else runs.push([clause]);
  });
  return runs.flatMap(mergeAlike);
}

/** Recurses on "yes" and loops on "no", since a thousand rules make a thousand "no"s in a row. */
function explore(sides: Sides, facts: Facts, depth: number, budget: Budget): Finding[] {
  if (depth > MAX_DEPTH) throw new OverBudget();
  const branches: { test: Test; ifYes: Finding[] }[] = [];
  let findings: Finding[] = [];
  for (;;) {
    const [before, after] = sides = sides.map((clauses) =>
      fromFirstPossible(clauses, facts, budget)
    );
    if (before.length === after.length && before.every((clause, at) => clause === after[at])) break;
    const test = openTest(before, facts, budget) ?? openTest(after, facts, budget);
    if (!test) {
      const { allows } = after[0];
      if (allows !== before[0].allows) findings = [{ allows, answers: [], facts: NO_FACTS }];
      break;
    }
    const remaining = sides.map((clauses) => clauses.filter((clause) => !rulesOut(test, clause)));
    budget.spend((before.length + after.length) * 2 * QUICK_STEP);
    const ifYes = explore(remaining, assume(facts, test, true, budget)!, depth + 1, budget);
    branches.push({ test, ifYes });
    facts = assume(facts, test, false, budget)!;
  }
  return branches.reduceRight((ifNo, { test, ifYes }) => join(test, ifYes, ifNo, budget), findings);
}

function rulesOut(test: Test, { answers }: Clause): boolean {
  return answers.some((answer) => answer.holds && areApart(test, answer.test));
}

function fromFirstPossible(
  clauses: readonly Clause[],
  facts: Facts,
  budget: Budget,
): readonly Clause[] {
  const first = clauses.findIndex(({ answers }) =>
    answers.every(({ test, holds }) => assume(facts, test, holds, budget))
  );
  return first === 0 ? clauses : clauses.slice(first);
}

/** A test of the first clause that the facts leave open. */
function openTest(clauses: readonly Clause[], facts: Facts, budget: Budget): Test | undefined {
  const open = clauses[0].answers.filter((answer) => !implies(facts, answer, budget));
  // In a long list, a path rules out the most.
  const path = clauses.length > MAX_UNMERGED && open.find(({ test }) => fieldOf(test) === "path");
  return (path || open[0])?.test;
}

/** Joins what was found under both answers. What holds under either does not mention the test. */
function join(test: Test, ifYes: Finding[], ifNo: Finding[], budget: Budget): Finding[] {
  const onlyIfYes = new Map(ifYes.map((found) => [textOf(found), found]));
  const given = assume(NO_FACTS, test, true, budget)!;
  budget.spend(ifNo.length * 2 * QUICK_STEP);
  const others = ifNo.map((found) => {
    if (rulesOut(test, found)) return found;
    if (onlyIfYes.size > 0) {
      budget.spend(found.answers.length * QUICK_STEP);
      const answers = found.answers.filter((answer) =>
        !(!answer.holds && areApart(test, answer.test)) && !implies(given, answer, budget)
      );
      if (onlyIfYes.delete(textOf({ allows: found.allows, answers }))) return found;
    }
    return narrowed(found, { test, holds: false }, budget);
  });
  return Array.from(onlyIfYes.values(), (found) => narrowed(found, { test, holds: true }, budget))
    .concat(others);
}

function textOf({ allows, answers }: Clause): string {
  return [allows, ...answers.map(describe)].join("\n");
}

/** Adds an answer to a finding, unless the finding already implies it. */
function narrowed(found: Finding, answer: Answer, budget: Budget): Finding {
  if (implies(found.facts, answer, budget)) return found;
  budget.spend(found.answers.length * QUICK_STEP);
  return {
    allows: found.allows,
    answers: [answer, ...found.answers],
    facts: assume(found.facts, answer.test, answer.holds, budget) ?? found.facts,
  };
}
