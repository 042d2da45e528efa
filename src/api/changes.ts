// What the calls that make a version have in common. In all of the API's types, times are ISO 8601
// in UTC, and counts of addresses are decimal strings, since IPv6 counts exceed 2^53.

import type { PolicyDiff } from "../policy/analysis/diff.ts";
import type { Warning } from "../policy/errors.ts";

export interface ChangeQuery {
  readonly note?: string;
  readonly "dry-run"?: boolean;
}

/** The answer to any write. */
export interface Written {
  readonly warnings: readonly Warning[];
}

export interface Change extends Written {
  /** `null` in a dry run. */
  readonly version: number | null;
  /** The policy's ETag afterwards. */
  readonly etag: string;
  readonly dryRun: boolean;
  /** Only in a dry run. */
  readonly diff?: PolicyDiff;
  /** Only in a dry run. As `If-Match`, it fails the call if anything that was shown has changed. */
  readonly previewTag?: string;
  /** Set when `skip-unchanged` made no version. `version` is then the one in force. */
  readonly unchanged?: true;
}
