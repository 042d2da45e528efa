import type { Decision } from "../policy/request.ts";
import type { Refusal, Verdict } from "./options.ts";

// A property costs a request far less than an entry in a WeakMap.
const VERDICT = /* @__PURE__ */ Symbol("ipgate verdict");

type Judged = { [VERDICT]?: Verdict };

export function verdictFor(
  decision: Decision,
  ip: string | null,
  refusal: Refusal | null,
): Verdict {
  const { code, rule, reason, logged, limits, bans } = decision;
  // Unlike a decision's, `code` is enumerable here: hiding it would cost more than judging does.
  const verdict = { allowed: refusal === null, code, rule, reason, logged, limits, ip, refusal };
  return bans ? Object.assign(verdict, { bans }) : verdict;
}

/**
 * The verdict on a request that `guardFetch` passed to its handler, or on a connection that
 * `guardListener` gave. Behind `ipGate`, it is `c.get("ipgate")`.
 */
export function verdictOf(requestOrConnection: object): Verdict | undefined {
  return (requestOrConnection as Judged)[VERDICT];
}

export function attachVerdict(requestOrConnection: object, verdict: Verdict): void {
  (requestOrConnection as Judged)[VERDICT] = verdict;
}
