// Finds the allow rules that spare nobody a later deny or limit.

import { addressEntries, EVERY_ADDRESS, readsName, type RuleModel } from "../model.ts";
import type { Budget } from "./budget.ts";
import { canAllHold, conditionTests, type Test } from "./facts.ts";
import { boundsOf, VERSIONS } from "./members.ts";

interface Reach {
  readonly position: number;
  readonly first: bigint;
  readonly last: bigint;
}

/** Takes the rules in force by their positions, and gives positions. */
export function idleAllows(
  rules: ReadonlyMap<number, RuleModel>,
  ignorePathCase: boolean,
  budget: Budget,
): Set<number> {
  const idle = new Set(
    [...rules.keys()].filter((position) => rules.get(position)!.action === "allow"),
  );
  const tests = new Map<number, Test[]>();
  for (const [position, rule] of rules) tests.set(position, conditionTests(rule, ignorePathCase));
  const meet = (allow: Reach, block: Reach): void => {
    budget.spend(1);
    if (allow.position > block.position || !idle.has(allow.position)) return;
    if (canAllHold([...tests.get(allow.position)!, ...tests.get(block.position)!], budget)) {
      idle.delete(allow.position);
    }
  };

  // Going up through the addresses pairs only rules that overlap.
  for (const version of VERSIONS) {
    let allows: Reach[] = [];
    let blocks: Reach[] = [];
    for (const reach of reachesOf(rules, version)) {
      if (rules.get(reach.position)!.action === "allow") {
        blocks = blocks.filter(({ last }) => last >= reach.first);
        for (const block of blocks) meet(reach, block);
        allows.push(reach);
      } else {
        allows = allows.filter(({ last, position }) => last >= reach.first && idle.has(position));
        for (const allow of allows) meet(allow, reach);
        blocks.push(reach);
      }
    }
  }
  return idle;
}

function reachesOf(rules: ReadonlyMap<number, RuleModel>, version: 4 | 6): Reach[] {
  return [...rules].filter(([, rule]) => rule.action !== "log").flatMap(([position, rule]) => {
    // Lists change, and countries, ASNs and names may be at any address.
    const isAnywhere = readsName(rule) ||
      [rule.lists, rule.countries, rule.asns, rule.addressPatterns].some(({ length }) =>
        length > 0
      );
    return (isAnywhere ? EVERY_ADDRESS : addressEntries(rule))
      .filter((entry) => entry.version === version)
      .map(boundsOf).map(([first, last]) => ({ position, first, last }));
  }).sort((a, b) => Number(a.first - b.first));
}
