// Runs a list of mod_rewrite's rules for all requests at once, and notes where each one ends up.

import { quote } from "../../common/quote.ts";
import {
  and,
  anyOf,
  type Condition,
  isClientTest,
  not,
  or,
  testsIn,
} from "../conditions/condition.ts";
import { pathsLike, type Regex } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { mapPaths, type PathMap, RewriteState } from "../server/rewrites.ts";
import { refusalStatus, type Step } from "../server/scopes.ts";
import { fileTest, unknown, warnOfAddressTest } from "../server/server_translation.ts";
import { readExpression } from "./expressions.ts";
import { flagsOf, refusalOf, rewriteStatus } from "./refusals.ts";
import type { Variables } from "./variables.ts";

/** Requests that leave the list with another path. */
export interface Rewritten {
  readonly when: Condition;
  readonly path: PathMap;
  /** What the path is: a URL, a file's path, one below the document root, or on another server. */
  readonly kind: "url" | "file" | "document" | "proxy";
  readonly place: Directive;
}

/** Where a list of rules stands. */
export interface RewriteContext {
  /** The requests in whose path, as the rules see it, a pattern is found. */
  matching(regex: Regex, place: Directive): Condition;
  /** The URL folder that a rule's pattern does not see, and the one that its target starts from. */
  readonly folder?: string;
  readonly targetFolder?: string;
}

export interface RewriteResult {
  /** Refusals and redirects. Their conditions do not rely on their order, but for redirects. */
  readonly steps: Step[];
  readonly rewritten: Rewritten[];
  /** Where the flag `END` keeps all further rules from running. */
  readonly ended: Condition;
}

const FILE_SYSTEM = /^\/(usr|var|srv|home|opt|etc|mnt)\//;

export function runRewrites(
  directives: readonly Directive[],
  context: RewriteContext,
  variables: Variables,
): RewriteResult {
  const { translation } = variables;
  const state = new RewriteState(translation);
  const steps: Step[] = [];
  const rewritten: Rewritten[] = [];
  /** For each rule to come, the requests that a chain or a skip takes past it. */
  let skips: Condition[] = [];
  let tests: Directive[] = [];
  let ended: Condition = false;
  let lastChange: Omit<Rewritten, "when" | "path"> | undefined;
  for (const place of directives) {
    if (place.name === "rewritecond") tests.push(place);
    if (place.name !== "rewriterule") continue;
    const [written, text] = textsOf(place);
    if (text === undefined) {
      translation.problem(
        place,
        "syntax",
        '"RewriteRule" takes a pattern, a replacement and perhaps flags',
      );
      continue;
    }
    const flags = flagsOf(place);
    const pattern = written.replace(/^!/, "");
    const found = translation.withRegex(
      place,
      pattern,
      flags.has("nc"),
      (regex) => context.matching(regex, place),
    );
    const matches = mapPaths(pattern === written ? found : not(found), state.path);
    const holds = readTests(tests, state, variables);
    const applies = and(
      place.isRead ?? true,
      not(skips.shift() ?? false),
      matches,
      holds,
    );
    const when = state.reaching(applies);
    tests = [];
    if (flags.has("c")) skips[0] = or(skips[0] ?? false, not(applies));
    const skipped = Math.min(Number(flags.get("s")?.[0]) || 0, directives.length);
    skips = Array.from(
      { length: Math.max(skips.length, skipped) },
      (_, at) => or(skips[at] ?? false, at < skipped && applies),
    );
    for (const assignment of flags.get("e") ?? []) variables.set(assignment, ":", when);

    if (flags.has("end")) ended = or(ended, when);

    const refusal = refusalOf(place);
    // Sending some addresses to another page shuts them out, but by no status that says so.
    for (const test of !refusal && text !== "-" ? testsIn(holds).filter(isClientTest) : []) {
      for (const { place } of test.parts ?? [test]) warnOfAddressTest(place, translation);
    }
    const ends = ["l", "end", "pt", "p", "n"].some((flag) => flags.has(flag));
    if (refusal) {
      steps.push({ action: "deny", when, place, status: refusalStatus(refusal), answers: true });
    } else if (
      !flags.has("p") && (rewriteStatus(flags) || /^(https?|%\{REQUEST_SCHEME\}):\/\//i.test(text))
    ) {
      steps.push({ action: "allow", when, place, answers: true });
      const isFinal = ends || rewriteStatus(flags)! < 300;
      if (isFinal) state.stop(translation.redirected(applies));
    } else if (text === "-") {
      if (ends) state.stop(applies);
    } else {
      const isRelative = !/^(\/|%\{REQUEST_URI\})/.test(text) && context.targetFolder !== undefined;
      const target = {
        place,
        pattern,
        folder: context.folder,
        text: isRelative ? context.targetFolder + text : text,
      };
      const kind = flags.has("p")
        ? "proxy"
        : flags.has("pt")
        ? "url"
        : FILE_SYSTEM.test(text)
        ? "file"
        : "document";
      if (ends) {
        rewritten.push({ when, path: state.pathAfter(target), kind, place });
        state.stop(applies);
      } else {
        state.rewrite(when, target);
        lastChange = { kind, place };
      }
    }
  }
  if (lastChange) {
    rewritten.push({
      ...lastChange,
      when: and(state.changed, not(or(...rewritten.map(({ when }) => when)))),
      path: state.path,
    });
  }
  return { steps, rewritten, ended };
}

/** All must hold, but `[OR]` binds tighter. */
function readTests(
  tests: readonly Directive[],
  state: RewriteState,
  variables: Variables,
): Condition {
  let all: Condition = true;
  let alternatives: Condition[] = [];
  for (const test of tests) {
    alternatives.push(readTest(test, state, variables));
    if (flagsOf(test).has("or")) continue;
    all = and(all, anyOf(alternatives));
    alternatives = [];
  }
  // A last condition with `[OR]` lets the rule apply whatever it says.
  return all;
}

function readTest(place: Directive, state: RewriteState, variables: Variables): Condition {
  const [subject = "", written = ""] = textsOf(place);
  const text = written.replace(/^!/, "");
  const ignoreCase = flagsOf(place).has("nc");
  let holds: Condition;
  if (subject.toLowerCase() === "expr") holds = readExpression(text, place, variables);
  else if (/^-[dfFhlLsUx]$/.test(text)) {
    const isRequested = /^(%\{(REQUEST|SCRIPT)_FILENAME\}|%\{DOCUMENT_ROOT\}\/?%\{REQUEST_URI\})$/
      .test(subject);
    const isFolder = mapPaths(
      and(pathsLike([["", "/"]]), not(pathsLike([["", ".php/", ""]]))),
      state.path,
    );
    holds = fileTest(
      place,
      isRequested && (text === "-d" ? isFolder : /[fFsU]/.test(text) && not(isFolder)),
    );
  } else if (/^([<>]|-(eq|ne|[gl][et]))./.test(text)) {
    holds = unknown(
      place,
      `Rules cannot make the comparison ${quote(text)}. Keep it on the origin`,
    );
  } else if (/^=./.test(text)) {
    holds = variables.compare(subject, {
      place,
      text: text === '=""' ? "" : text.slice(1),
      ignoreCase,
    });
  } else holds = variables.compare(subject, { place, text, isRegex: true, ignoreCase });
  return text === written ? holds : not(holds);
}
