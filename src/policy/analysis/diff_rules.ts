// Prepares two policies for comparing: their deciding rules, and which of those differ.

import { formatEntry } from "../../address/entry.ts";
import type { IPSet } from "../../set/ip_set.ts";
import { countRanges, forEachRange } from "../../set/patterns.ts";
import { printName } from "../language/print_rule.ts";
import { quoteWord } from "../language/words.ts";
import { addressEntries, decides, type RuleModel } from "../model.ts";
import type { Policy } from "../policy.ts";
import { modelOf, type Rule } from "../rule.ts";
import type { Budget } from "./budget.ts";
import { canAllHold, conditionTests, opaqueTest, type Test } from "./facts.ts";
import type { Version } from "./members.ts";

export interface AddressRange {
  readonly version: Version;
  readonly first: bigint;
  readonly last: bigint;
}

export interface DiffRule {
  readonly allows: boolean;
  readonly ranges: readonly AddressRange[];
  readonly sets: readonly IPSet[];
  /** The subjects that may be at any address. */
  readonly subjectTests: readonly Test[];
  readonly conditions: readonly Test[];
  /** A verdict can change only where a changed rule matches, or the default changes. */
  readonly changed: boolean;
}

const MAX_RANGES_FROM_PATTERNS = 100_000;
const MAX_CHANGES_TO_FILTER_BY = 50;

export function prepareRules(
  before: Policy,
  after: Policy,
  now: number,
  budget: Budget,
): DiffRule[][] {
  // Lists with the same contents become one value, which is then enough to compare them by.
  const sets = new Map([...after.lists].map(([name, set]) => {
    const old = before.lists.get(name);
    return [name, old?.equals(set) ? old : set];
  }));
  const sameCase = before.ignorePathCase === after.ignorePathCase;
  const [old, fresh] = [before, after].map(({ rules }) =>
    rules.filter((rule) => decides(modelOf(rule)) && (modelOf(rule).until ?? Infinity) > now)
  );
  const kept = keptInOrder(
    old,
    fresh,
    (rule) =>
      (sameCase || !modelOf(rule).paths) &&
      rule.lists.every((name) => before.lists.get(name) === sets.get(name)),
  );

  const sides = [before, after].map((policy, side) => {
    const room = { ranges: MAX_RANGES_FROM_PATTERNS };
    return [old, fresh][side].map((rule, position): DiffRule => {
      const model = modelOf(rule);
      return {
        allows: model.action === "allow",
        ...splitSubjects(model, room),
        sets: model.lists.map((name) => (side === 0 ? before.lists : sets).get(name)!),
        conditions: conditionTests(model, policy.ignorePathCase).map((test) =>
          !sameCase && policy.ignorePathCase && "field" in test && test.field === "path"
            ? opaqueTest(`${test.text} in any case`)
            : test
        ),
        changed: !kept[side].has(position),
      };
    });
  });

  const changed = sides.flat().filter((rule) => rule.changed);
  if (before.defaultAction !== after.defaultAction || changed.length > MAX_CHANGES_TO_FILTER_BY) {
    return sides;
  }
  return sides.map((rules) =>
    rules.filter((rule) =>
      changed.some(({ conditions }) => canAllHold([...conditions, ...rule.conditions], budget))
    )
  );
}

function splitSubjects(
  rule: RuleModel,
  room: { ranges: number },
): Pick<DiffRule, "ranges" | "subjectTests"> {
  const ranges: AddressRange[] = [];
  const subjectTests = [
    ...rule.addressPatterns.map(({ source }) => opaqueTest(`address-like ${quoteWord(source)}`)),
    ...rule.namePatterns.map(({ source }) => opaqueTest(`name-like ${quoteWord(source)}`)),
  ];
  for (const entry of addressEntries(rule)) {
    if (entry.kind === "range") {
      ranges.push(entry);
    } else if (countRanges(entry) > room.ranges) {
      subjectTests.push(opaqueTest(`address ${formatEntry(entry)}`));
    } else {
      room.ranges -= countRanges(entry);
      forEachRange(entry, (first, last) => ranges.push({ version: entry.version, first, last }));
    }
  }
  for (const [field, values] of [["country", rule.countries], ["asn", rule.asns]] as const) {
    const globs = values.map((value) => [String(value)]);
    if (values.length > 0) {
      subjectTests.push({ text: `${field} ${values.join(" ")}`, field, globs });
    }
  }
  if (rule.names.length > 0) {
    subjectTests.push({
      text: `name ${rule.names.map(printName).join(" ")}`,
      field: "name",
      globs: rule.names,
    });
  }
  return { ranges, subjectTests };
}

/** The positions, on each side, of a longest run of rules that stand in both in the same order. */
function keptInOrder(
  old: Rule[],
  fresh: Rule[],
  meansTheSame: (rule: Rule) => boolean,
): Set<number>[] {
  interface Link {
    readonly positions: [number, number];
    readonly previous?: Link;
  }
  const oldPositions = new Map(old.map(({ text }, position) => [text, position]));
  // The run of each length that ends earliest in the old rules.
  const runs: Link[] = [];
  fresh.forEach((rule, position) => {
    const oldPosition = oldPositions.get(rule.text);
    if (oldPosition === undefined || !meansTheSame(rule)) return;
    let length = 0;
    for (let end = runs.length; length < end;) {
      const middle = length + end >> 1;
      if (runs[middle].positions[0] < oldPosition) length = middle + 1;
      else end = middle;
    }
    runs[length] = { positions: [oldPosition, position], previous: runs[length - 1] };
  });
  const kept = [new Set<number>(), new Set<number>()];
  for (let link = runs.at(-1); link; link = link.previous) {
    link.positions.forEach((at, side) => kept[side].add(at));
  }
  return kept;
}
