import type { Feed } from "../policy/language/feed.ts";

/** A download that failed is tried again this soon, unless the feed's own schedule is sooner. */
export const FEED_RETRY_MS = 15 * 60_000;

/** All that decides which addresses a feed yields. */
export type FeedSource = Omit<Feed, "name" | "everyMs" | "line">;

export function sourceOf(
  { name: _name, everyMs: _everyMs, line: _line, ...source }: Feed,
): FeedSource {
  return source;
}

/** The name that a `dns:` feed follows. */
export function dnsNameOf({ url }: FeedSource): string | undefined {
  return /^dns:(.*)/.exec(url)?.[1];
}

/** The order in which options were written makes no difference. */
export function sameSource(a: FeedSource, b: FeedSource): boolean {
  return JSON.stringify(a, sortFields) === JSON.stringify(b, sortFields);
}

function sortFields(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1));
}
