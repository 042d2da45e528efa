// `rate N/PERIOD`, as a leaky bucket. Debts are whole numbers, so that no rounding builds up: a
// request adds PERIOD (in milliseconds), each millisecond takes away N, and N × PERIOD is the most.

import { ClientTable } from "./client_table.ts";
import { type Quota, quotaOf, QUOTAS } from "./hits.ts";
import type { Hit, RateExcess } from "./store.ts";

/** Requests are not counted in the exact order of their times. A larger step back is the clock's. */
const MAX_DISORDER_MS = 60_000;

export class RateCounts {
  /** An entry expires when its debt is paid. Its value is how much that time was rounded up. */
  readonly table: ClientTable;
  #latest = -Infinity;

  constructor(maxClients: number) {
    this.table = new ClientTable(maxClients, (entry, now) => {
      const quota = QUOTAS[this.table.counterId(entry)];
      return debtOf(this.table, entry, quota, now) / (maxDebtWithRoom(quota) + 1);
    });
  }

  /** Counts a request under every rule, or gives the one that has the longest wait. */
  take(hits: readonly Hit[]): RateExcess | null {
    let excess: RateExcess | null = null;
    for (const hit of hits) {
      const waitMs = this.#add(hit, 1);
      if (waitMs > (excess?.waitMs ?? 0)) excess = { rule: hit.rule, waitMs };
    }
    if (excess) this.refund(hits);
    return excess;
  }

  refund(hits: readonly Hit[]): void {
    for (const hit of hits) this.#add(hit, -1);
  }

  /** @returns How long the client had to wait before this, which is 0 or less if there was room. */
  #add(hit: Hit, requests: number): number {
    const { now } = hit;
    const quota = quotaOf(hit.rule);
    const entry = this.table.findOrAdd(hit, quota, now);
    let debt = debtOf(this.table, entry, quota, now);
    if (now > this.#latest) this.#latest = now;
    // A clock that is set back an hour must not lock recent clients out for an hour.
    if (requests > 0 && now < this.#latest - MAX_DISORDER_MS) {
      debt = Math.min(debt, quota.count * quota.periodMs);
    }
    setDebt(this.table, entry, quota, now, debt + requests * quota.periodMs);
    return waitFor(debt, quota);
  }
}

/** Takes over a debt that was counted elsewhere, if it is the greater. */
export function raiseDebt({ table }: RateCounts, hit: Hit, debt: number, at: number): void {
  const quota = quotaOf(hit.rule);
  const entry = table.findOrAdd(hit, quota, at);
  if (debt > debtOf(table, entry, quota, at)) setDebt(table, entry, quota, at, debt);
}

function debtOf(table: ClientTable, entry: number, { count }: Quota, now: number): number {
  const leftMs = table.expiry(entry) - now;
  return leftMs > 0 ? leftMs * count - table.value(entry) : 0;
}

function setDebt(
  table: ClientTable,
  entry: number,
  { count }: Quota,
  now: number,
  debt: number,
): void {
  const leftMs = Math.ceil(debt / count);
  table.set(entry, now + leftMs, leftMs * count - debt);
}

type Rate = Pick<Quota, "count" | "periodMs">;

/** The milliseconds until a client with this debt has room for one request. */
export function waitFor(debt: number, rate: Rate): number {
  return Math.ceil((debt - maxDebtWithRoom(rate)) / rate.count);
}

function maxDebtWithRoom({ count, periodMs }: Rate): number {
  return (count - 1) * periodMs;
}
