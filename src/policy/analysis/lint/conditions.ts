// Conditions that are legal but miss what they aim at.

import { FILE_NAME } from "../../file_names.ts";
import { eachPathGlob, foldCase, type Glob, globMatches, type PathOptions } from "../../glob.ts";
import { printPath } from "../../language/print_rule.ts";
import type { RuleModel } from "../../model.ts";
import { PathRegex } from "../../patterns/path_regex.ts";
import { modelOf, type Rule } from "../../rule.ts";
import { STAR, witnessOf } from "../glob_algebra.ts";
import { type Finding, quoted, rewritable, rewrite } from "./report.ts";
import { examplePath, type Sampler } from "./samples.ts";

/** These look like the names of files, but are folders. */
const DOT_FOLDER = /\/\.(git|svn|hg|bzr|ssh|aws|idea|vscode|well-known)$/i;
const MAX_PATHS_TRIED = 100;

/** As Express, OpenAPI, Flask, Next.js, Remix and regular expressions spell "any segment". */
const PLACEHOLDER = new RegExp(
  [
    String.raw`(?<=/):[a-z_]\w*(\([^()]*\))?[?+]?`,
    String.raw`\$?\{\{?[^{}/]*\}\}?`,
    String.raw`<[^<>/]+>`,
    // OData has real segments of this form.
    String.raw`(?<=/)(\$(?!metadata|batch|value|count|ref|all|entity|links)[a-z_]\w*|%s)(?=/|$)`,
    String.raw`(?<=/)\[\[?(\.\.\.)?[a-z_][\w-]*\]\]?(?=/|$)`,
    String.raw`\(?(\[[^[\]]+\]|\\[dw])[+\uffff]\)?|\(\.[+\uffff]\)`,
    String.raw`(?<=/)\uffff(splat|path|filepath|rest)$`,
  ].join("|"),
  "gi",
);
/** Of those, the ones that stand for several segments. */
const CATCH_ALL = /\.\.\.|<path:|:path\}|\(\.[+\uffff]\)|^\uffff|^\{\uffff|^:\w+\+$/;

export function* checkFinalSlash(rule: Rule, sampler: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  const { policy } = sampler;
  if (model.action !== "deny" || !model.paths || policy.ignoreFinalSlash) return;
  const candidates = model.paths.filter((glob) =>
    isExactFolder(glob) && !hasPlaceholder(glob) && !isAnchored(glob)
  );
  if (candidates.length === 0) return;
  const tried = candidates.slice(0, MAX_PATHS_TRIED);
  const twins = tried.map((glob) => twinOf(examplePath(glob)));
  const compared = policy.ignorePathCase ? twins.map(foldCase) : twins;
  const unmatched = new Set(compared);
  for (const own of eachPathGlob(model.paths, policy)) {
    if (own.length === 1) unmatched.delete(own[0]);
    else for (const twin of unmatched) if (globMatches(own, twin)) unmatched.delete(twin);
  }
  const missed = tried.filter((glob, at) =>
    unmatched.has(compared[at]) &&
    sampler.escapes(rule, { path: examplePath(glob) }, { path: twins[at] })
  );
  if (missed.length === 0) return;
  const widened = new Set([...missed, ...rewritable(candidates).slice(MAX_PATHS_TRIED)]);
  const paths = rewritable(model.paths).map((glob) => widened.has(glob) ? wholeFolder(glob) : glob);
  const [written, twin] = [missed[0], twinOf(witnessOf(missed[0])).split(STAR)].map(printPath);
  const isDotFolder = DOT_FOLDER.test(missed[0].at(-1)!);
  yield rewrite(
    rule,
    "final-slash",
    `The path ${written} does not match ${twin} or anything below it` +
      (isDotFolder ? "" : ", and many servers take the two for one page"),
    [{ ...model, paths }],
    isDotFolder ? "" : '. To deny only that page, add "option ignore-final-slash" instead',
  );
}

function isExactFolder(glob: Glob): boolean {
  const end = glob.at(-1)!;
  return end.includes("/") && end !== "/" && (!FILE_NAME.test(end) || DOT_FOLDER.test(end));
}

function twinOf(path: string): string {
  return path.endsWith("/") ? path.slice(0, -1) : `${path}/`;
}

function wholeFolder(glob: Glob): Glob {
  return [...glob.slice(0, -1), glob.at(-1)!.replace(/\/?$/, "/"), ""];
}

/** A `deny` rule that lint proposes, written so that it draws no further warning. */
export function thorough(rule: RuleModel, options: PathOptions): RuleModel {
  const paths = options.ignoreFinalSlash || !rule.paths
    ? rule.paths
    : rewritable(rule.paths).map((glob) => isExactFolder(glob) ? wholeFolder(glob) : glob);
  return { ...rule, paths, methods: withHead(rule.methods) };
}

export function* checkPlaceholders(rule: Rule, { policy }: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  const first = model.paths?.find(hasPlaceholder) ?? model.notPaths?.find(hasPlaceholder);
  if (!first) return;
  const [placeholder] = witnessOf(first).match(PLACEHOLDER)!;
  const cause = `${quoted(placeholder.replaceAll(STAR, "*"))} is no placeholder here: ` +
    "the path matches only those very characters";
  const finding = (lines: RuleModel[], afterword?: string): Finding =>
    rewrite(rule, "route-placeholder", cause, lines, afterword);
  // A star also spans slashes. That is safe where it widens a refusal, but not where it admits.
  const starsAreSafe = (model.action === "allow") !== (model.paths?.includes(first) ?? false);
  const field = model.paths?.includes(first) ? "paths" : "notPaths";
  if (starsAreSafe) {
    const starred = { ...model, [field]: rewritable(model[field]!).map(withStars) };
    return yield finding([model.action === "deny" ? thorough(starred, policy) : starred]);
  }
  const plain = model[field]!.filter((glob) => !hasPlaceholder(glob));
  const regex = regexOf(rewritable(model[field]!.filter(hasPlaceholder)));
  if (!regex) return yield { code: "route-placeholder", message: `${cause}. Use "path-regex"` };
  const afterword = `. The shorter ${printPath(withStars(first))} would match across slashes too`;
  if (field === "notPaths") {
    const notPathRegexes = [...model.notPathRegexes ?? [], regex];
    const notPaths = plain.length > 0 ? plain : undefined;
    return yield finding([{ ...model, notPaths, notPathRegexes }], afterword);
  }
  const exact = { ...model, paths: undefined, pathRegexes: [...model.pathRegexes ?? [], regex] };
  yield finding(plain.length > 0 ? [{ ...model, paths: plain }, exact] : [exact], afterword);
}

export function* checkAnchor(rule: Rule, { policy }: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  if (!model.paths?.some(isAnchored)) return;
  const paths = rewritable(model.paths).map((glob) =>
    isAnchored(glob) ? [...glob.slice(0, -1), glob.at(-1)!.slice(0, -1)] : glob
  );
  const plain = model.action === "deny"
    ? thorough({ ...model, paths }, policy)
    : { ...model, paths };
  const cause = 'A path is no regular expression: a final "$" matches only a dollar sign';
  yield rewrite(rule, "route-placeholder", cause, [plain]);
}

function isAnchored(glob: Glob): boolean {
  return /.\$$/.test(glob.at(-1)!);
}

function hasPlaceholder(glob: Glob): boolean {
  return witnessOf(glob).search(PLACEHOLDER) >= 0;
}

function withStars(glob: Glob): Glob {
  return witnessOf(glob).replace(PLACEHOLDER, STAR).split(/\uffff+/);
}

/** One expression for some routes, unless it would be too large. */
function regexOf(routes: readonly Glob[]): PathRegex | undefined {
  const SEGMENT = "\ufffe";
  const sources = routes.map((glob) =>
    witnessOf(glob).replace(PLACEHOLDER, (found) => CATCH_ALL.test(found) ? STAR : SEGMENT)
      .replace(/[\\^$.|?*+()[\]{}"]/g, "\\$&")
      .replace(/\/\uffff$/, "(/.*)?").replaceAll(STAR, ".*").replaceAll(SEGMENT, "[^/]+")
  );
  try {
    return new PathRegex(sources.length === 1 ? `^${sources[0]}$` : `^(${sources.join("|")})$`);
  } catch {
    return undefined;
  }
}

export function* checkHead(rule: Rule, sampler: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  if (model.action === "log") return;
  const cause = "GET does not include HEAD, which servers answer by running the same code";
  if (lacksHead(model.methods) && sampler.escapes(rule, { method: "GET" }, { method: "HEAD" })) {
    yield rewrite(rule, "get-without-head", cause, [{
      ...model,
      methods: withHead(model.methods),
    }]);
  } else if (lacksHead(model.notMethods) && sampler.sample(rule, { method: "HEAD" })) {
    const notMethods = withHead(model.notMethods);
    yield rewrite(rule, "get-without-head", cause, [{ ...model, notMethods }]);
  }
}

function lacksHead(methods: readonly Glob[] | undefined): boolean {
  const has = (name: string): boolean => methods?.some(([method]) => method === name) ?? false;
  return has("GET") && !has("HEAD");
}

function withHead(methods: RuleModel["methods"]): RuleModel["methods"] {
  if (!lacksHead(methods)) return methods;
  return methods!.flatMap((method) => method[0] === "GET" ? [method, ["HEAD"]] : [method]);
}
