// Shortens long lists of conditions that differ only in one value, such as a thousand paths.

import type { Clause } from "./conditions.ts";
import { type Answer, anyOf, describe, fieldOf, type TextTest } from "../facts.ts";

/** Up to this many are left apart, since they read better so. */
export const MAX_UNMERGED = 8;

/** Makes one clause of those that differ only in one test. Their order must not matter. */
export function mergeAlike(clauses: readonly Clause[]): Clause[] {
  if (clauses.length <= MAX_UNMERGED) return [...clauses];
  const groups = groupBy(clauses, (clause) => {
    const at = varyingAnswer(clause);
    if (at < 0) return clause;
    const others = clause.answers.filter((_, other) => other !== at).map(describe);
    return [clause.allows, fieldOf(clause.answers[at].test), ...others].join("\n");
  });
  return groups.flatMap((group) => {
    if (group.length <= MAX_UNMERGED) return group;
    const test = anyOf(
      group.map((clause) => clause.answers[varyingAnswer(clause)].test as TextTest),
    );
    const [first] = group;
    const answers = [...first.answers];
    answers[varyingAnswer(first)] = { test, holds: true };
    return { allows: first.allows, answers };
  });
}

/** Turns `not path /a and not path /b and …` into `not path /a /b …`. */
export function mergeNegations(answers: readonly Answer[]): Answer[] {
  const groups = groupBy(
    answers,
    (answer) => !answer.holds && hasValues(answer) ? fieldOf(answer.test) : answer,
  );
  if (groups.every((group) => group.length <= MAX_UNMERGED)) return [...answers];
  return groups.flatMap((group) =>
    group.length <= MAX_UNMERGED
      ? group
      : { test: anyOf(group.map(({ test }) => test as TextTest)), holds: false }
  );
}

/** The position of the answer by which a clause may be merged: its path, if it has one. */
function varyingAnswer({ answers }: Clause): number {
  const path = answers.findIndex(({ test, holds }) => holds && fieldOf(test) === "path");
  return path >= 0 ? path : answers.findIndex((answer) => answer.holds && hasValues(answer));
}

function hasValues({ test }: Answer): boolean {
  return "field" in test && test.field !== test.text;
}

export function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
