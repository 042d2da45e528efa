// Judges whether a download can be trusted to replace a feed's data.

import type { ListFacts } from "./list_facts.ts";
import { dnsNameOf, type FeedSource } from "./source.ts";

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
    const message = `${next.skipped} of ${next.skipped + next.entries} entries could not be read.`;
    return { code: "unreadable", message };
  }
  const name = dnsNameOf(source);
  if (isEmpty(next)) {
    const message = next.reservedDropped > 0
      ? `${
        name ?? "The download"
      } has only private and reserved addresses, which need keep-reserved.`
      : name
      ? `${name} has no A or AAAA record.`
      : "The download has no entries.";
    return { code: "empty", message };
  }
  // A name has few addresses, and may well go from many to one.
  if (!last || name) return undefined;

  if (farAbove(BigInt(last.entries), BigInt(next.entries), ENTRY_SLACK)) {
    const message = `The download is down from ${last.entries} entries to ${next.entries}.`;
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

export function isEmpty({ ipv4Count, ipv6Count }: ListFacts): boolean {
  return ipv4Count === "0" && ipv6Count === "0";
}

function farAbove(value: bigint, other: bigint, slack: bigint): boolean {
  return value > 2n * other && value - other > slack;
}
