import type { Identity } from "./tokens.ts";

export interface Status {
  /** 0 until the first change. */
  readonly version: number;
  /** The policy's ETag. */
  readonly etag: string;
  readonly lists: number;
  readonly bans: number;
  readonly failingFeeds: readonly string[];
  /** Whether KV still lacks the latest change, and why, if a write failed. */
  readonly spread: { readonly pending: boolean; readonly error: string | null };
  /** The caller's address. */
  readonly caller: string | null;
  /** The caller's token. ADMIN_TOKEN has the name and the scope `admin`. */
  readonly token: Identity;
}
