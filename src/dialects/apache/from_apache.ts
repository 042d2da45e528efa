import { quote } from "../../common/quote.ts";
import type { Place } from "../../policy/language/words.ts";
import type { Conditions } from "../../policy/model.ts";
import type { Policy } from "../../policy/policy.ts";
import { readRuleText } from "../../policy/size_limits.ts";
import { type Directive, passOver, refuseWithoutRules } from "../directive.ts";
import { addSteps, arrangeScopes, MAX_SCOPES, type Scope, type Steps } from "../scopes.ts";
import { START, Translation } from "../translation.ts";
import { allOf } from "./logic.ts";
import { readSection, type Section } from "./sections.ts";
import { ACCESS_NAMES, selectAccess } from "./select.ts";
import { parseApache } from "./syntax.ts";

interface Location {
  readonly path: string;
  readonly section: Section;
  readonly place: Place;
}

/** Inherited directives are worked out again for each location and method. */
const MAX_EVALUATED_WORDS = 2_000_000;

/**
 * Translates Apache's access directives: `Order`, `Allow` and `Deny`, and `Require` with its
 * containers, alone as in `.htaccess` or in `<Location>`, `<Limit>` and `<LimitExcept>`.
 *
 * @example
 * ```ts
 * const policy = fromApache("Order Deny,Allow\nDeny from all\nAllow from 10.1");
 * policy.decide({ ip: "10.1.2.3" }).allowed; // true
 * ```
 * @throws {PolicyError} With each mistake, and each access directive that has no exact translation.
 */
export function fromApache(input: string | Uint8Array): Policy {
  const translation = new Translation();
  const parsed = parseApache(readRuleText(input), translation);
  const others: Directive[] = [];
  const directives = selectAccess(parsed, others, translation);
  passOver(others, ACCESS_NAMES, translation);
  if (parsed.length > 0 && directives.length === 0) {
    refuseWithoutRules('"Require", "Allow" or "Deny"', translation);
  }
  const top = readSection(
    directives.filter((directive) => !isLocation(directive)),
    "top",
    translation,
  );
  const locations = readLocations(directives.filter(isLocation), translation);
  const { scopes, rest } = arrangeScopes(scopesOf(locations, top), top, translation);

  const work = scopes.reduce((sum, { access }) => sum + workOf(access), workOf(rest));
  if (work > MAX_EVALUATED_WORDS) {
    const message =
      "There are too many rules for so many locations and methods. Put addresses in a list";
    translation.stop(START, "too-large", message);
  }
  for (const { access, paths, place } of scopes) addSection(access, { paths }, place, translation);
  return translation.finish(
    addSection(rest, {}, START, translation),
    'Add "Deny from all" under "Order Deny,Allow", or remove "Require all granted"',
  );
}

function isLocation({ name }: Directive): boolean {
  return name.toLowerCase() === "location";
}

function readLocations(directives: readonly Directive[], translation: Translation): Location[] {
  if (directives.length > MAX_SCOPES) {
    const message = `At most ${MAX_SCOPES} locations can be translated`;
    translation.stop(directives[MAX_SCOPES], "too-large", message);
  }
  return directives.flatMap((place) => {
    const section = readSection(place.children!, "location", translation);
    const path = place.args.map(({ text }) => text).join(" ");
    if (place.args.length === 1 && /^\/[^*?[$]*$/.test(path)) return { path, section, place };
    const message = `The location ${quote(path)} is not a plain path. Write a "path" rule for it`;
    translation.problem(place, "untranslatable", message);
    return [];
  });
}

/** A location covers its path and all below it. Of those that cover a request, the last wins. */
function scopesOf(locations: readonly Location[], top: Section): Scope<Section>[] {
  const folderOf = (path: string): string => path.endsWith("/") ? path : `${path}/`;
  const accessAt = (path: string): Section =>
    locations
      .filter((other) => path === other.path || path.startsWith(folderOf(other.path)))
      .reduce((outer, { section }) => ({
        order: section.order ?? outer.order,
        require: section.require ?? outer.require,
      }), top);
  const longestFirst = [...new Map(locations.map(({ path, place }) => [path, place]))]
    .sort(([a], [b]) => b.length - a.length);
  return longestFirst.map(([path, place]) => ({
    paths: [[folderOf(path), ""]],
    coversFolder: !path.endsWith("/"),
    access: accessAt(path),
    place,
  }));
}

function methodsOf({ order, require }: Section): string[] {
  return [...new Set([...order?.methods ?? [], ...require?.methods ?? []])];
}

function workOf(section: Section): number {
  const { order, require } = section;
  return (methodsOf(section).length + 1) * ((order?.size ?? 0) + (require?.size ?? 0));
}

/** Writes the rules for each method that differs, then for the others, whose default it gives. */
function addSection(
  section: Section,
  conditions: Conditions,
  place: Place,
  translation: Translation,
): "allow" | "deny" {
  const stepsFor = (method?: string): Steps => {
    const lists = [section.order, section.require].flatMap((check) => check?.passes(method) ?? []);
    return allOf(lists, place, translation);
  };
  const keyOf = ({ steps, otherwise }: Steps): string =>
    steps.map(({ action, whom }) => `${action} ${whom}\n`).join("") + otherwise;
  const others = stepsFor();
  const groups = new Map<string, { steps: Steps; methods: string[][] }>();
  for (const method of methodsOf(section)) {
    const steps = stepsFor(method);
    const key = keyOf(steps);
    groups.set(key, { steps, methods: [...groups.get(key)?.methods ?? [], [method]] });
  }
  groups.delete(keyOf(others));
  for (const { steps, methods } of groups.values()) {
    addSteps(steps, { ...conditions, methods }, place, translation);
  }
  addSteps(others, conditions, place, translation);
  return others.otherwise;
}
