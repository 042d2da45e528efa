// Turns scopes as they were read into scopes that rules can express: it follows internal redirects,
// and replaces each unknown so that no request is refused that the server might serve.

import {
  and,
  areCompatible,
  type Condition,
  forMethod,
  hasAny,
  isClientTest,
  not,
  or,
  possibly,
  prefixOf,
  replaceTests,
  surely,
  testsIn,
  type Unknown,
  withAssumptions,
} from "../conditions/condition.ts";
import type { Losses } from "./losses.ts";
import { mapPaths } from "./rewrites.ts";
import { decidesAll, near, refusedBy, type Restart, type Scope, type Step } from "./scopes.ts";
import { type ServerTranslation, warnOfRedirect } from "./server_translation.ts";

/** How many internal redirects in a row are followed. */
const MAX_RESTARTS = 3;
const MAX_RESTART_WORK = 2_000_000;
/** With more unknowns in one step, all are reported without asking which of them matter. */
const MAX_WEIGHED_UNKNOWNS = 8;

export function resolveScopes(
  given: readonly Scope[],
  translation: ServerTranslation,
  losses: Losses,
): Scope[] {
  const restarts = new Restarts(translation);
  const scopes = given.map((scope): Scope => {
    // A scope that may not apply cannot decide all that is in it.
    const isInDoubt = hasAny("unknown", scope.when);
    const steps = scope.steps.map((step) => {
      const own = translation.isPartial && isRedirect(step)
        ? translation.redirected(step.when)
        : step.when;
      const when = and(own, !isInDoubt || scope.when);
      return { ...step, when: onArrival(restarts.narrow(when, step, scope.when)) };
    });
    return { ...scope, when: possibly(onArrival(scope.when)), steps: liveSteps(steps) };
  }).filter(({ when, steps }) => when !== false && steps.length > 0);

  for (const scope of scopes) tickOff(scope, translation);
  const resolved = scopes.map((scope, at) => {
    const steps = scope.steps.map((step, index) => {
      if (!step.restart && !hasAny("unknown", step.when)) return step;
      if (isRedirect(step) && !translation.isPartial) {
        return { ...step, when: onArrival(translation.redirected(step.when)) };
      }
      if (translation.solver.isExhausted) {
        return { ...step, when: settle(step, scope.when, translation) };
      }
      const here = and(scope.when, step.when);
      const [before, after] = [scope.steps.slice(0, index), scope.steps.slice(index + 1)];
      const earlier = [...near(here, scopes.slice(0, at)), { ...scope, steps: before }];
      const later: Scope[] = [{ ...scope, when: true, steps: after }];
      if (!decidesAll(after)) later.push(...near(here, scopes.slice(at + 1)));
      const reached = and(scope.when, not(decided(earlier)));
      const refusedAnyway = refusedBy(later);
      const matters = step.action === "deny" ? not(surely(refusedAnyway)) : possibly(refusedAnyway);
      const when = settle(step, and(reached, matters), translation);
      return { ...step, when, isDefault: when === true && step.action === "allow" };
    });
    return { ...scope, steps: liveSteps(steps) };
  });
  losses.compare(scopes, resolved);
  return resolved;
}

/** Notes which refusals and tests of the address take effect in this scope. */
function tickOff(scope: Scope, { addressTests, refusals, solver }: ServerTranslation): void {
  const redirects = new Set(scope.steps.filter(({ restart }) => restart).map(({ place }) => place));
  const steps = scope.steps.filter(({ place, answers }) => answers || !redirects.has(place));
  for (
    const { when, place, action, answers } of steps.some(({ action }) => action === "deny")
      ? steps
      : []
  ) {
    if (refusals.has(place) && solver.isPossible(scope.when, when)) refusals.delete(place);
    if (addressTests.size === 0 || (action === "allow" && answers)) continue;
    for (const test of testsIn(and(scope.when, when)).filter(isClientTest)) {
      for (const part of test.parts ?? [test]) addressTests.delete(part);
    }
  }
}

function isRedirect({ action, answers = false, hasContent }: Step): boolean {
  return answers && action === "allow" && !hasContent;
}

function liveSteps(steps: readonly Step[]): Step[] {
  const last = steps.findIndex(({ when }) => when === true);
  return steps.slice(0, last < 0 ? undefined : last + 1).filter(({ when }) => when !== false);
}

function decided(scopes: readonly Scope[]): Condition {
  return refusedBy(scopes.map((scope) => ({
    ...scope,
    steps: scope.steps.map((step) => ({ ...step, action: "deny" })),
  })));
}

