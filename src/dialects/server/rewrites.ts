// A rewrite gives a request another path, and later tests see that one. Rules see only the path that
// was asked for, so those tests are restated for it.

import { quote } from "../../common/quote.ts";
import type { Glob } from "../../policy/glob.ts";

import {
  and,
  areCompatible,
  combine,
  type Condition,
  firstMatch,
  not,
  or,
  type PathTest,
  prefixOf,
  replaceTests,
} from "../conditions/condition.ts";
import {
  literalStart,
  matchesPath,
  pathsLike,
  pathsMatching,
  pathStartsWith,
  readRegex,
} from "../conditions/paths.ts";
import { rebase } from "../conditions/regex_subjects.ts";
import { beforeSuffix } from "../conditions/regex_suffix.ts";
import type { Solver } from "../conditions/solver.ts";
import type { Place } from "../translation.ts";
import type { ServerTranslation } from "./server_translation.ts";

/** Restates a test of the new path as a condition on the old one. */
export type PathMap = (test: PathTest) => Condition;

export const UNCHANGED: PathMap = (test) => test;

const MAX_CHAINED_REWRITES = 200;
/** Each exact one can double the number of tests. */
const MAX_EXACT_CHAIN = 4;

export function mapPaths(condition: Condition, map: PathMap): Condition {
  if (map === UNCHANGED) return condition;
  return replaceTests(condition, (test) => {
    if (test.kind === "path") return map(test);
    if (test.kind !== "unknown" || test.assumed === undefined) return test;
    if (typeof test.assumed === "object" && test.assumed.kind === "original") return test;
    // About another path, it is another unknown.
    return { ...test, assumed: mapPaths(test.assumed, map) };
  });
}

function remembering(map: PathMap): PathMap {
  const known = new Map<PathTest, Condition>();
  return (test) => known.get(test) ?? known.set(test, map(test)).get(test)!;
}

/** The new path is `to + rest` where the old one was `from + rest`. */
export function movedPaths(from: string, to: string, place: Place, solver: Solver): PathMap {
  return remembering((test) => {
    if (!test.prefix.startsWith(to) && !to.startsWith(test.prefix)) return false;
    try {
      const moved = pathsMatching(rebase(test.tree, to, from));
      return solver.simplest(moved, [and(pathStartsWith(from), test)]);
    } catch {
      return afterRedirect(place, to);
    }
  });
}

/** The new path is the old one, which ends in a slash, followed by a file name. */
export function withFileName(name: string, solver: Solver): PathMap {
  const isFolder = pathsLike([["", "/"]]);
  const ignoresName = ([start, ...rest]: Glob): boolean => {
    const last = start.slice(start.lastIndexOf("/") + 1);
    if (rest.length === 0) return last !== "" && last !== name;
    return rest.length === 1 && !rest[0] && (last === "" || !name.startsWith(last));
  };
  return remembering((test) => {
    if (test.globs?.every(ignoresName)) {
      return test;
    }
    const exact = pathsMatching(beforeSuffix(test.tree, name));
    const simpler = [false, test, pathStartsWith(test.prefix.replace(/[^/]*$/, ""))];
    const agrees = (other: Condition): boolean =>
      solver.implies(and(isFolder, exact), other) && solver.implies(and(isFolder, other), exact);
    return simpler.find(agrees) ?? exact;
  });
}

function afterRedirect(place: Place, target: string): Condition {
  const message =
    `${quote(target)} leads to paths that may be refused, which rules cannot follow. ` +
    "Requests are judged by the path that they ask for, so name that path in a rule";
  return { kind: "unknown", place, message, warning: "internal-redirect" };
}

export interface Target {
  readonly place: Place;
  /** The new path, with `$1`, `$name` or `%{NAME}` where it varies. */
  readonly text: string;
  /** The pattern whose groups it uses, and the folder that the pattern does not see. */
  readonly pattern?: string;
  readonly folder?: string;
}

const VARIABLE = /[$%](?:\{[^}]*\}|\d)|\$\w+/g;

/** What can be told about the path that a rewrite leads to. */
export function rewrittenPaths(target: Target, solver: Solver, isExact = true): PathMap {
  const { place, pattern = "", folder = "" } = target;
  const text = target.text.replace(/(\?|\$is_args|\$args|\$query_string).*/s, "").replace(
    /\\(.)/g,
    "$1",
  );
  const pieces = text.replace(/\$(?:request_|document_)?uri\b|%\{REQUEST_URI\}/g, "/$&").split(
    VARIABLE,
  );
  if (pieces.length === 1) return (test) => matchesPath(test, text);

  const [, head, tail] = /^([^$%]*)(\$1|\$(?:request_)?uri|%\{REQUEST_URI\})$/.exec(text) ?? [];
  const [, literalPart] = /^\^((?:[^\\.()[\]{}|?*+$]|\\\W)*)\(\.[*+]\)\$?$/.exec(pattern) ?? [];
  if (isExact && tail && tail !== "$1") return movedPaths("/", `${head}/`, place, solver);
  if (isExact && tail && literalPart !== undefined) {
    const from = folder + literalStart(readRegex(`^${literalPart}`).tree);
    return from
      ? movedPaths(from, head, place, solver)
      : movedPaths("/", `${head}/`, place, solver);
  }
  const possible = pathsLike([pieces]);
  return remembering((test) => {
    if (!solver.isPossible(possible, test)) return false;
    return solver.implies(possible, test) || afterRedirect(place, target.text);
  });
}

/** The state of a request as it passes through a list of rewrite directives. */
export class RewriteState {
  /** Where the path has changed without that ending the list. */
  changed: Condition = false;
  /** The path as later directives see it. */
  path: PathMap = UNCHANGED;
  readonly #translation: ServerTranslation;
  /** Where a directive so far has ended the list. */
  readonly #stops: Condition[] = [];
  #chained = 0;

  constructor(translation: ServerTranslation) {
    this.#translation = translation;
  }

  stop(when: Condition): void {
    this.#stops.push(when);
  }

  /** Where a directive with this condition takes effect: no earlier one has ended the list. */
  reaching(when: Condition): Condition {
    const prefix = prefixOf(when);
    const stops = this.#stops.filter((stop) =>
      areCompatible(prefixOf(stop), prefix) && this.#translation.solver.isPossible(stop, when)
    );
    return and(when, not(combine("or", stops)));
  }

  /** The path after a rewrite from here. */
  pathAfter(target: Target): PathMap {
    const before = this.path;
    const map = rewrittenPaths(target, this.#translation.solver, this.#chained < MAX_EXACT_CHAIN);
    return remembering((test) => mapPaths(map(test), before));
  }

  /** A rewrite after which the list goes on. */
  rewrite(when: Condition, target: Target): void {
    const [before, after] = [this.path, this.pathAfter(target)];
    if (++this.#chained > MAX_CHAINED_REWRITES) {
      const message = `At most ${MAX_CHAINED_REWRITES} rewrites in a row may go on to the next`;
      this.#translation.stop(target.place, "too-large", message);
    }
    this.changed = or(this.changed, when);
    this.path = remembering((test) => firstMatch([[when, after(test)], [true, before(test)]]));
  }
}
