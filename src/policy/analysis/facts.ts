// Treats conditions as yes-or-no tests, and tracks which requests remain possible as tests are answered.

import { type Glob, pathGlobs } from "../glob.ts";
import { printConditions, printTime } from "../language/print_rule.ts";
import type { Conditions } from "../model.ts";
import type { Budget } from "./budget.ts";
import { ANY_PATH, ANY_TEXT, covers, intersect } from "./glob_algebra.ts";

export interface TextTest {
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
const UNKNOWN_FIELD: FieldFacts = {
  possible: [ANY_TEXT],
  excluded: [],
  mayBeAbsent: true,
  held: [],
  failed: [],
};

export const NO_FACTS: Facts = {
  fields: { path: { ...UNKNOWN_FIELD, possible: [ANY_PATH], mayBeAbsent: false } },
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

/** One test that holds when any of these, all on one field, does. */
export function anyOf(tests: readonly TextTest[]): TextTest {
  const { field } = tests[0];
  const values = tests.map(({ text }) => text.slice(field.length)).join("");
  return { text: field + values, field, globs: tests.flatMap(({ globs }) => globs) };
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
  if (known.held.includes(test)) return holds ? facts : null;
  if (known.failed.includes(test)) return holds ? null : facts;
  const candidates = holds
    ? known.possible.flatMap((glob) =>
      test.globs.flatMap((other) => intersect(glob, other, budget))
    )
    : known.possible;
  const against = holds ? known.excluded : test.globs;
  budget.spend(ANSWER_COST + candidates.length * against.length);
  const possible = candidates.filter((glob) => !against.some((wide) => covers(wide, glob)));
  const mayBeAbsent = known.mayBeAbsent && !holds;
  if (possible.length === 0 && !mayBeAbsent) return null;
  const answered = holds
    ? { held: [...known.held, test] }
    : { failed: [...known.failed, test], excluded: known.excluded.concat(test.globs) };
  const field = { ...known, possible, mayBeAbsent, ...answered };
  return { ...facts, fields: { ...facts.fields, [test.field]: field } };
}

/** Whether one request can pass all of the tests. */
export function canAllHold(tests: readonly Test[], budget: Budget): boolean {
  let facts: Facts | null = NO_FACTS;
  for (const test of tests) facts &&= assume(facts, test, true, budget);
  return facts !== null;
}
