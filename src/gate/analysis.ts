// Lint and explain, which must read paths as the guards do.

import { type Explanation, matchOf } from "../policy/analysis/explain.ts";
import { lintRules } from "../policy/analysis/lint.ts";
import { allowsOverriddenBy } from "../policy/analysis/lint/overrides.ts";
import { type MissingFact, missingFacts } from "../policy/analysis/missing_facts.ts";
import type { Warning } from "../policy/errors.ts";
import type { Policy } from "../policy/policy.ts";
import { type AccessRequest, type Decision, withCode } from "../policy/request.ts";
import type { IPSet } from "../set/ip_set.ts";
import { decideReading, readRequest } from "./decide.ts";
import { acmeWarnings, checkOwnUrl, checkRedirect } from "./paths/lint.ts";

export { allowsOverriddenBy };

/**
 * Finds rules that are legal but probably not meant, in the order of their lines. The policy's own
 * `warnings` are among them. Most come with a `fix`, for `applyFix`.
 *
 * @example
 * ```ts
 * const [warning] = lintPolicy(parsePolicy("deny 10.0.0.0/8\nallow 10.1.2.3"));
 * warning.code; // "unreachable-rule"
 * ```
 */
export function lintPolicy(
  policy: Policy,
  options: { readonly now?: Date | number } = {},
): Warning[] {
  return lintRules(policy, Number(options.now ?? Date.now()), [checkOwnUrl, checkRedirect]);
}

/** The warnings that concern only a gateway. `policy` is the operator's own, and `host` its site. */
export function publishWarnings(
  policy: Policy,
  { bans, host, now = Date.now() }: { bans: IPSet; host?: string; now?: number },
): Warning[] {
  return [...acmeWarnings(policy, now, host), ...allowsOverriddenBy(policy, bans, now)];
}

/**
 * Says which rule decides a request, which entry or list block matched, and which facts that the
 * request leaves out could change the verdict.
 *
 * @param decision The decision to explain, if it was made by `decideRequest`.
 */
export function explainDecision(
  policy: Policy,
  request: AccessRequest,
  decision?: Decision,
): Explanation & Required<Pick<Explanation, "missing">> {
  const readings = decision ? readRequest(policy, request) : [request];
  decision ??= policy.decide(request);
  const missing = new Set<MissingFact>();
  for (const reading of typeof readings === "string" ? [] : readings) {
    const facts = missingFacts(policy, reading);
    for (const fact of facts) missing.add(fact);
    // One reading that is refused whatever the facts settles the verdict.
    if (facts.length > 0 || decideReading(policy, reading).allowed) continue;
    missing.clear();
    break;
  }
  const match = matchOf(policy, request, decision);
  return withCode(decision.code, { ...decision, match, missing: [...missing] });
}
