// Pairs the rules that one policy lost with those that the other gained.

import { printConditions, printWhom } from "../../language/print_rule.ts";
import { modelOf, type Rule } from "../../rule.ts";
import type { Alignment } from "./alignment.ts";

/** The positions of a rule before and after. One is absent if the rule was added or removed. */
export interface RulePair {
  readonly before?: number;
  readonly after?: number;
}

/** Among more changes than this, no pairs are sought. */
const MAX_TO_PAIR = 200;

/** In the order of the text. */
export function* changedRules(
  before: readonly Rule[],
  after: readonly Rule[],
  kept: Alignment,
): Generator<RulePair> {
  const gaps = gapsOf(kept);
  const count = gaps.reduce((sum, { removed, added }) => sum + removed.length + added.length, 0);
  const partners = new Map<number, number>();
  const taken = new Set<number>();
  const pairUp = ({ removed, added }: Gap, areAlike: (a: Rule, b: Rule) => boolean): void => {
    for (const fresh of added.filter((at) => !partners.has(at))) {
      const old = removed.find((at) => !taken.has(at) && areAlike(before[at], after[fresh]));
      if (old === undefined) continue;
      partners.set(fresh, old);
      taken.add(old);
    }
  };
  if (count <= MAX_TO_PAIR) {
    const removed = gaps.flatMap((gap) => gap.removed);
    pairUp({ removed, added: gaps.flatMap((gap) => gap.added) }, (a, b) => a.equals(b));
    for (const gap of gaps) pairUp(gap, isEdit);
  }
  for (const { removed, added } of gaps) {
    for (const at of removed) if (!taken.has(at)) yield { before: at };
    for (const at of added) yield { before: partners.get(at), after: at };
  }
}

/** What stands between two kept rules. */
interface Gap {
  readonly removed: number[];
  readonly added: number[];
}

function gapsOf([before, after]: Alignment): Gap[] {
  const gaps: Gap[] = [];
  for (let old = 0, fresh = 0; old < before.length || fresh < after.length; old++, fresh++) {
    if (before[old] === 1 && after[fresh] === 1) continue;
    const gap: Gap = { removed: [], added: [] };
    while (before[old] === 0) gap.removed.push(old++);
    while (after[fresh] === 0) gap.added.push(fresh++);
    gaps.push(gap);
  }
  return gaps;
}

/** Whether two of the action, the clients and the conditions are the same. */
function isEdit(before: Rule, after: Rule): boolean {
  const [old, fresh] = [modelOf(before), modelOf(after)];
  const same = [
    old.action === fresh.action,
    printWhom(old) === printWhom(fresh),
    printConditions(old) === printConditions(fresh),
  ];
  return same.filter(Boolean).length >= 2;
}
