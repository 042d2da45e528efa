import type { Verdict } from "./options.ts";

// A property costs a request far less than an entry in a WeakMap.
const VERDICT = /* @__PURE__ */ Symbol("ipgate verdict");

type Judged = { [VERDICT]?: Verdict };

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
