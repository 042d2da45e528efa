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
  independentTest,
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
const SHARE_TO_BREAK_DOWN = 0.75;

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
  const breakDown = (): Case[] =>
    mergeAlike(explore(sides, NO_FACTS, 0, budget)).map((found) => caseOf(found, budget));
  // When a rule without conditions comes or goes, one side has a single verdict after the head.
  const [plain, mixed] = before.length < after.length ? [before, after] : [after, before];
  const isOneRuleApart = plain.length === same + 1 &&
    mixed.slice(0, -1).every(({ isKept }) => isKept);
  if (!isOneRuleApart) return breakDown();
  return budget.attempt(SHARE_TO_BREAK_DOWN, breakDown) ?? [caseOf(
    asOneCondition(mixed, same, plain[same].allows, plain === after, budget),
    budget,
  )];
}

function caseOf(found: Clause | Finding, budget: Budget): Case {
  const facts = "facts" in found ? found.facts : assumeAll(NO_FACTS, found.answers, budget)!;
  return { ...found, facts, when: mergeNegations(found.answers).map(describe).join(" and ") };
}

/**
 * The exact change as one nested condition, for rules that overlap in too many ways for a list of
 * cases. A request keeps its verdict if it matches the head, or gets `verdict` from the rest.
 */
function asOneCondition(
  clauses: readonly Clause[],
  headLength: number,
  verdict: boolean,
  isNewVerdict: boolean,
  budget: Budget,
): Clause {
  const terms = clauses.slice(0, -1).map(({ allows, answers }, at) => ({
    keeps: at < headLength || allows === verdict,
    text: `(${answers.map(describe).join(" and ")})`,
  }));
  budget.spend(terms.length);
  // It is built from the end, for whichever outcome the last clause does not give.
  const forChanging = clauses.at(-1)!.allows === verdict;
  let text = "";
  for (const { keeps, text: term } of terms.reverse()) {
    if (keeps !== forChanging) text = text ? `${term} or ${text}` : term;
    else if (text) text = `not ${term} and (${text})`;
  }
  const test = { ...independentTest(`(${text})`), isCompound: true };
  const answers = text ? [{ test, holds: forChanging }] : [];
  return { allows: verdict === isNewVerdict, answers };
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
