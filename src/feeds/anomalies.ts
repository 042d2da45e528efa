// Judges whether a download can be trusted to replace a feed's data.

import type { ListFacts } from "./list_facts.ts";
import type { FeedSource } from "./source.ts";

export interface Anomaly {
  readonly code: "empty" | "unreadable" | "shrunk" | "widened";
  readonly message: string;
}

// Changes up to these sizes are everyday ones for a small feed, whatever the ratio.
const ENTRY_SLACK = 4n;
const FAMILIES = [
  { name: "IPv4", count: "ipv4Count", slack: 4096n },
  // One /40.
  { name: "IPv6", count: "ipv6Count", slack: 0x100_0000_0000_0000_0000_0000n },
] as const;

/** What looks wrong with the download `next`, given the data in force, if anything does. */
export function findAnomaly(
  next: ListFacts,
  source: FeedSource,
  last?: ListFacts,
): Anomaly | undefined {
  if (next.skipped > 0 && next.skipped >= next.entries && !source.skipProblems) {
    const message = `${next.skipped} lines could not be read, against ${next.entries} entries.`;
    return { code: "unreadable", message };
  }
  if (next.ipv4Count === "0" && next.ipv6Count === "0") {
    const message = next.reservedDropped > 0
      ? "The download has only private and reserved addresses, which need keep-reserved."
      : "The download has no entries.";
    return { code: "empty", message };
  }
  if (!last) return undefined;

  if (farAbove(BigInt(last.entries), BigInt(next.entries), ENTRY_SLACK)) {
    const message = `The download has ${next.entries} entries, down from ${last.entries}.`;
    return { code: "shrunk", message };
  }
  for (const { name, count, slack } of FAMILIES) {
    const [before, after] = [BigInt(last[count]), BigInt(next[count])];
    const message = `The download covers ${after} ${name} addresses, against ${before} before.`;
    if (farAbove(after, before, slack)) return { code: "widened", message };
    if (farAbove(before, after, slack)) return { code: "shrunk", message };
  }
  return undefined;
}

function farAbove(value: bigint, other: bigint, slack: bigint): boolean {
  return value > 2n * other && value - other > slack;
}
