import { IPSet } from "../../set/ip_set.ts";
import { IndexedRules } from "../indexed_rules.ts";
import { indexedRulesOf, type Policy } from "../policy.ts";
import { Rule } from "../rule.ts";

/** The name by which rules refer to the bans. */
export const BANS = "bans";

/** The rules by which a policy applies the bans itself. */
export function ownBanRules(policy: Policy): Rule[] {
  if (!policy.lists.has(BANS)) return [];
  return policy.rules.filter((rule) => rule.action === "deny" && rule.lists.includes(BANS));
}

/** Puts `deny list bans` first, unless the policy has placed it. Its first decision indexes it. */
export function withBanRule(policy: Policy, bans: IPSet = IPSet.empty): Policy {
  if (ownBanRules(policy).length > 0) return policy;
  const { ignorePathCase, ignoreFinalSlash, facts, hasCounts } = indexedRulesOf(policy).outline;
  const lists = [...new Set([BANS, ...policy.lists.keys()])];
  const outline = { ignorePathCase, ignoreFinalSlash, facts, lists, hasCounts };
  return policy.with({
    rules: IndexedRules.outlined([Rule.parse(`deny list ${BANS}`)].concat(policy.rules), outline),
    lists: { [BANS]: bans },
  });
}
