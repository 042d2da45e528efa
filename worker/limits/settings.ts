import type { Env } from "../common/env.ts";
import { readNumber } from "../common/settings.ts";

/**
 * Counts are spread over this many objects. One for each client would cost an alarm and a table
 * each, and nothing could keep them all within a budget.
 */
export const COUNT_SHARDS = 8;

/** With a row written and later deleted for each, that is under half of the Free plan's writes. */
const CALLS_PER_DAY = 20_000;

/** The Free plan's calls to all Durable Objects. */
const FREE_CALLS_PER_DAY = 100_000;

interface CountVariables {
  RATE_CALLS_PER_DAY?: string | number;
}

/** @throws {SettingsError} If the variable is wrong. */
export function chosenCallsPerDay(env: Env & CountVariables): number | undefined {
  return readNumber(env, "RATE_CALLS_PER_DAY", 1000, 1e12);
}

export function mayBeOnFreePlan(env: Env): boolean {
  return (chosenCallsPerDay(env) ?? CALLS_PER_DAY) <= FREE_CALLS_PER_DAY;
}

export function callsPerShard(env: Env): number {
  return (chosenCallsPerDay(env) ?? CALLS_PER_DAY) / COUNT_SHARDS;
}
