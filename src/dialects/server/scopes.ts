// Both servers are read into one form: a list of scopes, each with steps. The first step that
// matches decides, as the first rule does.

import {
  and,
  areCompatible,
  type Condition,
  firstMatch,
  prefixOf,
} from "../conditions/condition.ts";
import type { Place } from "../translation.ts";
import type { PathMap } from "./rewrites.ts";

export interface Step {
  readonly action: "allow" | "deny";
  readonly when: Condition;
  readonly place: Place;
  readonly status?: number;
  readonly comment?: string;
  /** Whether it is what happens when no directive says otherwise. */
  readonly isDefault?: boolean;
  /** Whether the server gives a fixed answer here, such as a redirect or an error. */
  readonly answers?: boolean;
  /** Whether that answer is a page, and so counts as serving the request. */
  readonly hasContent?: boolean;
  /** The request starts again with another path. The step denies if it is refused there. */
  readonly restart?: Restart;
}

export interface Restart {
  /** A function, since these scopes may be the ones still being read. */
  readonly scopes: () => readonly Scope[];
  readonly path: PathMap;
  /** Whether the new path is the old one with a file name added. */
  readonly isIndex?: boolean;
  /** The method that it goes on with, if that is not its own. */
  readonly method?: string;
}

/** A part of a site. A request that none of its steps matches goes on to the next scope. */
export interface Scope {
  readonly when: Condition;
  readonly steps: readonly Step[];
  readonly place: Place;
}

/** A step that holds for the whole site. */
export function scopeOf(step: Step): Scope {
  return { when: true, steps: [step], place: step.place };
}

export function allowRest(place: Place): Step {
  return { action: "allow", when: true, place, isDefault: true };
}

/** The requests whose deciding step is one of those that `counts`. */
export function decidedBy(
  scopes: readonly Scope[],
  counts: (step: Step) => boolean,
): Condition {
  return firstMatch(scopes.flatMap(({ when, steps }): [Condition, Condition][] => {
    const cases = steps.map((step): [Condition, Condition] => [step.when, counts(step)]);
    if (decidesAll(steps)) return [[when, firstMatch(cases)]];
    return cases.map(([also, result]) => [and(when, also), result]);
  }));
}

export function refusedBy(scopes: readonly Scope[]): Condition {
  return decidedBy(scopes, ({ action }) => action === "deny");
}

export function decidesAll(steps: readonly Step[]): boolean {
  return steps.at(-1)?.when === true;
}

/** The scopes that may share a path with the condition, judged by how paths start. */
export function near(condition: Condition, scopes: readonly Scope[]): Scope[] {
  const prefix = prefixOf(condition);
  return scopes.filter(({ when }) => areCompatible(prefixOf(when), prefix));
}

/** The status for a rule. nginx's 444 closes the connection, and 403 is the default. */
export function refusalStatus(status: number): number | undefined {
  return status === 403 || status === 444 ? undefined : status;
}
