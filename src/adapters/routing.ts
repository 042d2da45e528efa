// Finds path rules that miss their target because of how a framework routes.

import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { pathReadings } from "../gate/paths/paths.ts";
import type { SetupMistake } from "../gate/setup_mistakes.ts";
import { foldCase, type Glob, globMatches, pathGlobs } from "../policy/glob.ts";
import type { RuleModel } from "../policy/model.ts";
import type { Policy } from "../policy/policy.ts";
import { modelOf, type Rule } from "../policy/rule.ts";

export interface Routing {
  readonly framework: string;
  readonly ignoresCase: boolean;
  readonly ignoresFinalSlash: boolean;
}

export function routingMistakes(policy: Policy, routing: Routing): SetupMistake[] {
  const findRule = (isPassed: (paths: PathTests) => boolean) =>
    policy.rules.find((rule) => isPassed(restrictedPaths(modelOf(rule))));
  const byCase = routing.ignoresCase && !policy.ignorePathCase && findRule(hasLetters);
  const bySlash = routing.ignoresFinalSlash && !policy.ignoreFinalSlash && findRule(missesSlash);

  const mistake = ({ text }: Rule, how: string, option: string): SetupMistake =>
    new IPGateError(
      "loose-routing",
      `${routing.framework} routes a path ${how}, so a client can get past ${quote(text)}. ` +
        `Add "option ${option}" to the rules`,
    );
  return [
    ...byCase ? [mistake(byCase, "in any case", "ignore-path-case")] : [],
    ...bySlash ? [mistake(bySlash, "with or without a final slash", "ignore-final-slash")] : [],
  ];
}

/** Finds that a guard on a sub-path has only paths outside it, as when they are written from there. */
export function mountMistakes(policy: Policy, mountPath: string): SetupMistake[] {
  const models = policy.rules.map(modelOf);
  if (models.some(({ pathRegexes, notPathRegexes }) => pathRegexes || notPathRegexes)) return [];
  const globs = models.flatMap(({ paths = [], notPaths = [] }) => [...paths, ...notPaths]);
  const folder = foldCase(`${pathReadings(mountPath)?.[0]}/`);
  const reachesFolder = (glob: Glob) => {
    const start = foldCase(glob[0]);
    return `${start}/`.startsWith(folder) || (glob.length > 1 && folder.startsWith(start));
  };
  if (globs.length === 0 || globs.some(reachesFolder)) return [];
  const message = `The guard is mounted on ${quote(mountPath)}, where no path of its rules lies. ` +
    "Rules see the whole path, so write that prefix in them";
  return [new IPGateError("mount-path", message)];
}

interface PathTests {
  readonly globs: readonly Glob[];
  readonly regexes: readonly string[];
}

/** The paths whose other spellings a client gains by. Missing an `allow` gains it nothing. */
function restrictedPaths(rule: RuleModel): PathTests {
  const [globs = [], regexes = []] = rule.action === "allow"
    ? [rule.notPaths, rule.notPathRegexes]
    : [rule.paths, rule.pathRegexes];
  return { globs, regexes: regexes.map(({ source }) => source) };
}

function hasLetters({ globs, regexes }: PathTests): boolean {
  const texts = [...globs.flat(), ...regexes.filter((source) => !source.startsWith("(?i)"))];
  return texts.some((text) => text.toLowerCase() !== text.toUpperCase());
}

function missesSlash({ globs, regexes }: PathTests): boolean {
  const covered = pathGlobs(globs, {});
  const isPassed = (glob: Glob) => {
    const path = glob.join("x");
    const twin = path.endsWith("/") ? path.slice(0, -1) : `${path}/`;
    return twin !== "" && !covered.some((other) => globMatches(other, twin));
  };
  return globs.some(isPassed) || regexes.some((source) => /[^?*|/]\$$/.test(source));
}
