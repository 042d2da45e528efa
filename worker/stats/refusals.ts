// Refusals are kept in groups, one for each client and rule, so that a scanner takes one place.

import { IPGateError, IPSet } from "../../mod.ts";
import { tryParseReference } from "../../src/api/reference.ts";
import { clientKey } from "../../src/gate/client/clients.ts";
import type { RefusalGroup } from "./records.ts";

export const MAX_GROUPS_KEPT = 300;
export const MAX_GROUPS_SHOWN = 100;
const MAX_EARLIER_PATHS = 4;

/** An IPv4 address, or the /64 of an IPv6 one. */
export function clientOf(ip: string): string {
  return ip.includes(":") ? clientKey(ip, 64) : ip;
}

/** Joins the groups of the same client and rule, and keeps at most `limit`, newest first. */
export function mergeRefusals(
  groups: readonly RefusalGroup[],
  limit: number = MAX_GROUPS_KEPT,
): RefusalGroup[] {
  const merged = new Map<string, RefusalGroup>();
  for (const group of groups.toSorted((a, b) => b.time - a.time)) {
    const key = `${group.client ?? `${group.country} ${group.asn}`} ${group.rule}`;
    const newer = merged.get(key);
    merged.set(key, newer ? join(newer, group) : group);
  }
  return keepFairly([...merged.values()], limit);
}

function join(newer: RefusalGroup, older: RefusalGroup): RefusalGroup {
  const paths = new Set([newer.path, ...newer.earlierPaths, older.path, ...older.earlierPaths]);
  return {
    ...newer,
    count: newer.count + older.count,
    firstTime: Math.min(newer.firstTime, older.firstTime),
    earlierPaths: [...paths].slice(1, 1 + MAX_EARLIER_PATHS),
  };
}

/** Rules take turns, so that a crowd refused by one rule cannot push out those of the others. */
function keepFairly(newestFirst: RefusalGroup[], limit: number): RefusalGroup[] {
  if (newestFirst.length <= limit) return newestFirst;
  const counts = new Map<string, number>();
  const turns = newestFirst.map((group) => {
    const turn = counts.get(group.rule) ?? 0;
    counts.set(group.rule, turn + 1);
    return { group, turn };
  });
  const kept = new Set(
    turns.sort((a, b) => a.turn - b.turn).slice(0, limit).map(({ group }) => group),
  );
  return newestFirst.filter((group) => kept.has(group));
}

/** The groups that an address, block, reference or piece of text leads to. */
export function searchRefusals(
  groups: readonly RefusalGroup[],
  search: string,
  now: number,
): RefusalGroup[] {
  const addresses = tryReadAddresses(tryParseReference(search, now)?.ip ?? search);
  if (addresses) {
    return groups.filter(({ client }) => {
      const block = client && tryReadAddresses(client);
      return block && addresses.overlaps(block);
    });
  }
  const text = search.toLowerCase();
  return groups.filter(({ ip, country, asn, method, host, path, earlierPaths, rule }) =>
    [country, asn ? `as${asn}` : null, method].some((field) => field?.toLowerCase() === text) ||
    [ip, host, path, ...earlierPaths, rule].some((field) => field?.toLowerCase().includes(text))
  );
}

function tryReadAddresses(text: string): IPSet | undefined {
  try {
    return IPSet.from([text]);
  } catch (error) {
    if (!(error instanceof IPGateError)) throw error;
  }
}
