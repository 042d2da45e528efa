import { DAY_MS } from "../../src/common/time.ts";

/** One for its counts, and one for its refusals and the budget. */
export const ROWS_PER_BATCH = 2;

/** A token bucket of row writes that every isolate draws on. It can be overdrawn. */
export interface Budget {
  balance: number;
  time: number;
}

/** The budget after `rows` are written. It saves up an hour's worth, and owes a day's at most. */
export function spend(
  budget: Budget | undefined,
  rows: number,
  writesPerDay: number,
  now: number,
): Budget {
  const earned = budget ? budget.balance + (now - budget.time) * writesPerDay / DAY_MS : Infinity;
  const balance = Math.max(Math.min(earned, writesPerDay / 24) - rows, -writesPerDay);
  return { balance, time: now };
}

/** How long until the debt is paid. Each sender waits that long, so they queue behind each other. */
export function waitMs({ balance }: Budget, writesPerDay: number): number {
  return Math.ceil(Math.max(0, -balance) * DAY_MS / writesPerDay);
}
