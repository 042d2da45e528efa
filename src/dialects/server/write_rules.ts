// Writes resolved scopes as rules, without those that change nothing.

import { IPGateError } from "../../common/errors.ts";
import type { Glob } from "../../policy/glob.ts";
import {
  and,
  combine,
  type Condition,
  hasAny,
  hasOnly,
  isClientTest,
  type PathTest,
  replaceTests,
} from "../conditions/condition.ts";
import { bareFolderOf } from "../conditions/path_terms.ts";
import { matchesPath, pathIs, pathsLike } from "../conditions/paths.ts";
import type { Solver } from "../conditions/solver.ts";
import { printTerms } from "../conditions/terms.ts";
import { type Place, START } from "../translation.ts";
import { allowRest, decidesAll, near, refusedBy, type Scope, type Step } from "./scopes.ts";
import { type ServerTranslation, warnOfRedirect } from "./server_translation.ts";

/** Lists of steps share this number if they are written alike. */
function keyOf(steps: readonly Step[], solver: Solver): string {
  return steps.map(({ action, when, status }) => `${action[0]}${solver.idOf(when)}:${status ?? ""}`)
    .join();
}

/** Text that two sites share if they come to the same rules. */
export function keyOfScopes(scopes: readonly Scope[], solver: Solver): string {
  return scopes.map(({ when, steps }) => `${solver.idOf(when)} ${keyOf(steps, solver)}`).join("\n");
}

/** Drops what makes no difference. The last scope of the result takes every remaining request. */
export function pruneScopes(given: readonly Scope[], solver: Solver): Scope[] {
  const all = [...given, { when: true, steps: [allowRest(START)], place: START }]
    .map((scope) => ({ ...scope, steps: pruneSteps(scope, solver) }));
  const last = all.findIndex(({ when, steps }) => when === true && decidesAll(steps));
  const keys = new Map(all.map((scope) => [scope as Scope, keyOf(scope.steps, solver)]));
  const kept: Scope[] = [all[last]];
  for (let at = last - 1; at >= 0; at--) {
    const scope = all[at];
    const { when, steps } = scope;
    const hides = (other: Scope): boolean =>
      decidesAll(other.steps) && solver.implies(when, other.when);
    if (steps.length === 0 || !solver.isPossible(when)) continue;
    if (near(when, all.slice(0, at)).some((other) => other.when !== true && hides(other))) continue;

    // Those that would get its requests if it were not there.
    const heirs = near(when, kept).filter((other) => solver.isPossible(when, other.when));
    heirs.length = heirs.findIndex(hides) + 1;
    const isExemption = steps.every((step) => step.action === "allow" && !isAddressRule(step));
    const isNeeded = isExemption
      ? solver.isPossible(when, combine("or", steps.map((step) => step.when)), refusedBy(heirs))
      : heirs.some((other) => keys.get(other) !== keys.get(scope));
    if (isNeeded) kept.unshift(scope);
  }
  return kept;
}

/** An `allow` that the operator wrote stays, even if nothing would refuse its clients. */
function isAddressRule({ when, answers }: Step): boolean {
  return !answers && hasAny("client", when);
}

function pruneSteps({ when, steps }: Scope, solver: Solver): Step[] {
  const kept: Step[] = [];
  for (const step of steps) {
    const isPlain = hasOnly("client", step.when);
    if (!isPlain && !solver.isPossible(when, step.when)) continue;
    kept.push(!isPlain && solver.implies(when, step.when) ? { ...step, when: true } : step);
    if (decidesAll(kept)) break;
  }
  const last = kept.at(-1)!;
  const isRedundant = (step: Step | undefined): boolean =>
    step?.action === last.action && step.status === last.status && !isAddressRule(step);
  while (decidesAll(kept) && isRedundant(kept.at(-2))) kept.splice(-2, 1);
  return kept;
}

/**
 * Adds the rules for pruned scopes. With `hosts` they end in a rule for all requests to those hosts.
 * Without, the result is the default action.
 */
export function writeScopes(
  scopes: readonly Scope[],
  hosts: readonly Glob[] | undefined,
  translation: ServerTranslation,
): "allow" | "deny" {
  const site: Condition = !hosts || { kind: "host", hosts };
  for (const scope of scopes.flatMap((_, at) => withBareFolder(scopes, at, translation.solver))) {
    for (const step of scope.steps.flatMap(byLine)) {
      const when = and(site, scope.when, step.when);
      if (when === true && step.isDefault) return step.action;
      const place = step.isDefault ? scope.place : step.place;
      // Without an exception that cannot be written, the rules after it would refuse too much.
      const terms = tryPrint(when, step, place, translation) ??
        (step.action === "deny"
          ? []
          : tryPrint(and(site, scope.when), step, place, translation) ?? ["all"]);
      const status = step.status ? ` status ${step.status}` : "";
      for (const term of terms) {
        translation.add(place, `${step.action} ${term}${status}`, step.comment);
      }
    }
  }
  return "allow";
}

function tryPrint(
  when: Condition,
  step: Step,
  place: Place,
  translation: ServerTranslation,
): string[] | undefined {
  try {
    return printTerms(when, translation.solver);
  } catch (error) {
    if (!(error instanceof IPGateError)) throw error;
    if (step.restart) warnOfRedirect(place, translation);
    else translation.leaveOut(place, error.message);
  }
}

/** Splits a step for several clients into one for each, as they were written. */
function byLine(step: Step): Step[] {
  const { when } = step;
  const items = typeof when === "object" && when.kind === "and" ? when.items : [when];
  const [clients, more] = items.filter(isClientTest);
  if (!clients || more) return [step];
  const others = items.filter((item) => item !== clients);
  return (clients.parts ?? [clients]).map((part) => ({
    ...step,
    when: and(part, ...others),
    ...!step.answers && { place: part.place, comment: part.comment },
  }));
}

/**
 * A rule's `/a/*` also covers `/a`, which the server may treat otherwise. Rules for `/a` that go
 * first keep all rules plain, and so indexed.
 */
function withBareFolder(scopes: readonly Scope[], at: number, solver: Solver): Scope[] {
  const scope = scopes[at];
  const { globs = [] } = scope.when as PathTest;
  const folder = globs.length === 1 ? bareFolderOf(globs[0]) : undefined;
  if (folder?.length !== 1 || !decidesAll(scope.steps)) return [scope];
  const [path] = folder;
  const appliesThere = ({ when }: Scope): Condition =>
    replaceTests(when, (test) => test.kind === "path" ? matchesPath(test, path) : test);
  const others = near(pathIs(path), scopes).filter((other) => appliesThere(other) !== false);
  const isEarlier = (other: Scope): boolean => scopes.indexOf(other) < at;
  const owner = others.find((other) => !isEarlier(other) || decidesAll(other.steps))!;
  if (appliesThere(owner) !== true || !decidesAll(owner.steps)) return [scope];
  const widened = { ...scope, when: pathsLike([folder, globs[0]]) };
  if (isEarlier(owner) || keyOf(owner.steps, solver) === keyOf(scope.steps, solver)) {
    return [widened];
  }
  const bare = { ...scope, when: pathIs(path), steps: owner.steps };
  return [{ ...bare, steps: pruneSteps(bare, solver) }, widened];
}
