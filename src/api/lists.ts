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
  readonly held: ListSize | null;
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
