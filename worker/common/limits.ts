import { MIB } from "../../src/common/bounded_body.ts";

/** The variables that pace storage and feeds. */
export interface RulesVariables {
  RULES_REFRESH_SECONDS?: string | number;
  RULES_GRACE_SECONDS?: string | number;
  RULES_FEED_TIMEOUT_SECONDS?: string | number;
}

/** docs/gateway/storage.md states each of these. */
export const LIMITS = {
  policyBytes: 2 * MIB,
  listFileBytes: 100 * MIB,
  /** An IPv6 entry counts as four. */
  listEntries: 2_000_000,
  compiledListBytes: 16 * MIB,
  /** An isolate may hold two versions of all lists while it swaps. */
  compiledTotalBytes: 32 * MIB,
  diffChangedBytes: 13 * MIB,
  diffTotalBytes: 16 * MIB,
  lists: 100,
  /** The Free plan gives a publish 50 subrequests. */
  feeds: 40,
  feedSettingsLength: 8_000,
  bans: 100_000,
  bansBodyBytes: 8 * MIB,
  bansPerPage: 10_000,
  noteLength: 200,
  versions: 100,
  exportBytes: 1024 * MIB,
  problemsShown: 100,
};

/** How often an isolate that is serving requests looks for a change. */
export function refreshMs(env: RulesVariables): number {
  return milliseconds(env.RULES_REFRESH_SECONDS, 10);
}

/** How long data outlives its last use, for the isolates that still see an older snapshot. */
export function graceMs(env: RulesVariables): number {
  return milliseconds(env.RULES_GRACE_SECONDS, 3600);
}

/** How long a feed has to answer, and again to finish. */
export function feedTimeoutMs(env: RulesVariables): number {
  return milliseconds(env.RULES_FEED_TIMEOUT_SECONDS, 30);
}

function milliseconds(seconds: string | number | undefined, fallback: number): number {
  const value = Number(seconds);
  return 1000 * (value > 0 && Number.isFinite(value) ? value : fallback);
}
