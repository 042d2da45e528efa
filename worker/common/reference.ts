import type { Verdict } from "../../mod.ts";
import { formatReference } from "../../src/api/reference.ts";
import type { Source } from "../../src/api/stats.ts";
import { peerLocation } from "../../src/gate/runtimes.ts";

/** What a refused visitor can quote, and an operator can trace. */
export function referenceOf(request: Request, verdict: Verdict, now = Date.now()): string {
  return formatReference({
    ...sourceOf(request, verdict),
    time: now,
    refusal: verdict.refusal ?? "denied",
    line: referenceLineOf(verdict),
  });
}

export function sourceOf(request: Request, { ip }: Verdict): Source {
  const location = peerLocation(request);
  return { ip, country: location?.country ?? null, asn: location?.asn ?? null };
}

/**
 * A rule that reads only the source is found again by testing that source. Leaving its line out
 * keeps a visitor from telling a ban from a list or the default.
 */
export function referenceLineOf({ rule, refusal }: Verdict): number | null {
  return rule && (refusal === "over-limit" || rule.isConditional) ? rule.line : null;
}
