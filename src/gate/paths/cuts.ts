// Servers run `/login.php` for `/login.php/anything`, and many serve `/a.txt` for `/a.txt/`. So a
// path is also judged as cut after such a name.

import { FILE_NAME } from "../../policy/file_names.ts";
import { type Glob, globMatches, normalPathGlobs, normalPathText } from "../../policy/glob.ts";
import type { PathRegex } from "../../policy/patterns/path_regex.ts";
import { firstMatch, type Policy, positionOf } from "../../policy/policy.ts";
import { type AccessRequest, type Decision, withCode } from "../../policy/request.ts";
import { modelOf, type Rule } from "../../policy/rule.ts";
import { MAX_CHARACTERS, MAX_SPELLINGS } from "./paths.ts";

export interface Cut {
  readonly path: string;
  /** The reading that it was cut from. */
  readonly whole: string;
  /** Otherwise only a final slash was cut, after a file's name. */
  readonly isScript: boolean;
}

const MAY_BE_CUT = /\.[^./]+\/|cgi-bin\//i;
const SCRIPT_NAME =
  /\.(php\d*|phtml?|pht|phar|[fs]?cgi|[wp]sgi|pl|py|rb|sh|lua|tcl|aspx?|as[hm]x|axd|svc|(cs|vb|s)html?|jspx?|jsf|do|action|cf(ml?|c)|exe|dll)$/i;
/** Below it, a script may have any name. */
const SCRIPT_FOLDER = /^f?cgi-bin$/i;

export const NO_CUTS: readonly Cut[] = [];

/** The cuts of some readings, or null if they are too many. */
export function cutsOf(readings: readonly string[]): readonly Cut[] | null {
  if (!readings.some((path) => MAY_BE_CUT.test(path))) return NO_CUTS;
  const cuts: Cut[] = [];
  let characters = 0;
  for (const whole of readings) {
    let end = -1;
    let isInScriptFolder = false;
    for (const segment of whole.split("/").slice(0, -1)) {
      end += segment.length + 1;
      const isScript = isInScriptFolder || SCRIPT_NAME.test(segment);
      if (isScript || (end === whole.length - 1 && FILE_NAME.test(segment))) {
        cuts.push({ path: whole.slice(0, end), whole, isScript });
        characters += whole.length;
        if (cuts.length > MAX_SPELLINGS || characters > MAX_CHARACTERS) return null;
      }
      isInScriptFolder ||= SCRIPT_FOLDER.test(segment);
    }
  }
  return cuts;
}

/**
 * Decides a cut path. A rule that itself names a path below the script, as `/index.php/blog/*` does,
 * keeps its meaning: an `allow` admits the request from its place on, and a `not path` exempts it.
 */
export function decideCut(policy: Policy, request: AccessRequest, cut: Cut): Decision {
  const plain = policy.decide(request);
  if (plain.allowed && plain.logged.length + plain.limits.length === 0 && !plain.bans) return plain;

  const { path, whole, isScript } = cut;
  // A pattern names the script if it stops matching when the script has another name. Similar names
  // are tried, since a regular expression may accept any name that is made of letters.
  const last = path.charCodeAt(path.length - 1);
  const renamed = [last - 1, last + 1]
    .map((code) => path.slice(0, -1) + String.fromCharCode(code) + whole.slice(path.length));
  const names = (matches: (path: string) => boolean): boolean =>
    matches(whole) && !(isScript && renamed.some(matches));
  const namesWhole = (globs: readonly Glob[] = [], regexes: readonly PathRegex[] = []): boolean =>
    globs.flatMap((glob) => normalPathGlobs(glob, policy))
      .some((glob) => names((path) => globMatches(glob, normalPathText(path, policy)))) ||
    regexes.some((regex) => names((path) => regex.matches(path, policy.ignorePathCase)));
  const binds = (rule: Rule): boolean =>
    !namesWhole(modelOf(rule).notPaths, modelOf(rule).notPathRegexes);

  const decision = firstMatch(policy, request, binds);
  // The verdict on the whole path, without the `allow` rules that do not name the script.
  const excuse = firstMatch(
    policy,
    { ...request, path: whole },
    (rule) => rule.action !== "allow" || namesWhole(modelOf(rule).paths, modelOf(rule).pathRegexes),
  );
  const end = excuse.allowed && excuse.rule ? positionOf(policy, excuse.rule) : Infinity;
  const counts = (rule: Rule): boolean => positionOf(policy, rule) < end && binds(rule);
  const verdict = end === Infinity || (decision.rule && counts(decision.rule)) ? decision : excuse;
  return withCode(verdict.code, {
    ...verdict,
    logged: decision.logged.filter(counts),
    limits: decision.limits.filter(counts),
    bans: decision.bans?.filter(counts),
  });
}
