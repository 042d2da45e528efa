// Conditions as yes-or-no tests, and what a run of answers to them leaves possible.

import { type Glob, pathGlobs } from "../glob.ts";
import { printConditions, printTime } from "../language/print_rule.ts";
import type { Conditions } from "../model.ts";
import type { Budget } from "./budget.ts";
import { ANY_PATH, ANY_TEXT, covers, intersect } from "./glob_algebra.ts";

interface TextTest {
  /** As a rule would say it. Tests with the same text are the same test. */
  readonly text: string;
  /** Which text of the request it looks at. */
  readonly field: string;
  readonly globs: readonly Glob[];
  /** Whether it is taken to be independent of other tests, though it may not be. */
  readonly opaque?: boolean;
}

interface TimeTest {
  readonly text: string;
  readonly until: number;
}

export type Test = TextTest | TimeTest;

interface FieldFacts {
  /** The field matches one of these, unless it is absent. None is covered by an excluded glob. */
  readonly possible: readonly Glob[];
  readonly excluded: readonly Glob[];
  readonly mayBeAbsent: boolean;
}

export interface Facts {
  readonly fields: Readonly<Record<string, FieldFacts>>;
  readonly from: number;
  readonly until: number;
}

const UNKNOWN_FIELD: FieldFacts = { possible: [ANY_TEXT], excluded: [], mayBeAbsent: true };

export const NO_FACTS: Facts = {
  fields: { path: { possible: [ANY_PATH], excluded: [], mayBeAbsent: false } },
  from: -Infinity,
  until: Infinity,
};

export function conditionTests(
  { paths, hosts, methods, until }: Conditions,
  ignorePathCase: boolean,
): Test[] {
  const tests: Test[] = [];
  if (paths) {
    tests.push({
      text: printConditions({ paths }),
      field: "path",
      globs: pathGlobs(paths, ignorePathCase),
    });
  }
  if (hosts) tests.push({ text: printConditions({ hosts }), field: "host", globs: hosts });
  if (methods) tests.push({ text: printConditions({ methods }), field: "method", globs: methods });
  if (until !== undefined) tests.push({ text: printConditions({ until }), until });
  return tests;
}

export function opaqueTest(text: string): Test {
  return { text, field: text, globs: [ANY_TEXT], opaque: true };
}

export function describe(test: Test, holds: boolean): string {
  if (holds) return test.text;
  return "until" in test ? `from ${printTime(test.until)}` : `not ${test.text}`;
}

/** The facts with one more answer, or null if no request fits them all. */
export function assume(facts: Facts, test: Test, holds: boolean, budget: Budget): Facts | null {
  if ("until" in test) {
    const from = holds ? facts.from : Math.max(facts.from, test.until);
    const until = holds ? Math.min(facts.until, test.until) : facts.until;
    return from < until ? { fields: facts.fields, from, until } : null;
  }
  const known = facts.fields[test.field] ?? UNKNOWN_FIELD;
  const candidates = holds
    ? known.possible.flatMap((glob) =>
      test.globs.flatMap((other) => intersect(glob, other, budget))
    )
    : known.possible;
  const against = holds ? known.excluded : test.globs;
  budget.spend(1 + candidates.length * against.length);
  const possible = candidates.filter((glob) => !against.some((wide) => covers(wide, glob)));
  const mayBeAbsent = known.mayBeAbsent && !holds;
  if (possible.length === 0 && !mayBeAbsent) return null;
  const excluded = holds ? known.excluded : known.excluded.concat(test.globs);
  return {
    ...facts,
    fields: { ...facts.fields, [test.field]: { possible, excluded, mayBeAbsent } },
  };
}

/** Whether one request can pass all of the tests. */
export function canAllHold(tests: readonly Test[], budget: Budget): boolean {
  let facts: Facts | null = NO_FACTS;
  for (const test of tests) facts &&= assume(facts, test, true, budget);
  return facts !== null;
}
