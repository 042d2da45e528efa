// Treats conditions as yes-or-no tests, and tracks which requests remain possible as tests are
// answered.

import type { Glob } from "../glob.ts";
import { printTime } from "../language/print_rule.ts";
import { type Budget, QUICK_STEP } from "./budget.ts";
import { ANY_PATH, ANY_TEXT, commonEnds, endsAgree, intersect, isCovered } from "./glob_algebra.ts";

export interface TextTest {
  /** As a rule would say it. Tests with the same text are the same test. */
  readonly text: string;
  /** Which text of the request it looks at. A test that we cannot reason about has its own field. */
  readonly field: string;
  readonly globs: readonly Glob[];
  /** The start and end that the globs share, to rule out an overlap quickly. */
  readonly outline: Glob;
  /** Whether it hides which addresses are affected, so that counts under it are upper bounds. */
  readonly opaque?: boolean;
  /** Whether its text joins the conditions of many rules. */
  readonly isCompound?: boolean;
}

interface TimeTest {
  readonly text: string;
  readonly until: number;
}

export type Test = TextTest | TimeTest;

export interface Answer {
  readonly test: Test;
  readonly holds: boolean;
}

interface FieldFacts {
  /** The field matches one of these, unless it is absent. None is covered by an excluded glob. */
  readonly possible: readonly Glob[];
  readonly excluded: readonly Glob[];
  readonly mayBeAbsent: boolean;
  /** The tests already answered. Answering one again would take quadratic time. */
  readonly held: readonly Test[];
  readonly failed: readonly Test[];
}

export interface Facts {
  readonly fields: Readonly<Record<string, FieldFacts>>;
  readonly from: number;
  readonly until: number;
}

const ANSWER_COST = 5;
const MAX_PAIRS_TO_TRY = 36;
const UNKNOWN_FIELD: FieldFacts = {
  possible: [ANY_TEXT],
  excluded: [],
  mayBeAbsent: true,
  held: [],
  failed: [],
};

export const NO_FACTS: Facts = {
  fields: {
    path: { possible: [ANY_PATH], excluded: [], mayBeAbsent: false, held: [], failed: [] },
  },
  from: -Infinity,
  until: Infinity,
};

export function textTest(field: string, text: string, globs: readonly Glob[]): TextTest {
  return { text, field, globs, outline: commonEnds(globs) };
}

/** A test that is taken to be independent of all others, though it may not be. */
export function independentTest(text: string): TextTest {
  return textTest(text, text, [ANY_TEXT]);
}

export function opaqueTest(text: string): TextTest {
  return { ...independentTest(text), opaque: true };
}

export function untilTest(until: number): Test {
  return { text: `until ${printTime(until)}`, until };
}

/** One test that holds when any of these, all on one field, does. */
export function anyOf(tests: readonly TextTest[]): TextTest {
  const { field } = tests[0];
  const values = tests.map(({ text }) => text.slice(field.length)).join("");
  return textTest(field, field + values, tests.flatMap(({ globs }) => globs));
}

export function fieldOf(test: Test): string {
  return "field" in test ? test.field : "time";
}

export function describe({ test, holds }: Answer): string {
  if (holds) return test.text;
  return "until" in test ? `from ${printTime(test.until)}` : `not ${test.text}`;
}

/** A quick check that no request passes both. It misses some such pairs. */
export function areApart(a: Test, b: Test): boolean {
  if (!("field" in a && "field" in b) || a.field !== b.field) return false;
  if (!endsAgree(a.outline, b.outline)) return true;
  return a.globs.length * b.globs.length <= MAX_PAIRS_TO_TRY &&
    a.globs.every((glob) => b.globs.every((other) => !endsAgree(glob, other)));
}

/** The facts with one more answer, or null if no request fits them all. */
export function assume(facts: Facts, test: Test, holds: boolean, budget: Budget): Facts | null {
  if ("until" in test) {
    const from = holds ? facts.from : Math.max(facts.from, test.until);
    const until = holds ? Math.min(facts.until, test.until) : facts.until;
    return from < until ? { fields: facts.fields, from, until } : null;
  }
  const known = facts.fields[test.field] ?? UNKNOWN_FIELD;
  if (known.held.includes(test)) return holds ? facts : null;
  if (known.failed.includes(test)) return holds ? null : facts;
  budget.spend(ANSWER_COST + known.excluded.length * QUICK_STEP);
  const field = holds ? afterYes(known, test, budget) : afterNo(known, test, budget);
  if (field.possible.length === 0 && !field.mayBeAbsent) return null;
  // Each independent test adds a field to copy.
  budget.spend(Object.keys(facts.fields).length);
  return { ...facts, fields: { ...facts.fields, [test.field]: field } };
}

function afterYes(known: FieldFacts, test: TextTest, budget: Budget): FieldFacts {
  const excluded = known.excluded.filter((glob) => endsAgree(glob, test.outline));
  const possible: Glob[] = [];
  for (const glob of known.possible) {
    for (const other of test.globs) {
      for (const both of intersect(glob, other, budget)) {
        if (!isCovered(both, excluded, budget)) possible.push(both);
      }
    }
  }
  const held = [...known.held, test];
  return { possible, excluded, mayBeAbsent: false, held, failed: known.failed };
}

function afterNo(known: FieldFacts, test: TextTest, budget: Budget): FieldFacts {
  return {
    ...known,
    possible: known.possible.filter((glob) => !isCovered(glob, test.globs, budget)),
    excluded: known.excluded.concat(test.globs),
    failed: known.failed.concat(test),
  };
}

/** The facts with all of the answers, or null if no request fits them. */
export function assumeAll(facts: Facts, answers: readonly Answer[], budget: Budget): Facts | null {
  let all: Facts | null = facts;
  for (const { test, holds } of answers) all &&= assume(all, test, holds, budget);
  return all;
}

export function implies(facts: Facts, { test, holds }: Answer, budget: Budget): boolean {
  return assume(facts, test, !holds, budget) === null;
}
