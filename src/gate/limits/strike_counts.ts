// `ban … after N/PERIOD`, as an exact sliding window: the time of each match is kept for a period.

import { ClientTable } from "./client_table.ts";
import { quotaOf, QUOTAS } from "./hits.ts";
import type { Hit } from "./store.ts";
import { NO_ENTRY } from "./table_layout.ts";

// The memory of the logs, counted in numbers of eight bytes.
const LOG_OVERHEAD = 24;
const ROOM_PER_CLIENT = 4;
const MIN_ROOM = 1_048_576;

export class StrikeCounts {
  /** An entry expires with its latest match. Its value is how many matches it then had. */
  readonly table: ClientTable;
  /** When each match expires, by entry. Most clients match once, and need no log. */
  readonly #logs = new Map<number, number[]>();
  readonly #room: number;
  /** At least what the logs cost. */
  #cost = 0;

  constructor(maxClients: number) {
    this.#room = Math.max(MIN_ROOM, maxClients * ROOM_PER_CLIENT);
    this.table = new ClientTable(maxClients, (entry) => this.#weigh(entry));
  }

  /** Counts a match. At the Nth within the period, forgets them all and gives `true`. */
  strike(hit: Hit): boolean {
    const { now } = hit;
    const quota = quotaOf(hit.rule);
    if (quota.count === 1) return true;
    const table = this.table;
    const entry = table.findOrAdd(hit, quota, now);
    if (entry === NO_ENTRY) return false;

    const known = table.value(entry) > 1 ? this.#logs.get(entry) : undefined;
    const log = known ?? [table.expiry(entry)];
    while (log[0] <= now) log.shift();
    const expiry = Math.max(now + quota.periodMs, table.expiry(entry));
    const isNth = log.push(expiry) >= quota.count;
    table.set(entry, isNth ? -Infinity : expiry, isNth ? 0 : log.length);

    if (table.value(entry) < 2) this.#logs.delete(entry);
    else {
      this.#logs.set(entry, log);
      this.#cost += known ? 1 : LOG_OVERHEAD;
      if (this.#cost > this.#room) this.#dropLogs(now);
    }
    return isNth;
  }

  #weigh(entry: number): number {
    return this.table.value(entry) / QUOTAS[this.table.counterId(entry)].count;
  }

  /** Frees half the room, keeping those nearest to a ban. The rest keep their latest match. */
  #dropLogs(now: number): void {
    const heaviestFirst = [...this.#logs].sort(([a], [b]) => this.#weigh(b) - this.#weigh(a));
    this.#cost = 0;
    for (const [entry, log] of heaviestFirst) {
      if (this.table.expiry(entry) > now && this.#cost < this.#room / 2) {
        this.#cost += LOG_OVERHEAD + log.length;
      } else this.#logs.delete(entry);
    }
  }
}
