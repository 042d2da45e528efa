/** What isolates send and the Durable Object stores. A change of shape needs a new table version. */
import type * as api from "../../src/api/stats.ts";
import type { Counts, RuleHits } from "../../src/api/stats.ts";
import { DAY_MS, MINUTE_MS } from "../../src/common/time.ts";

export const PERIOD_MS = 5 * MINUTE_MS;
export const RETENTION_MS = 7 * DAY_MS;
export const MAX_RULES = 100;
export const MAX_REFUSALS = 100;

export interface Hits {
  /** The busiest rules, busiest first. */
  rules: RuleHits[];
  /** The hits of all other rules. */
  otherHits: number;
}

/** The requests of the step that starts at `time`. */
export interface Step extends Counts {
  time: number;
}

export interface Traffic extends Hits {
  series: Step[];
}

export interface RefusedRequest extends Omit<api.RefusedRequest, "time"> {
  time: number;
}

export interface Batch extends Traffic {
  /** Newest first. */
  refusals: RefusedRequest[];
}

/** The start of the step of `stepMs` that holds `time`. */
export function startOf(time: number, stepMs: number): number {
  return time - time % stepMs;
}

export function addCounts(sum: Counts, { allowed, refused }: Counts): void {
  sum.allowed += allowed;
  sum.refused += refused;
}

/** Adds up hits by the text of their rule, and keeps the busiest rules. */
export function mergeHits(parts: Iterable<Hits>): Hits {
  const sums = new Map<string, RuleHits>();
  let otherHits = 0;
  for (const part of parts) {
    otherHits += part.otherHits;
    for (const hits of part.rules) {
      const sum = sums.get(hits.rule);
      if (sum) addCounts(sum, hits);
      else sums.set(hits.rule, { ...hits });
    }
  }
  const total = ({ allowed, refused }: Counts) => allowed + refused;
  const rules = [...sums.values()].sort((a, b) => total(b) - total(a));
  for (const hits of rules.splice(MAX_RULES)) otherHits += total(hits);
  return { rules, otherHits };
}
