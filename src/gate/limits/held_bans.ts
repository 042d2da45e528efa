import { ClientTable, type Counter } from "./client_table.ts";
import { quotaOf, QUOTAS } from "./hits.ts";
import type { Hit, StoredBan } from "./store.ts";

/** Automatic bans in memory. None is dropped before it ends, so a full table takes no more. */
export class HeldBans {
  /** An entry's value is the `id` of its rule's quota. */
  readonly table: ClientTable;

  constructor(maxClients: number) {
    this.table = new ClientTable(maxClients, () => 1);
  }

  /** @returns Whether that is news: the client was not banned by this rule, nor for longer. */
  add(hit: Hit): boolean {
    const quota = quotaOf(hit.rule);
    const until = hit.now + hit.rule.ban!.forMs;
    const held = this.find(hit);
    if (held && (held.rule === quota.text || held.until >= until)) return false;
    this.table.set(this.table.findOrAdd(hit, counterOf(hit), hit.now), until, quota.id);
    return true;
  }

  find(hit: Hit): StoredBan | null {
    const entry = this.table.find(hit, counterOf(hit));
    const until = this.table.expiry(entry);
    return until > hit.now ? { rule: QUOTAS[this.table.value(entry)].text, until } : null;
  }
}

/** A ban on doubtful requests is only for those that match its rule. */
function counterOf(hit: Hit): Counter {
  return hit.isDoubtful ? quotaOf(hit.rule) : byPrefix(hit);
}

/** Rules that agree on what a client is share their bans, so that one lookup serves them all. */
export function byPrefix({ ipv6Prefix }: Pick<Counter, "ipv6Prefix">): Counter {
  return { id: ipv6Prefix, ipv6Prefix };
}
