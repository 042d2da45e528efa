import { HeldBans } from "./held_bans.ts";
import { RateCounts } from "./rate_counts.ts";
import type { Hit, RateExcess, RateStore, StoredBan } from "./store.ts";
import { StrikeCounts } from "./strike_counts.ts";

export const MAX_CLIENTS = 1_048_576;

/** A guard's own store. Nobody can reach it to lift a ban, so a bundle need not hold that code. */
export class MemoryCounts implements RateStore<unknown[]> {
  readonly rates: RateCounts;
  readonly strikes: StrikeCounts;
  readonly bans: HeldBans;

  constructor(maxClients = MAX_CLIENTS) {
    this.rates = new RateCounts(maxClients);
    this.strikes = new StrikeCounts(maxClients);
    this.bans = new HeldBans(maxClients);
  }

  take(hits: readonly Hit[]): RateExcess | null {
    return this.rates.take(hits);
  }

  refund(hits: readonly Hit[]): void {
    this.rates.refund(hits);
  }

  strike(hit: Hit): boolean {
    // Requests that were under way when the ban began must not count towards the next.
    if (this.bans.find(hit)?.rule === hit.rule.text) return false;
    return this.strikes.strike(hit) && this.bans.add(hit);
  }

  findBan(hit: Hit): StoredBan | null {
    return this.bans.find(hit);
  }
}
