import type { Warning } from "../policy/errors.ts";
import type { Change, ChangeQuery, Written } from "./changes.ts";
import type { Problem } from "./errors.ts";

export interface ListSize {
  readonly entries: number;
  readonly ipv4Count: string;
  readonly ipv6Count: string;
}

export interface ListView extends ListSize {
  readonly name: string;
  readonly inUse: boolean;
  readonly format: string;
  /** How many lines could not be read. */
  readonly skipped: number;
  /** How many private and reserved ranges were removed from a feed. */
  readonly reservedDropped: number;
  /** The compiled size. */
  readonly bytes: number;
  readonly lastChange: string;
  /** What reading it drew attention to, such as merged groups or a very wide block. */
  readonly warnings: readonly Warning[];
  /** `null` for an upload. */
  readonly feed: FeedView | null;
}

export interface FeedView {
  readonly url: string;
  readonly everyMs: number;
  readonly lastSuccess: string;
  readonly nextFetch: string;
  readonly lastError: {
    readonly time: string;
    readonly code: string;
    readonly message: string;
  } | null;
  /** A download that looked wrong and waits for an operator. */
  readonly held: HeldView | null;
}

export interface HeldView extends ListSize {
  /** As `If-Match`, it fails an accept if this download, or the data in force, has been replaced. */
  readonly previewTag: string;
  readonly warnings: readonly Warning[];
}

export interface EntriesQuery {
  /** An address, block or range. Only the entries that overlap it are given. */
  readonly search?: string;
  readonly limit?: number;
  readonly offset?: number;
  /** Shows a feed's held download instead of its data in force. */
  readonly held?: boolean;
}

export interface EntryPage {
  /** How many match, on all pages. */
  readonly total: number;
  /** Addresses, blocks and ranges, merged and ascending. */
  readonly entries: readonly string[];
}

export interface Lists {
  readonly lists: readonly ListView[];
}

export interface UploadQuery extends ChangeQuery {
  readonly format?: string;
  readonly column?: string | number;
  /** Each as `field=value,value`. */
  readonly where?: string | readonly string[];
  readonly key?: string | readonly string[];
  readonly "min-score"?: string | number;
  readonly "skip-problems"?: boolean;
  readonly "allow-empty"?: boolean;
  readonly "skip-unchanged"?: boolean;
}

export interface Uploaded extends Change {
  readonly list: ListView;
  /** The first of the lines that were skipped. */
  readonly problems: readonly Problem[];
}

export interface FeedChange extends Written {
  readonly changed: boolean;
  readonly list: ListView;
}
