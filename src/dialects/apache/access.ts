// Works out who may enter each part of a site. Of the sections that cover a request, the last one
// with `Require` counts, and so does the last one with `Order`, `Allow`, `Deny` or `Satisfy`.

import {
  and,
  areCompatible,
  combine,
  type Condition,
  firstMatch,
  forMethod,
  hasOnly,
  methodsIn,
  not,
  or,
  prefixOf,
  testsIn,
} from "../conditions/condition.ts";
import { isName } from "../conditions/terms.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import type { Scope, Step } from "../server/scopes.ts";
import { type ServerTranslation, unknown } from "../server/server_translation.ts";
import { type Place, START } from "../translation.ts";
import { type Checks, readChecks, type RequireCheck } from "./checks.ts";
import type { Section } from "./sections.ts";
import type { Variables } from "./variables.ts";

interface Guard extends Checks {
  readonly when: Condition;
  readonly place: Place;
  /** The kind of section. Apache merges those of one kind, and then the result with other kinds. */
  readonly walk?: Section["kind"];
  /** What `require` comes to within that kind. */
  readonly requireInWalk?: RequireCheck;
}

const NOTHING_TO_MERGE = 'This merges with a "Require" that is not in this text. Add that line';
const NO_REQUIRE: RequireCheck = { passes: true, applies: false };
const UNGUARDED: Guard = { when: true, place: START };

export function accessScopes(sections: readonly Section[], variables: Variables): Scope[] {
  const { translation } = variables;
  const { solver } = translation;
  // The last section comes first.
  const guards: Guard[] = [];
  for (const { when, directives, block, kind, whyUnreached } of sections) {
    const { order, require } = readChecks(directives, kind === "top", variables);
    const walk = kind === "top" ? "directory" : kind;
    const merged = mergeRequire(require, directives, walk, guards);
    if (
      when === false && whyUnreached && and(order?.passes ?? true, require?.passes ?? true) !== true
    ) {
      translation.warn(block, "unreached-section", whyUnreached);
    }
    const first = directives.find(({ name }) =>
      /^(order|allow|deny|require\w*|limit(except)?)$/.test(name)
    );
    const place = kind === "top" && first ? first : block;
    if (when !== false) guards.unshift({ when, order, ...merged, walk, place });
  }

  const withRequire = [...guards.filter(({ require }) => require !== undefined), UNGUARDED];
  const scopes: Scope[] = [];
  const done = new Set<Guard>();
  for (const first of [...guards.filter(({ order }) => order), UNGUARDED]) {
    for (const second of withRequire) {
      if (done.has(second) || !areCompatible(prefixOf(first.when), prefixOf(second.when))) continue;
      if (!solver.isPossible(first.when, second.when)) continue;
      const [byOrder, byRequire] = [first.order?.passes ?? true, second.require?.passes ?? true];
      const either = first.order?.satisfiesAny ?? false;
      const passes = or(and(not(either), byOrder, byRequire), and(either, or(byOrder, byRequire)));
      const isCovered = solver.implies(first.when, second.when);
      const inner = isCovered && first !== UNGUARDED ? first : second;
      const when = isCovered
        ? first.when
        : solver.implies(second.when, first.when)
        ? second.when
        : and(first.when, second.when);
      scopes.push({ when, place: inner.place, steps: stepsFor(passes, inner.place, translation) });
      if (isCovered) break;
    }
    done.add(first);
  }
  return scopes;
}

/** With `AuthMerging`, a section's `Require` is joined to the inherited one. */
function mergeRequire(
  own: RequireCheck | undefined,
  directives: readonly Directive[],
  walk: Section["kind"],
  earlier: readonly Guard[],
): Pick<Guard, "require" | "requireInWalk"> {
  const merging = directives.findLast(({ name }) => name === "authmerging");
  const mode = merging && textsOf(merging).join().toLowerCase();
  if (mode !== "and" && mode !== "or") {
    const require = own ?? (mode === "off" ? NO_REQUIRE : undefined);
    return { require, requireInWalk: require };
  }
  const merge = (a: RequireCheck, b: RequireCheck): RequireCheck => {
    const applies = or(a.applies, b.applies);
    const eitherGrants = or(and(a.applies, a.passes), and(b.applies, b.passes), not(applies));
    return { applies, passes: mode === "and" ? and(a.passes, b.passes) : eitherGrants };
  };
  const inherited = (isSameWalk: boolean, fallback: RequireCheck): RequireCheck => {
    const guards = earlier.filter((guard) => guard.require && (guard.walk === walk) === isSameWalk);
    const partOf = (part: keyof RequireCheck): Condition =>
      firstMatch([
        ...guards.map((guard) =>
          [guard.when, (isSameWalk ? guard.requireInWalk! : guard.require!)[part]] as const
        ),
        [true, fallback[part]],
      ]);
    return { passes: partOf("passes"), applies: partOf("applies") };
  };
  const outside = mode === "and"
    ? NO_REQUIRE
    : { passes: unknown(merging!, NOTHING_TO_MERGE), applies: true };
  const requireInWalk = merge(
    inherited(true, walk === "directory" ? outside : NO_REQUIRE),
    own ?? NO_REQUIRE,
  );
  return {
    requireInWalk,
    require: walk === "directory" ? requireInWalk : merge(inherited(false, outside), requireInWalk),
  };
}

/** Steps for each group of methods that is treated differently, and then for all others. */
function stepsFor(passes: Condition, place: Place, translation: ServerTranslation): Step[] {
  const { solver } = translation;
  const usual = forMethod(undefined, passes);
  const groups = Map.groupBy(methodsIn(passes), (method) => solver.idOf(forMethod(method, passes)));
  groups.delete(solver.idOf(usual));
  const steps = [...groups.values()].flatMap((methods) =>
    asSteps(forMethod(methods[0], passes), place)
      .map((step) => ({ ...step, when: and({ kind: "method", methods }, step.when) }))
  ).concat(asSteps(usual, place));
  translation.countSteps(place, steps.length);
  return steps;
}

/** "This and the rest" refuses all but this, and "this or the rest" admits this. */
function asSteps(passes: Condition, place: Place): Step[] {
  if (typeof passes === "boolean") {
    return [{ action: passes ? "allow" : "deny", when: true, place, isDefault: true }];
  }
  if (passes.kind === "not") {
    return asSteps(passes.item, place).map((step) => ({
      ...step,
      action: step.action === "allow" ? "deny" : "allow",
    }));
  }
  if (!("items" in passes) || hasOnly("unknown", passes)) {
    return [{ action: "allow", when: passes, place }, ...asSteps(false, place)];
  }
  const isAll = passes.kind === "and";
  const { true: unknowns = [], false: known = [] } = Object.groupBy(
    passes.items,
    (item) => `${hasOnly("unknown", item)}`,
  );
  const items = [...known, ...unknowns.length > 0 ? [combine(passes.kind, unknowns)] : []]
    .sort((a, b) => rankOf(a, isAll) - rankOf(b, isAll));
  const steps = items.slice(0, -1).map((item): Step =>
    isAll ? { action: "deny", when: not(item), place } : { action: "allow", when: item, place }
  );
  return steps.concat(asSteps(items.at(-1)!, place));
}

/** What needs no `except` goes first. Names go last, as a failed lookup is no exception. */
function rankOf(item: Condition, isAll: boolean): number {
  const step = isAll ? not(item) : item;
  if (typeof step === "boolean" || !("items" in step || step.kind === "not")) return 0;
  return testsIn(item).some((test) => test.kind === "client" && test.subjects.some(isName)) ? 2 : 1;
}
