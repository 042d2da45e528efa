// Writes a condition on the path as `path`, `path-regex` and their negations.

import type { Glob } from "../../policy/glob.ts";
import type { Conditions } from "../../policy/model.ts";
import { PathRegex } from "../../policy/patterns/path_regex.ts";
import { MAX_PATTERN_LENGTH } from "../../policy/patterns/tree.ts";
import { refuse } from "../translation.ts";
import { combine, type Condition, not, type PathTest, prefixOf } from "./condition.ts";
import { disjunctiveForm, type Literal } from "./normal_form.ts";
import { pathsLike } from "./paths.ts";
import type { Solver } from "./solver.ts";

/** Past this many rules, one regular expression is easier to read. */
const MAX_READABLE_TERMS = 16;
const MAX_TERMS = 512;

export function pathConditions(written: Condition, solver: Solver): Conditions[] {
  const condition = isGlobs(written) ? written : solver.simplify(written);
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
    if (test.globs && !(holds && conditions.paths)) {
      const folders = test.globs.flatMap((glob) => bareFolderOf(glob)?.join("\0") ?? []);
      const globs = test.globs.filter((glob) => !folders.includes(glob.join("\0")));
      // Those that the rule would cover, though the test does not.
      const strays = folders.filter((key) => !test.globs!.some((glob) => glob.join("\0") === key))
        .map((key) => key.split("\0"))
        .filter((glob) =>
          solver.isPossible(pathsLike([glob]), not(test), conditionOf(term.toSpliced(at, 1)))
        );
      const isExcludable = (glob: Glob): boolean =>
        !bareFolderOf(glob) && !solver.isPossible(pathsLike([glob]), test);
      if (holds ? strays.every(isExcludable) : strays.length === 0) {
        if (holds) conditions.paths = globs;
        excluded.push(...holds ? strays : globs);
        // Later tests must not rely on this one to rule out what they add.
        term = term.with(at, { item: true, holds: true });
        continue;
      }
    }
    const key = holds ? "pathRegexes" : "notPathRegexes";
    conditions[key] = [...conditions[key] ?? [], new PathRegex(test.source)];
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
