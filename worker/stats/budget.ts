import { DAY_MS } from "../../src/common/time.ts";

/** One for the period's counts, and one for the refusals and the budgets. */
export const ROWS_PER_WRITE = 2;

/** A token bucket. */
export interface Budget {
  balance: number;
  time: number;
}

/** The budget after spending `cost`. It saves up an hour's worth, and owes that much at most. */
export function spend(
  budget: Budget | undefined,
  cost: number,
  perDay: number,
  now: number,
): Budget {
  const hourly = Math.max(perDay / 24, ROWS_PER_WRITE);
  const earned = budget ? budget.balance + (now - budget.time) * perDay / DAY_MS : Infinity;
  return { balance: Math.max(Math.min(earned, hourly) - cost, -hourly), time: now };
}

/** How long until the debt is paid. */
export function waitMs({ balance }: Budget, perDay: number): number {
  return Math.ceil(Math.max(0, -balance) * DAY_MS / perDay);
}
