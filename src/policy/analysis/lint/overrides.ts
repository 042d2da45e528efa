// Finds `allow` rules that a gateway's bans come before.

import { formatValue } from "../../../address/entry.ts";
import type { IPSet } from "../../../set/ip_set.ts";
import type { Warning } from "../../errors.ts";
import type { Subjects } from "../../model.ts";
import type { Policy } from "../../policy.ts";
import { modelOf, type Rule } from "../../rule.ts";
import { Budget, finishes } from "../budget.ts";
import { fixOf, insertingBelow, replacing, Report } from "./report.ts";
import { firstCommonMember, sourcesOf, VERSIONS } from "../members.ts";
import { isExpired } from "../rule_tests.ts";

const BANS = "bans";
const MAX_STEPS = 1_000_000;

/**
 * Warns of each `allow` rule that names a banned address, though the bans decide first. They come
 * ahead of all rules, unless the policy places them itself with `deny list bans`.
 */
export function allowsOverriddenBy(policy: Policy, bans: IPSet, now = Date.now()): Warning[] {
  if (bans.isEmpty) return [];
  const banRule = policy.rules.find((rule) => rule.action === "deny" && rule.lists.includes(BANS));
  const report = new Report();
  const budget = new Budget(MAX_STEPS);
  let areBansAbove = banRule === undefined;
  let isWideAllowAbove = false;
  finishes(() => {
    for (const rule of policy.rules) {
      areBansAbove ||= rule === banRule;
      const model = modelOf(rule);
      if (!areBansAbove || rule.action !== "allow" || isExpired(model, now)) continue;
      isWideAllowAbove ||= isForCrowd(model);
      const banned = !model.groups.includes("all") && !model.lists.includes(BANS) &&
        bannedMember(rule, banRule, policy, bans, budget);
      if (!banned) continue;
      const text = banRule?.text ?? `deny list ${BANS}`;
      const message = `This rule does not admit ${banned}, because it is banned and bans come ` +
        `first. Lift the ban, or put "${text}" below this rule`;
      // The rule that `withBanRule` adds has no line to remove.
      const edits = [insertingBelow(rule, text), ...banRule?.line ? [replacing(banRule, [])] : []];
      // Below a rule for a crowd, the bans would stop nobody in it.
      const fix = isWideAllowAbove ? undefined : fixOf("Apply the bans after this rule", ...edits);
      report.add(rule.line, { code: "ban-overrides-allow", message, fix });
    }
  });
  return report.warnings();
}

/** Bans are meant to win over such a rule. */
export function isForCrowd({ groups, countries, asns }: Subjects): boolean {
  return groups.includes("all") || countries.length + asns.length > 0;
}

function bannedMember(
  rule: Rule,
  banRule: Rule | undefined,
  policy: Policy,
  bans: IPSet,
  budget: Budget,
): string | undefined {
  const excepted = [rule, banRule].flatMap((rule) =>
    sourcesOf(rule && modelOf(rule).except, policy)
  );
  for (const source of sourcesOf(modelOf(rule), policy)) {
    for (const version of VERSIONS) {
      const member = firstCommonMember(source, bans, excepted, version, budget);
      if (member !== undefined) return formatValue(version, member);
    }
  }
  return undefined;
}
