// Checks the text while it is typed, with a dry run.

import { type AdminClient, ApiError } from "../../api.ts";
import type { Mark } from "../../editor/marks.ts";

/** Generous, since a miss would fetch a feed. */
const FEED_LINE = /^[^a-z#]*list/i;

export function asMarks(remarks: readonly Omit<Mark, "tone">[], tone: Mark["tone"]): Mark[] {
  return remarks.map((remark) => ({ ...remark, tone }));
}

/** The `list` lines of `text` that are not in force. */
export function newFeedLines(text: string, published: string): string[] {
  const known = new Set(published.split("\n").filter((line) => FEED_LINE.test(line)));
  return text.split("\n").filter((line) => FEED_LINE.test(line) && !known.has(line));
}

/**
 * A dry run fetches each new feed, and a half-typed URL must not be sent its secret. So those lines
 * are left blank, and wait for a preview.
 */
export async function liveMarks(
  api: AdminClient,
  text: string,
  published: string,
): Promise<Mark[]> {
  const withheld = new Set(newFeedLines(text, published));
  const body = text.split("\n").map((line) => withheld.has(line) ? "" : line).join("\n");
  try {
    const { warnings } = await api.publish(body, { "dry-run": true, "allow-empty": true });
    return asMarks(warnings, "warning");
  } catch (error) {
    if (!(error instanceof ApiError) || error.problems.length === 0) throw error;
    const problems = error.problems.filter(({ code }) =>
      withheld.size === 0 || code !== "unknown-list"
    );
    return asMarks(problems, "bad");
  }
}
