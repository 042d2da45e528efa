import type { Env } from "../common/env.ts";
import { readChoice, readNumber, readSeconds } from "../common/settings.ts";

/** The variables of the traffic counters. docs/gateway/dashboard.md describes each. */
export interface StatsVariables {
  STATS_ENABLED?: string | boolean;
  STATS_KEEP_ADDRESSES?: string | boolean;
  STATS_BATCH_SECONDS?: string | number;
  STATS_WRITES_PER_DAY?: string | number;
}

export type StatsEnv = Env & StatsVariables;

export interface StatsSettings {
  enabled: boolean;
  keepsAddresses: boolean;
  /** How long an isolate gathers counts before it sends them. */
  batchMs: number;
  /** How many rows the counters may write in a day. */
  writesPerDay: number;
}

/** `waitUntil` keeps a request alive for 30 s, and the call itself needs some of that. */
export const MAX_WAIT_MS = 25_000;

/** @throws {SettingsError} If a value makes no sense. */
export function readStatsSettings(env: StatsEnv): StatsSettings {
  return {
    enabled: readChoice(env, "STATS_ENABLED", ["true", "false"]) !== "false" && Boolean(env.STATS),
    keepsAddresses: readChoice(env, "STATS_KEEP_ADDRESSES", ["true", "false"]) !== "false",
    batchMs: readSeconds(env, "STATS_BATCH_SECONDS", 0.01, MAX_WAIT_MS / 1000) ?? 20_000,
    writesPerDay: readNumber(env, "STATS_WRITES_PER_DAY", 24, 1e9) ?? 30_000,
  };
}
