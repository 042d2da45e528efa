// Writes a condition on the path as `path`, `path-regex` and their negations.

import type { Glob } from "../../policy/glob.ts";
import type { Conditions } from "../../policy/model.ts";
import { PathRegex } from "../../policy/patterns/path_regex.ts";
import { MAX_PATTERN_LENGTH } from "../../policy/patterns/tree.ts";
import { refuse } from "../translation.ts";
import { combine, type Condition, not, type PathTest, prefixOf, testsIn } from "./condition.ts";
import { disjunctiveForm, type Literal } from "./normal_form.ts";
import { matchesPath, pathsLike } from "./paths.ts";
import type { Solver } from "./solver.ts";

/** Past this many rules, one regular expression is easier to read. */
const MAX_READABLE_TERMS = 16;
const MAX_TERMS = 10_000;

export function pathConditions(written: Condition, solver: Solver): Conditions[] {
  const joined = withGlobsJoined(written);
  const condition = isGlobs(joined) ? joined : solver.simplify(joined);
  const isLeaf = (part: Condition): boolean =>
    isGlobs(part) || (typeof part === "object" && part.kind === "or" && part.items.every(isGlobs));
  const terms = disjunctiveForm(condition, isLeaf, MAX_TERMS);
  const source = terms && terms.length <= MAX_READABLE_TERMS ? undefined : asLookaheads(condition);
  if (source) return [{ pathRegexes: [new PathRegex(`^${source}`)] }];
  if (!terms) refuse("untranslatable", `These paths take over ${MAX_TERMS} rules to say`);
  return terms.filter((term) => term.length < 2 || solver.isPossible(conditionOf(term)))
    .map((term) => writeTerm(mergeFolder(term.flatMap(joinGlobs), solver), solver));
}

function isGlobs(condition: Condition): condition is PathTest & { globs: Glob[] } {
  return typeof condition === "object" && condition.kind === "path" && Boolean(condition.globs);
}

/** A table of paths comes as alternatives within alternatives. */
function withGlobsJoined(condition: Condition): Condition {
  const isTable = (part: Condition): boolean =>
    isGlobs(part) || (typeof part === "object" && part.kind === "or" && part.items.every(isTable));
  const join = (part: Condition): Condition => {
    const tests = testsIn(part).filter(isGlobs);
    return tests.length > MAX_READABLE_TERMS && isTable(part)
      ? pathsLike(tests.flatMap(({ globs }) => globs))
      : part;
  };
  const isAll = typeof condition === "object" && condition.kind === "and";
  return combine(
    "and",
    (isAll ? condition.items : [condition]).map((item) =>
      typeof item === "object" && item.kind === "not" ? not(join(item.item)) : join(item)
    ),
  );
}

function joinGlobs({ item, holds }: Literal): Literal[] {
  if (typeof item === "boolean" || !("items" in item)) return [{ item, holds }];
  const tests = item.items.filter(isGlobs);
  if ((item.kind === "and") === holds) return tests.map((test) => ({ item: test, holds }));
  return [{ item: pathsLike(tests.flatMap(({ globs }) => globs)), holds }];
}

/** Makes one test of "in `/a/`" and "ends in `.php`", since a rule has only one `path`. */
function mergeFolder(term: Literal[], solver: Solver): Literal[] {
  const pair = term.filter(({ item, holds }) => holds && isGlobs(item));
  if (pair.length !== 2) return term;
  const both = conditionOf(pair);
  const folder = prefixOf(both);
  const candidates = pair.flatMap(({ item }) =>
    ["", "/"].map((slash) =>
      pathsLike((item as PathTest).globs!.flatMap(([start, next, ...rest]) => {
        if (start !== "" || next === undefined) return [];
        const direct = next.startsWith("/")
          ? [[(folder + slash).slice(0, -1) + next, ...rest]]
          : [];
        return [...direct, [folder + slash, next, ...rest]];
      }))
    )
  );
  const merged = solver.simplest(both, candidates.filter(isGlobs));
  return merged === both
    ? term
    : [{ item: merged, holds: true }, ...term.filter((other) => !pair.includes(other))];
}

function conditionOf(term: readonly Literal[]): Condition {
  return combine("and", term.map(({ item, holds }) => holds ? item : not(item)));
}

/** The `/a` that a rule's `/a/*` also covers. */
export function bareFolderOf(glob: Glob): Glob | undefined {
  const folder = glob.at(-2);
  if (glob.at(-1) !== "" || !folder?.endsWith("/")) return undefined;
  return [...glob.slice(0, -2), folder.slice(0, -1)];
}

function writeTerm(term: Literal[], solver: Solver): Conditions {
  const conditions: Conditions = {};
  const excluded: Glob[] = [];
  for (const [at, { item, holds }] of term.entries()) {
    const test = item as PathTest;
    const key = holds ? "pathRegexes" : "notPathRegexes";
    const addRegex = ({ source }: PathTest): void => {
      if (source.length > MAX_PATTERN_LENGTH) {
        refuse("untranslatable", "These paths are too many for one rule");
      }
      conditions[key] = [...conditions[key] ?? [], new PathRegex(source)];
    };
    if (!test.globs || (holds && conditions.paths)) {
      addRegex(test);
      continue;
    }
    const written = new Set(test.globs.map((glob) => glob.join("\0")));
    const implied = new Set(test.globs.map((glob) => bareFolderOf(glob)?.join("\0")));
    const globs = test.globs.filter((glob) => !implied.has(glob.join("\0")));
    // Earlier tests may have relied on this one, so it can rely only on later ones.
    const later = conditionOf(term.slice(at + 1));
    const isTooWide = (glob: Glob): boolean => {
      const folder = bareFolderOf(glob);
      return folder !== undefined && !written.has(folder.join("\0")) &&
        solver.isPossible(pathsLike([folder]), not(test), later);
    };
    const tooWide = new Set(globs.filter(isTooWide));
    const strays = Array.from(tooWide, (glob) => bareFolderOf(glob)!);
    const isExcludable = (glob: Glob): boolean =>
      !bareFolderOf(glob) &&
      !(glob.length === 1
        ? matchesPath(test, glob[0])
        : solver.isPossible(pathsLike([glob]), test));
    if (!holds) {
      excluded.push(...globs.filter((glob) => !tooWide.has(glob)));
      for (const glob of tooWide) addRegex(pathsLike([glob]) as PathTest);
    } else if (strays.every(isExcludable)) {
      conditions.paths = globs;
      excluded.push(...strays);
    } else addRegex(test);
  }
  return excluded.length > 0 ? { ...conditions, notPaths: excluded } : conditions;
}

/** The whole formula as one expression, to be matched at the start. */
function asLookaheads(condition: Condition): string | undefined {
  let length = 0;
  const print = (node: Condition): string => {
    if (length > MAX_PATTERN_LENGTH) return "";
    length += "(?!)".length;
    if (typeof node === "boolean") return node ? "" : "(?!)";
    if (node.kind === "not") return `(?!${print(node.item)})`;
    if (node.kind === "and") return node.items.map(print).join("");
    if (node.kind === "or") return `(${node.items.map(print).join("|")})`;
    const { source } = node as PathTest;
    length += source.length + "(.*)".length;
    return `(?=.*(${source}))`;
  };
  const source = print(condition);
  return length < MAX_PATTERN_LENGTH ? source : undefined;
}
