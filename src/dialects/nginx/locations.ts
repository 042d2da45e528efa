// Puts `location` blocks in the order in which nginx tries them: an exact match; the longest
// prefix, if it is marked `^~`; regular expressions as written; else the longest prefix.

import { quote } from "../../common/quote.ts";
import { EVERY_PATH, type Scope } from "../scopes.ts";
import type { Translation } from "../translation.ts";
import type { Access, Block } from "./blocks.ts";
import { regexPaths } from "./regex_paths.ts";

interface Location {
  readonly block: Block;
  readonly modifier: string;
  readonly path: string;
}

/** The scopes inside a server or location. None are needed if all have the block's own rules. */
export function locationScopes(parent: Block, translation: Translation): Scope<Access>[] {
  if (isUniform(parent, parent.access)) return [];
  const locations = readLocations(parent, translation);
  const marked = (...modifiers: string[]): Location[] =>
    locations.filter(({ modifier }) => modifiers.includes(modifier));
  const regexes = marked("~", "~*");
  const prefixes = marked("", "^~").sort((a, b) => b.path.length - a.path.length);
  if (regexes.length > 0) checkRegexes(parent, regexes, prefixes, translation);
  const beatsRegexes = ({ modifier }: Location): boolean => !regexes.length || modifier === "^~";
  return [
    ...marked("="),
    ...prefixes.filter(beatsRegexes),
    ...regexes,
    ...prefixes.filter((location) => !beatsRegexes(location)),
  ].flatMap((location) => [...locationScopes(location.block, translation), scopeOf(location)]);
}

export function isUniform(block: Block, access: Access): boolean {
  return block.access === access && block.children.every((child) => isUniform(child, access));
}

function splitLocation(block: Block): Location {
  const texts = block.directive.args.map(({ text }) => text);
  const [, modifier = "", path] = /^(=|~\*?|\^~)?(.*)$/s.exec(texts.join(""))!;
  const isWellFormed = texts.length === 1 || (texts.length === 2 && texts[0] === modifier);
  return { block, modifier, path: isWellFormed ? path : "" };
}

function readLocations(parent: Block, translation: Translation): Location[] {
  const outer = parent.directive.name === "location" ? splitLocation(parent) : undefined;
  const seen = new Set<string>();
  return parent.children.map(splitLocation).filter(({ block, modifier, path }) => {
    const refuse = (code: string, cause: string): false => {
      translation.problem(block.directive, code, `The location ${quote(path)} ${cause}`);
      return false;
    };
    if (path.startsWith("@") && modifier === "") {
      return !isUniform(block, parent.access) &&
        refuse("untranslatable", "has rules, but only internal redirects reach it");
    }
    if (path === "") return refuse("syntax", "needs one path, perhaps after =, ^~, ~ or ~*");
    if (outer && outer.modifier !== "" && outer.modifier !== "^~") {
      return refuse("untranslatable", "is inside one that is not a prefix. Move it out");
    }
    if (modifier.startsWith("~")) return true;
    const start = outer?.path ?? "/";
    if (!path.startsWith(start)) return refuse("bad-path", `must start with ${quote(start)}`);
    const key = modifier === "=" ? `=${path}` : path;
    if (seen.has(key)) return refuse("duplicate", "stands twice");
    seen.add(key);
    return true;
  });
}

/** Refuses what would need a path to match two patterns at once, which no rule can say. */
function checkRegexes(
  parent: Block,
  regexes: readonly Location[],
  prefixes: readonly Location[],
  translation: Translation,
): void {
  const refuse = ({ block, path }: Location, cause: string): void =>
    translation.problem(block.directive, "untranslatable", `The location ${quote(path)} ${cause}`);
  if (parent.directive.name === "location") {
    return refuse(regexes[0], "is a nested regular expression, among locations whose rules differ");
  }
  const fix = 'so regular expressions take only some of its paths. Mark it "^~" if they should not';
  for (const location of prefixes) {
    const { block, modifier, path } = location;
    if (modifier === "^~") continue;
    if (prefixes.some((other) => other.modifier === "^~" && path.startsWith(other.path))) {
      refuse(location, `lies below one marked "^~", ${fix}`);
    } else if (block.children.length > 0) {
      const differs = (other: Location): boolean => !isUniform(other.block, block.access);
      if ([location, ...regexes].some(differs)) refuse(location, `holds other locations, ${fix}`);
    }
  }
}

function scopeOf({ block: { access, directive: place }, modifier, path }: Location): Scope<Access> {
  if (modifier === "=") return { paths: [[path]], access, place };
  if (!modifier.startsWith("~")) return { paths: [[path, ""]], access, place };
  const ignoresCase = modifier === "~*" && /[a-z]/i.test(path);
  const paths = ignoresCase ? undefined : regexPaths(path);
  if (paths) return { paths, access, place };
  const cause = ignoresCase
    ? "ignores case"
    : 'has more than text, "^", "$", ".*", "?" and "(a|b)"';
  const obstacle =
    `The regular expression ${quote(path)} decides which rules apply, but ${cause}.` +
    ' Write its rules by hand or, if it has none, mark the locations that do "^~"';
  return { paths: [EVERY_PATH], access, place, obstacle };
}
