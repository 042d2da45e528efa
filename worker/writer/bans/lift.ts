/** Works out what lifting some entries would do, so that it can be shown before it is done. */
import { IPSet } from "../../../mod.ts";
import type { Ban } from "../records.ts";
import { type BanTable, lastsLonger } from "./ban_table.ts";

export interface LiftPlan {
  /** The bans of exactly the entries given. */
  removed: string[];
  /** The entries for which nothing is lifted. */
  missing: string[];
  /** The bans that lose some or all of their addresses, and what is left of each. */
  split: { ip: string; into: string[] }[];
  /** What is left, as bans. */
  put: Ban[];
  /** The bans that stay and share an address with an entry, and those entries. */
  coveredBy: string[];
  stillBanned: string[];
}

/** With `split`, the entries are cut out of every ban that overlaps them. */
export function planLift(table: BanTable, given: string[], split: boolean): LiftPlan {
  const entries = new Set(given);
  const freed = IPSet.from(entries);
  const overlapping = table.overlapping(freed);
  const removed = overlapping.filter((ip) => entries.has(ip));
  const others = overlapping.filter((ip) => !entries.has(ip));
  const covered = new Set(sharing([...entries], IPSet.from(others)));
  const exact = new Set(removed);
  const missing = [...entries].filter((ip) => !exact.has(ip) && !(split && covered.has(ip)));
  if (!split) {
    return { removed, missing, split: [], put: [], coveredBy: others, stillBanned: [...covered] };
  }

  const cuts = others.map((ip) => ({ ip, into: IPSet.from([ip]).difference(freed).toJSON() }));
  const rests = new Map<string, Ban>();
  for (const { ip, into } of cuts) {
    const ban = table.get(ip);
    if (!ban) continue;
    for (const rest of into) {
      rests.set(rest, merge({ ...ban, ip: rest }, rests.get(rest) ?? table.get(rest)));
    }
  }
  return {
    removed,
    missing,
    split: cuts,
    put: [...rests.values()],
    coveredBy: [],
    stillBanned: [],
  };
}

/** One ban for two of the same entry. It lasts as long as either, and is an operator's if one is. */
function merge(ban: Ban, other: Ban | undefined): Ban {
  if (!other) return ban;
  const longer = lastsLonger(ban, other) ? ban : other;
  const operators = [longer, ban, other].find(({ rule }) => rule === undefined);
  return { ...operators ?? longer, expires: longer.expires };
}

/** The entries that share an address with `set`, found by halving so that none costs a full pass. */
function sharing(entries: string[], set: IPSet): string[] {
  const shared = set.intersection(IPSet.from(entries));
  if (shared.isEmpty) return [];
  if (entries.length === 1) return entries;
  const middle = entries.length >> 1;
  return [entries.slice(0, middle), entries.slice(middle)].flatMap((half) => sharing(half, shared));
}
