import { IPSet } from "../../set/ip_set.ts";
import type { Policy } from "../policy.ts";
import { Rule } from "../rule.ts";

/** The name by which rules refer to the bans. */
export const BANS = "bans";

/** The rules by which a policy applies the bans itself. */
export function ownBanRules(policy: Policy): Rule[] {
  return policy.rules.filter((rule) => rule.action === "deny" && rule.lists.includes(BANS));
}

/** Puts `deny list bans` first, unless the policy has placed it. */
export function withBanRule(policy: Policy, bans: IPSet = IPSet.empty): Policy {
  if (ownBanRules(policy).length > 0) return policy;
  return policy.with({
    rules: [Rule.parse(`deny list ${BANS}`), ...policy.rules],
    lists: { [BANS]: bans },
  });
}
