import type { Written } from "./changes.ts";

export interface BanView {
  /** An address, block or range. */
  readonly ip: string;
  /** `null` for a ban that never lapses. */
  readonly expires: string | null;
  readonly note: string;
  readonly created: string;
}

export interface BanSearchQuery {
  readonly search?: string;
  readonly limit?: number;
  readonly offset?: number;
}

export interface BanPage {
  /** How many match, on all pages. */
  readonly total: number;
  readonly bans: readonly BanView[];
}

export interface BanQuery {
  readonly ip?: string | readonly string[];
  /** A duration, a time, or `never`. */
  readonly expires?: string;
  readonly note?: string;
}

export interface BansAdded extends Written {
  readonly added: number;
  readonly updated: number;
  readonly total: number;
}

export interface UnbanQuery {
  readonly ip?: string | readonly string[];
  readonly all?: boolean;
}

export interface BansLifted extends Written {
  readonly removed: number;
  /** The entries that were not bans. */
  readonly missing: readonly string[];
  /** The entries that another ban still covers, wholly or in part. */
  readonly stillBanned: readonly string[];
  readonly total: number;
}
