import { MIB } from "../../src/common/bounded_body.ts";

/** docs/gateway/storage.md states each of these. */
export const LIMITS = {
  policyBytes: 2 * MIB,
  /** After `except` and `not`, beside IPv4 ranges. An isolate holds these as objects. */
  exceptedValues: 100_000,
  /** All `path-regex` together, with repeats written out. More would not stay compiled. */
  regexCharacters: 30_000,
  listFileBytes: 100 * MIB,
  /** An IPv6 entry counts as four. */
  listEntries: 5_000_000,
  compiledListBytes: 25 * MIB,
  /** An isolate may hold two versions of all lists while it swaps. */
  compiledTotalBytes: 32 * MIB,
  diffChangedBytes: 13 * MIB,
  diffTotalBytes: 16 * MIB,
  lists: 100,
  /** The Free plan gives a publish 50 subrequests. */
  feeds: 40,
  feedSettingsLength: 8_000,
  bans: 100_000,
  /** Beside the operators' bans. */
  automaticBans: 10_000,
  evidenceLength: 300,
  bansBodyBytes: 8 * MIB,
  bansPerPage: 10_000,
  noteLength: 200,
  tokens: 100,
  refusalPageBytes: 64 * 1024,
  versions: 100,
  exportBytes: 1024 * MIB,
  problemsShown: 100,
};
