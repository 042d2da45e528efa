import type { Written } from "./changes.ts";

export interface BanView {
  /** An address, block or range. */
  readonly ip: string;
  /** `null` for a ban that never lapses. */
  readonly expires: string | null;
  readonly note: string;
  readonly created: string;
  /** The name of the token that made it. `null` if a rule did, or if it is not known. */
  readonly by: string | null;
  /** Only for an automatic ban: the text of the `ban` rule, and what the client did. */
  readonly rule?: string;
  readonly evidence?: string;
}

export interface BanSearchQuery {
  /** Text in a ban's entry, note, token name or rule. An address also finds the blocks around it. */
  readonly search?: string;
  /** An address, block or range: gives just the bans that overlap it, and reads only their rows. */
  readonly covering?: string;
  readonly source?: "operator" | "automatic";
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
  /** Leaves a ban as it is if it would otherwise be shortened. */
  readonly "keep-longer"?: boolean;
}

export interface BansAdded extends Written {
  readonly added: number;
  readonly updated: number;
  /** Only with `keep-longer`: how many were left as they were. */
  readonly kept?: number;
  readonly total: number;
}

export interface UnbanQuery {
  readonly ip?: string | readonly string[];
  readonly all?: boolean;
  /** Also cuts the entries out of wider bans, the rest of which stay in force. */
  readonly split?: boolean;
  /** Adds `coveredBy` to the answer. */
  readonly explain?: boolean;
  readonly "dry-run"?: boolean;
}

export interface BansLifted extends Written {
  readonly removed: number;
  /** The entries that were not bans. */
  readonly missing: readonly string[];
  /** The entries that another ban still covers, wholly or in part. */
  readonly stillBanned: readonly string[];
  /** Only with `explain`: the first 100 of the bans that do so. */
  readonly coveredBy?: readonly BanView[];
  /** Only with `split`: each ban that was cut, and what is left of it. */
  readonly split?: readonly { readonly ip: string; readonly into: readonly string[] }[];
  /** Only in a dry run. As `If-Match`, it fails the call if it would now touch other bans. */
  readonly previewTag?: string;
  readonly dryRun?: true;
  readonly total: number;
}
