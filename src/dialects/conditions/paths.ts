// Conditions on the path.

import { type Glob, globMatches } from "../../policy/glob.ts";
import { type Automaton, automatonOf } from "../../policy/patterns/automaton.ts";
import { parseRegex } from "../../policy/patterns/path_regex.ts";
import { ANY_RUN, END, type PatternNode, sequence, START } from "../../policy/patterns/tree.ts";
import { type Condition, type PathTest, sharedStart } from "./condition.ts";
import { concat, either, literal } from "./regex_subjects.ts";
import { literalOf, printRegex, quotable, toGlobs } from "./regex_text.ts";

const POSIX_CLASSES: Record<string, string> = {
  alnum: "0-9A-Za-z",
  alpha: "A-Za-z",
  digit: "0-9",
  lower: "a-z",
  upper: "A-Z",
  xdigit: "0-9A-Fa-f",
  space: "\\s",
  word: "\\w",
};

export interface Regex {
  readonly source: string;
  readonly tree: PatternNode;
}

/** Reads a server's regular expression. Throws an `IPGateError` if rules cannot match it. */
export function readRegex(written: string, ignoreCase = false): Regex {
  const plain = quotable(written)
    .replace(/^\(\?(i?)s(i?)\)/, (_, a, b) => a || b ? "(?i)" : "")
    .replace(
      /\[:([a-z]+):\]/g,
      (whole, name) => Object.hasOwn(POSIX_CLASSES, name) ? POSIX_CLASSES[name] : whole,
    );
  const source = (ignoreCase ? "(?i)" : "") + (plain || "()");
  return { source, tree: parseRegex(source) };
}

export function automatonFor(regex: Regex): Automaton {
  return automatonOf(regex, () => sequence(ANY_RUN, regex.tree), 0);
}

export function matchesPath(test: PathTest, path: string): boolean {
  return test.globs?.some((glob) => globMatches(glob, path)) ?? automatonFor(test).matches(path);
}

/** The paths in which a pattern is found. */
export function pathsMatching(tree: PatternNode, source?: string): Condition {
  const globs = toGlobs(tree);
  if (globs) return pathsLike(globs);
  return { kind: "path", tree, source: source ?? printRegex(tree), prefix: literalStart(tree) };
}

export function pathsLike(given: readonly Glob[]): Condition {
  const possible = given.filter(([start, next]) => start ? start[0] === "/" : next !== undefined);
  const globs = [...new Map(possible.map((glob) => [JSON.stringify(glob), glob])).values()];
  if (globs.length === 0) return false;
  if (globs.some((glob) => glob.length > 1 && !glob.at(-1) && "/".includes(glob.join("")))) {
    return true;
  }
  const tree = either(globs.map(treeOfGlob));
  const prefix = globs.map(([start]) => start).reduce(sharedStart);
  return { kind: "path", tree, source: printRegex(tree), globs, prefix };
}

export function pathIs(path: string): Condition {
  return pathsLike([[path]]);
}

export function pathStartsWith(prefix: string): Condition {
  return pathsLike([[prefix, ""]]);
}

/** A folder and all below it. With a final slash, the folder's bare name is not among them. */
export function pathIsUnder(folder: string): Condition {
  return folder.endsWith("/") ? pathStartsWith(folder) : pathsLike([[folder], [`${folder}/`, ""]]);
}

export function treeOfGlob(glob: Glob): PatternNode {
  const parts = [START, ...glob.flatMap((piece) => [literal(piece), ANY_RUN]).slice(0, -1), END];
  const hasStar = glob.length > 1;
  return concat(parts.slice(hasStar && !glob[0] ? 3 : 0, hasStar && !glob.at(-1) ? -3 : undefined));
}

/** The text that a pattern needs at the very start. */
export function literalStart(tree: PatternNode): string {
  const [first, ...rest] = tree.kind === "sequence" ? tree.items : [];
  const characters = first === START ? rest.map(literalOf) : [];
  return characters.slice(0, [...characters, undefined].indexOf(undefined)).join("");
}
