import type { DurableObjectStorage } from "@cloudflare/workers-types/index.ts";
import { DAY_MS, MINUTE_MS } from "../../src/common/time.ts";

/** What a call is for: the counts of `rate` and `ban` rules, or the slots of `concurrent`. */
export type Purpose = "counts" | "slots";

/** The day's calls are used up, and the isolate is to count alone for this long. */
export interface BudgetSpent {
  pauseMs: number;
}

export function isBudgetSpent(answer: unknown): answer is BudgetSpent {
  return "pauseMs" in Object(answer);
}

// The key carries the version of the format.
const BUDGET_KEY = "count_calls_v1";

/** The calls of one UTC day. */
interface Spending {
  day: number;
  calls: number;
}

/** Storing the number of calls each time would double the writes, so a sample stands for all. */
const CALLS_PER_SAMPLE = 16;
const MIN_PAUSE_MS = 15 * MINUTE_MS;
/** The part of a day's calls that slots must leave, so that busy pages cannot make logins inexact. */
const KEPT_FOR_COUNTS = 1 / 4;

/**
 * One shard's calls. Half of a day's are there from midnight, and the rest come evenly, so that one
 * flood does not end exact counting for the day.
 */
export class CallBudget {
  readonly #kv: DurableObjectStorage["kv"];
  readonly #callsPerDay: number;

  constructor({ kv }: DurableObjectStorage, callsPerDay: number) {
    this.#kv = kv;
    this.#callsPerDay = callsPerDay;
  }

  /** Gives `undefined` if the call may go on. A refused one is spent too: Cloudflare counts it. */
  spend(purpose: Purpose, now: number, cost: number = 1): BudgetSpent | undefined {
    const day = Math.floor(now / DAY_MS);
    const stored = this.#kv.get<Spending>(BUDGET_KEY);
    const calls = stored?.day === day ? stored.calls : 0;
    if (calls < this.#callsPerDay && Math.random() * CALLS_PER_SAMPLE < cost) {
      this.#kv.put(BUDGET_KEY, { day, calls: calls + Math.max(cost, CALLS_PER_SAMPLE) });
    }
    const share = calls / this.#callsPerDay + (purpose === "slots" ? KEPT_FOR_COUNTS : 0);
    const dueAt = (day + 2 * share - 1) * DAY_MS;
    if (dueAt <= now) return undefined;
    return { pauseMs: Math.ceil(Math.min(dueAt + MIN_PAUSE_MS, (day + 1) * DAY_MS) - now) };
  }
}
