// Puts `location` blocks in the order in which nginx picks one: an exact match; else the longest
// prefix and what is nested in it; then, unless that prefix is marked `^~`, regular expressions.

import { quote } from "../../common/quote.ts";
import { and, combine, type Condition, not } from "../conditions/condition.ts";
import { pathIs, pathsMatching, pathStartsWith } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { type Scope, scopeOf, type Step } from "../server/scopes.ts";
import type { ServerTranslation } from "../server/server_translation.ts";
import { inherit, type Settings, unreadSteps } from "./settings.ts";

export interface Location {
  readonly block: Directive;
  readonly modifier: string;
  readonly path: string;
  readonly settings: Settings;
  readonly children: readonly Location[];
}

/** Reads the locations in a server or in another location. */
export function readLocations(
  parent: Directive,
  outerSettings: Settings,
  translation: ServerTranslation,
): Location[] {
  const outer = parent.name === "location" ? splitLocation(parent) : undefined;
  const seen = new Set<string>();
  return parent.children!.flatMap((block) => {
    if (block.name !== "location" || !block.children) return [];
    translation.countBlock(block);
    const { modifier, path } = splitLocation(block);
    const refuse = (code: string, cause: string): [] => {
      translation.problem(block, code, `The location ${quote(path)} ${cause}`);
      return [];
    };
    if (path === "") return refuse("syntax", "needs one path, perhaps after =, ^~, ~ or ~*");
    if (outer && (outer.modifier === "=" || outer.modifier === "@" || modifier === "@")) {
      return refuse("syntax", "cannot be nested here");
    }
    if (!modifier.startsWith("~")) {
      if (outer && !path.startsWith(outer.path)) {
        return refuse("bad-path", `must start with ${quote(outer.path)}`);
      }
      if (modifier !== "@" && (!path.startsWith("/") || outer?.modifier.startsWith("~"))) {
        const message = `The location ${quote(path)} matches no request, in nginx or here`;
        translation.warn(block, "never-matches", message);
        return [];
      }
      const key = modifier === "=" ? `=${path}` : path;
      if (seen.has(key)) return refuse("duplicate", "stands twice");
      seen.add(key);
    }
    const settings = inherit(outerSettings, block.children, translation);
    return {
      block,
      modifier,
      path,
      settings,
      children: readLocations(block, settings, translation),
    };
  });
}

function splitLocation(block: Directive): { modifier: string; path: string } {
  const texts = textsOf(block);
  if (texts.length === 1 && texts[0].startsWith("@")) return { modifier: "@", path: texts[0] };
  const [, modifier = "", path] = /^(=|~\*?|\^~)?(.*)$/s.exec(texts.join(""))!;
  const isWellFormed = texts.length === 1 || (texts.length === 2 && texts[0] === modifier);
  return { modifier, path: isWellFormed ? path : "" };
}

export function orderLocations(
  locations: readonly Location[],
  stepsOf: (location: Location) => readonly Step[],
  translation: ServerTranslation,
): Scope[] {
  const scopeAt = (when: Condition, location: Location): Scope => ({
    when,
    steps: stepsOf(location),
    place: location.block,
  });
  const within = (outer: Condition, scopes: readonly Scope[]): Scope[] =>
    scopes.map((scope) => ({ ...scope, when: and(outer, scope.when) }));

  /** `final` scopes end the search. `tentative` ones hold unless an outer expression matches. */
  const order = (
    level: readonly Location[],
    isTop: boolean,
  ): { final: Scope[]; tentative: Scope[] } => {
    const marked = (...modifiers: string[]): Location[] =>
      level.filter(({ modifier }) => modifiers.includes(modifier));
    const prefixes = marked("", "^~").sort((a, b) => b.path.length - a.path.length);
    const regexes = marked("~", "~*");
    const final = marked("=").map((location) => scopeAt(pathIs(location.path), location));
    final.push(...slashRedirects(level));
    const tentative: Scope[] = [];
    const shielded: Condition[] = [];
    for (const location of prefixes) {
      const longer = prefixes.filter((other) =>
        other !== location && other.path.startsWith(location.path)
      );
      const unless = (others: readonly Location[]): Condition =>
        not(combine("or", others.map(({ path }) => pathStartsWith(path))));
      const starts = pathStartsWith(location.path);
      const inner = order(location.children, false);
      // A location that an include nests here goes before the outer regular expressions.
      inner.final.unshift(...unreadSteps(location.block.children).map(scopeOf));
      final.push(...inner.final.map((scope) => {
        const isInside = translation.solver.implies(scope.when, starts);
        return { ...scope, when: and(isInside || starts, unless(longer), scope.when) };
      }));
      const own = [...inner.tentative, scopeAt(starts, location)];
      const isShielded = location.modifier === "^~" && regexes.length > 0;
      if (isShielded && isTop) {
        final.push(...within(unless(longer.filter(({ modifier }) => modifier === "")), own));
      } else tentative.push(...own);
      if (isShielded && !isTop) shielded.push(and(starts, unless(longer)));
    }
    for (const location of regexes) {
      const { block, path, modifier, children } = location;
      const matches = translation.withRegex(
        block,
        path,
        modifier === "~*",
        ({ tree, source }) => pathsMatching(tree, source),
      );
      const when = and(matches, not(combine("or", shielded)));
      final.push(...within(when, order(children, false).final), scopeAt(when, location));
    }
    return { final, tentative };
  };
  const { final, tentative } = order(locations, true);
  return [...final, ...tentative];
}

/** If a location for `/a/` passes requests on, nginx redirects `/a` there before any check. */
function slashRedirects(level: readonly Location[]): Scope[] {
  const plain = level.filter(({ modifier }) => !modifier.startsWith("~"));
  return plain.flatMap(({ block: place, path }) => {
    const bare = path.slice(0, -1);
    const passesOn = place.children!.some(({ name }) => name.endsWith("_pass"));
    if (!passesOn || !path.endsWith("/") || plain.some((other) => other.path === bare)) return [];
    return {
      when: pathIs(bare),
      place,
      steps: [{ action: "allow", when: true, place, answers: true }],
    };
  });
}
