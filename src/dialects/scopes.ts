// nginx and Apache pick one list of rules for each request, and that list alone decides. As
// first-match rules, each list gets its block's conditions and ends in a rule that covers everyone.

import { type Glob, globMatches, pathGlobs } from "../policy/glob.ts";
import { printConditions, printPath } from "../policy/language/print_rule.ts";
import type { Place } from "../policy/language/words.ts";
import type { Conditions } from "../policy/model.ts";
import type { Translation } from "./translation.ts";

export interface Step {
  readonly action: "allow" | "deny";
  /** Whom it covers, in the rule language. */
  readonly whom: string;
  readonly place: Place;
  readonly comment?: string;
}

/** The first step that covers the client decides. */
export interface Steps {
  readonly steps: readonly Step[];
  readonly otherwise: "allow" | "deny";
}

/** A part of a site. Of those whose paths match a request, the first gives the `Access`. */
export interface Scope<Access> {
  readonly paths: Glob[];
  /** Whether `/a/*` also means `/a`, as it does in a rule. */
  readonly coversFolder?: boolean;
  readonly access: Access;
  readonly place: Place;
  /** Why it cannot be translated. Its paths are then only a bound on what it matches. */
  readonly obstacle?: string;
}

export const EVERY_PATH: Glob = ["/", ""];
export const MAX_SCOPES = 2000;

/** Writes the rules of one list. Without conditions, the caller makes `otherwise` the default. */
export function addSteps(
  { steps, otherwise }: Steps,
  conditions: Conditions,
  place: Place,
  translation: Translation,
): void {
  const when = printConditions(conditions);
  for (const { action, whom, place, comment } of steps) {
    translation.add(place, `${action} ${whom} ${when}`, comment);
  }
  if (when && !steps.some(({ whom }) => whom === "all")) {
    translation.add(place, `${otherwise} all ${when}`);
  }
}

/**
 * Turns scopes into those that rules need, and the access for all other paths. Scopes that change
 * nothing go, and what a rule's `/a/*` would wrongly take is put right.
 */
export function arrangeScopes<Access>(
  scopes: readonly Scope<Access>[],
  outside: Access,
  translation: Translation,
): { scopes: Scope<Access>[]; rest: Access } {
  const last = scopes.findIndex(({ paths, obstacle }) => !obstacle && paths.some(isEveryPath));
  const rest = last < 0 ? outside : scopes[last].access;
  const kept: Scope<Access>[] = [];
  for (const scope of scopes.slice(0, last < 0 ? scopes.length : last).reverse()) {
    if (scope.access !== rest || kept.some((later) => mayOverlap(scope, later))) {
      kept.unshift(scope);
    }
  }
  const arranged = kept.flatMap((scope) => {
    if (scope.obstacle) translation.problem(scope.place, "untranslatable", scope.obstacle);
    return [...bareFolders(scope, kept, rest, translation), scope];
  });
  return { scopes: arranged, rest };
}

function isEveryPath(glob: Glob): boolean {
  return glob.length === 2 && glob[1] === "" && "/".startsWith(glob[0]);
}

/** Judges by how paths start, and says yes when in doubt. */
function mayOverlap<Access>(a: Scope<Access>, b: Scope<Access>): boolean {
  const [first, second] = [a, b].map(({ paths }) => paths.length === 1 ? paths[0][0] : "");
  return first.startsWith(second) || second.startsWith(first);
}

/** Scopes that keep `/a` as it is, where a rule for `/a/*` would change it. */
function bareFolders<Access>(
  scope: Scope<Access>,
  all: readonly Scope<Access>[],
  rest: Access,
  translation: Translation,
): Scope<Access>[] {
  if (scope.coversFolder) return [];
  return scope.paths.flatMap((glob) => {
    const [, folder] = pathGlobs([glob], false);
    if (!folder || isEveryPath(glob)) return [];
    if (folder.length > 1) {
      const cause = `A rule for ${printPath(glob)} would also cover ${printPath(folder)}`;
      translation.problem(scope.place, "untranslatable", `${cause}. Write that rule by hand`);
      return [];
    }
    const owner = all.find(({ paths, coversFolder }) =>
      (coversFolder ? pathGlobs(paths, false) : paths).some((path) => globMatches(path, folder[0]))
    );
    if (owner && all.indexOf(owner) < all.indexOf(scope)) return [];
    const access = owner ? owner.access : rest;
    return access === scope.access ? [] : [{ paths: [folder], access, place: scope.place }];
  });
}