/** The condition for a request as the client sent it. */
function onArrival(condition: Condition): Condition {
  return replaceTests(condition, (test) => {
    if (test.kind === "original") return onArrival(test.item);
    return test.kind !== "redirected" && test;
  });
}

/** Takes the unknowns out of a step, and reports those that could change a verdict in `context`. */
function settle(step: Step, context: Condition, translation: ServerTranslation): Condition {
  const { solver, isPartial } = translation;
  const bound = step.action === "deny" ? surely : possibly;
  const [assumed, cautious] = [bound(onArrival(withAssumptions(step.when))), bound(step.when)];
  const differ = (a: Condition, b: Condition): boolean =>
    solver.isPossible(context, or(and(a, not(b)), and(b, not(a))));
  const unknowns = testsIn(step.when).filter((test) => test.kind === "unknown");
  const given = (unknown: Unknown, value: boolean): Condition =>
    replaceTests(step.when, (test) => test === unknown ? value : test);

  if (
    unknowns.length > 0 && solver.isPossible(context, possibly(step.when), not(surely(step.when)))
  ) {
    for (const unknown of unknowns) {
      const isWeighed = unknowns.length > 1 && unknowns.length <= MAX_WEIGHED_UNKNOWNS;
      if (isWeighed && !differ(given(unknown, true), given(unknown, false))) continue;
      const { place, message, warning, whenPartial } = unknown;
      if (isPartial && whenPartial && (!step.restart || differ(assumed, cautious))) {
        translation.leaveOut(place, whenPartial);
      } else if (warning) translation.warn(place, warning, message);
      else if (step.restart) warnOfRedirect(step.place, translation);
      else translation.leaveOut(place, message);
    }
  }
  const when = isPartial ? cautious : assumed;
  // Most internal redirects lead to nothing that is not refused already.
  if (!step.restart) return when;
  return solver.isPossible(context, when) && when;
}

/** Works out which requests are refused after an internal redirect. */
class Restarts {
  readonly #translation: ServerTranslation;
  readonly #refused = new Map<Restart, Map<string, Condition>>();
  #depth = 0;
  #work = 0;

  constructor(translation: ServerTranslation) {
    this.#translation = translation;
  }

  /** Narrows the condition of a step to the requests that are refused where it leads. */
  narrow(when: Condition, { restart, place }: Step, scope: Condition): Condition {
    if (!restart || when === false || scope === false) return when;
    const known = this.#refused.get(restart) ?? this.#refused.set(restart, new Map()).get(restart)!;
    // An index file lies in the folder that was asked for, so only the scopes there matter.
    const folder = restart.isIndex ? prefixOf(and(scope, when)) : "";
    if (!known.has(folder) && this.#depth < MAX_RESTARTS) {
      // A redirect that leads back to itself adds no refusal of its own.
      known.set(folder, false);
      this.#depth++;
      known.set(folder, this.#follow(restart, folder));
      this.#depth--;
    }
    if (this.#work > MAX_RESTART_WORK) {
      this.#translation.stop(place, "too-large", "There are too many rewrites for so many rules");
    }
    return and(when, known.get(folder) ?? false);
  }

  #follow({ scopes, path, method, isIndex }: Restart, folder: string): Condition {
    const there = scopes().filter(({ when }) => areCompatible(prefixOf(when), folder));
    const isUnaffected = (condition: Condition): boolean =>
      testsIn(condition).every((test) =>
        test.kind === "path" ? path(test) === test : test.kind !== "method" || !method
      );
    const isSame = ({ when, steps }: Scope): boolean =>
      isUnaffected(when) && steps.every((step) => step.restart?.isIndex || isUnaffected(step.when));
    if (isIndex && there.every(isSame)) return false;

    const seenThere = (condition: Condition): Condition => {
      this.#work++;
      const moved = mapPaths(method ? forMethod(method, condition) : condition, path);
      return replaceTests(moved, (test) => {
        // A test for a file is reported where it stands, so it need not cast doubt here too.
        const isFileTest = test.kind === "unknown" && test.warning === "file-test";
        return isFileTest && !this.#translation.isPartial
          ? test.assumed!
          : test.kind === "redirected" || test;
      });
    };
    return refusedBy(there.flatMap((scope) => {
      const when = seenThere(scope.when);
      if (when === false) return [];
      const steps = scope.steps.map((step) => {
        const applies = seenThere(
          isRedirect(step) ? this.#translation.redirected(step.when) : step.when,
        );
        // An index file is no folder.
        const refused = applies !== false && !(isIndex && step.restart?.isIndex) &&
          seenThere(this.narrow(true, step, scope.when));
        return { ...step, when: and(applies, refused) };
      });
      return { ...scope, when, steps: liveSteps(steps) };
    }));
  }
}
