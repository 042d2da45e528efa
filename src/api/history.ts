import type { PolicyDiff } from "../policy/analysis/diff.ts";
import type { Written } from "./changes.ts";
import type { ListView } from "./lists.ts";

export interface VersionView {
  readonly id: number;
  readonly time: string;
  readonly kind: "policy" | "list" | "restore";
  readonly summary: string;
  readonly note: string;
  /** The name of the token that made it, if that is known. */
  readonly by: string | null;
  readonly current: boolean;
}

export interface Versions {
  /** Newest first. */
  readonly versions: readonly VersionView[];
}

export interface VersionDetail extends VersionView {
  readonly text: string;
  readonly lists: readonly ListView[];
}

export interface DiffQuery {
  readonly from: number | string;
  /** Defaults to what is in force. */
  readonly to?: number | string;
}

export interface VersionDiff {
  readonly from: number;
  readonly to: number | null;
  readonly diff: PolicyDiff;
}

export interface ExportQuery {
  /** `false` leaves out the older versions. */
  readonly history?: boolean;
}

export interface Imported extends Written {
  readonly version: number;
  readonly lists: number;
  readonly bans: number;
}
