/** What stands between a download and the rules. */
import { IPSet } from "../../../mod.ts";
import type { FeedSource, ListData } from "../records.ts";

export interface Doubt {
  code: "empty" | "unreadable" | "shrunk" | "widened";
  message: string;
}

// Changes below these are everyday ones for a small feed, whatever the ratio.
const ENTRY_SLACK = 4n;
const FAMILIES = [
  { name: "IPv4", count: "ipv4Count", slack: 2n ** 12n },
  { name: "IPv6", count: "ipv6Count", slack: 2n ** 88n },
] as const;

/** Gives the rest of the set, and how many ranges were removed. */
export function dropReserved(set: IPSet): { set: IPSet; dropped: number } {
  const reserved = set.intersection(IPSet.reserved);
  return { set: reserved.isEmpty ? set : set.difference(reserved), dropped: reserved.rangeCount() };
}

/** Why `next` should not take the place of `last` unseen, if there is a reason. */
export function doubtAbout(next: ListData, source: FeedSource, last?: ListData): Doubt | undefined {
  // An operator may have accepted this very download.
  if (next.hash === last?.hash && next.skipped <= last.skipped) return undefined;
  if (next.skipped > 0 && next.skipped >= next.entries && !source.skipProblems) {
    const message = `${next.skipped} lines could not be read, against ${next.entries} entries.`;
    return { code: "unreadable", message };
  }
  if (isEmpty(next)) {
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

function isEmpty({ ipv4Count, ipv6Count }: ListData): boolean {
  return ipv4Count === "0" && ipv6Count === "0";
}

function farAbove(value: bigint, other: bigint, slack: bigint): boolean {
  return value > 2n * other && value - other > slack;
}
