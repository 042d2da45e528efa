// What the argument of a section matches: a path, a shell pattern, or a regular expression.

import { quote } from "../../common/quote.ts";
import { parseRegex } from "../../policy/patterns/path_regex.ts";
import { ANY_RUN, type PatternNode } from "../../policy/patterns/tree.ts";
import { type Condition, or, type PathTest } from "../conditions/condition.ts";
import { pathIsUnder, pathsLike, pathsMatching, type Regex } from "../conditions/paths.ts";
import { inInnerSegment, inLastSegment, mapTree } from "../conditions/regex_subjects.ts";
import { wildcardRegex } from "../conditions/regex_text.ts";
import { descendants, type Directive, textsOf } from "../server/directive.ts";
import { type ServerTranslation, unknown } from "../server/server_translation.ts";
import type { Place } from "../translation.ts";

/** Apache takes a URL that goes on after such a name to be a request for that file. */
export const SCRIPT_ENDINGS = [".php", ".cgi", ".pl", ".fcgi"];
const SCRIPT = /\.(php|cgi|pl|fcgi)$/;

export function isRegexSection(block: Directive): boolean {
  return block.name.endsWith("match") || (block.args.length > 1 && block.args[0].text === "~");
}

/** The path of a section, if it is neither a pattern nor a regular expression. */
export function plainPathOf(block: Directive): string | undefined {
  const path = textsOf(block).join(" ");
  return isRegexSection(block) || /[*?[]/.test(path) ? undefined : path;
}

/** The URL paths or, for <Directory> and <Files>, the file paths that a section covers. */
export function pathsOfSection(block: Directive, translation: ServerTranslation): Condition {
  const isRegex = isRegexSection(block);
  const [text, extra] = textsOf(block).slice(Number(isRegex && !block.name.endsWith("match")));
  if (text === undefined || extra !== undefined) {
    translation.problem(block, "syntax", "This section takes one path or pattern");
    return false;
  }
  if (text.includes("${")) {
    return unsetVariable(block, text);
  }
  const matching = (
    source: string,
    use = ({ tree, source }: Regex) => pathsMatching(tree, source),
  ): Condition => translation.withRegex(block, source, false, use);
  if (block.name.startsWith("files")) {
    return matching(
      isRegex ? text : `^${wildcardRegex(text)}$`,
      ({ tree }) => filesNamed(tree, block, translation),
    );
  }
  if (isRegex) return matching(text);
  const isPlain = plainPathOf(block) !== undefined;
  if (block.name === "location") {
    if (!text.startsWith("/") && isPlain) {
      translation.problem(block, "bad-path", `${quote(text)} must start with "/"`);
    }
    return isPlain ? pathIsUnder(text) : matching(`^${wildcardRegex(text)}$`);
  }
  const folder = filePath(text);
  return isPlain ? pathIsUnder(folder || "/") : matching(`^${wildcardRegex(folder)}(/|$)`);
}

export function unsetVariable(place: Place, text: string): Condition {
  return unknown(place, `${quote(text)} has a variable that no "Define" here sets. Add that line`);
}

/** A file's path in one spelling: from the root, with single slashes and no final one. */
export function filePath(text: string): string {
  return `/${text}`.replace(/^\/[a-z]:/i, "").replace(/[\\/]+/g, "/").replace(/\/\.(?=\/|$)/g, "")
    .replace(/\/$/, "");
}

/** Whether a section could admit a client that the ones around it refuse. */
export function mayGrant(block: Directive): boolean {
  return descendants(block.children!).some((directive) =>
    /^(allow|deny|order|require|satisfy|authmerging|<unread>)$/.test(directive.name) &&
    !/denied$/i.test(textsOf(directive).join())
  );
}

function filesNamed(name: PatternNode, block: Directive, { solver }: ServerTranslation): Condition {
  const tree = inLastSegment(name);
  const loosened = mapTree(
    tree,
    (node) => node.kind === "repeat" && node.min === 0 && node.max === Infinity ? ANY_RUN : node,
  );
  const simpler = [true, pathsMatching(name), pathsMatching(loosened)];
  const last = solver.simplest(
    pathsMatching(tree),
    simpler.filter((test) => test === true || (test as PathTest).globs),
  );
  if (typeof last === "boolean") return last;
  const { globs } = last as PathTest;
  if (globs) {
    const scripts = globs.filter((glob) => SCRIPT.test(glob.at(-1)!));
    return pathsLike([
      ...globs,
      ...scripts.map((glob) => [...glob.slice(0, -1), `${glob.at(-1)}/`, ""]),
    ]);
  }
  // The guards refuse `/a.php/x` wherever `/a.php` is refused, so only a grant has to name it.
  const matchesScripts = /php|cgi|pl/i.test(textsOf(block).join()) ||
    solver.isPossible(last, pathsMatching(parseRegex(`/[^/.]+${SCRIPT.source}`)));
  if (!mayGrant(block) || !matchesScripts) return last;
  return or(last, pathsMatching(inInnerSegment(name, parseRegex(SCRIPT.source.slice(0, -1)))));
}
