import { quote } from "../../common/quote.ts";
import { isClientAddress } from "../client/clients.ts";
import { forgetClient } from "./forget.ts";
import { MAX_CLIENTS, MemoryCounts } from "./memory_counts.ts";
import type { Hit, RateExcess, RateStore, StoredBan } from "./store.ts";

const MOST_CLIENTS_ALLOWED = 67_108_864;

/**
 * Counts rates and bans in memory, as each guard does by default. Make one to share counts between
 * guards, or to lift bans.
 *
 * @example
 * ```ts
 * const store = new MemoryRateStore();
 * const guarded = guardFetch(parsePolicy("ban all path *.env for 1d"), () => new Response(), { store });
 * store.lift("192.0.2.7");
 * ```
 */
export class MemoryRateStore implements RateStore<unknown[]> {
  readonly #counts: MemoryCounts;

  /**
   * Makes an empty store, which grows up to `maxClients` (1,048,576) for rates, and as many again
   * for the counts of `ban` rules and for bans. A client takes a place for each rule that counts it.
   * @throws {TypeError} If that is no whole number from 1 to 2^26.
   */
  constructor({ maxClients = MAX_CLIENTS }: { maxClients?: number } = {}) {
    if (!Number.isInteger(maxClients) || maxClients < 1 || maxClients > MOST_CLIENTS_ALLOWED) {
      throw new TypeError(`maxClients must be a whole number from 1 to ${MOST_CLIENTS_ALLOWED}`);
    }
    this.#counts = new MemoryCounts(maxClients);
  }

  /** Counts a request under all its rates, or under none. */
  take(hits: readonly Hit[], ..._args: unknown[]): RateExcess | null {
    return this.#counts.take(hits);
  }

  /** Undoes `take`. */
  refund(hits: readonly Hit[], ..._args: unknown[]): void {
    this.#counts.refund(hits);
  }

  /** Counts a match of a `ban` rule, and tells whether it banned the client. */
  strike(hit: Hit, ..._args: unknown[]): boolean {
    return this.#counts.strike(hit);
  }

  /** The ban on a client. */
  findBan(hit: Hit, ..._args: unknown[]): StoredBan | null {
    return this.#counts.findBan(hit);
  }

  /**
   * Lifts the bans on the client at an address, and clears its counts. It also takes a ban's `client`.
   * @throws {TypeError} If it is neither.
   */
  lift(client: string): void {
    const ip = String(client).replace(/^(.*:.*)\/\d+$/, "$1");
    if (!isClientAddress(ip)) throw new TypeError(`Cannot lift ${quote(ip)}: not an IP address`);
    const { rates, strikes, bans } = this.#counts;
    forgetClient(ip, [rates.table, strikes.table, bans.table]);
  }
}
