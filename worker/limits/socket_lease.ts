import type { Env } from "../common/env.ts";
import { isBudgetSpent } from "./call_budget.ts";
import { type LeaseTerms, type OnError, RENEWALS_PER_LEASE } from "./leases.ts";
import { ShardLease } from "./shard_lease.ts";

/** Cloudflare counts this many WebSocket messages as one call. */
const MESSAGES_PER_CALL = 20;

/** The relay's lease from a shard. Each renewal pays for the messages since the last. */
export class SocketLease {
  readonly #lease: ShardLease;
  readonly #onError: OnError;
  readonly #timer: ReturnType<typeof setInterval>;
  #unpaidMessages = 0;
  #isBudgetSpent = false;

  constructor(env: Env, terms: LeaseTerms, onError: OnError) {
    this.#lease = new ShardLease(env, Promise.resolve(terms), true);
    this.#onError = onError;
    const renew = () => this.#renew().catch(onError);
    this.#timer = setInterval(renew, terms.durationMs / RENEWALS_PER_LEASE);
  }

  /** @throws If the budget is spent, which ends the socket. Its client's next stays in the Worker. */
  countMessage(): void {
    if (this.#isBudgetSpent) throw new Error("RATE_CALLS_PER_DAY is used up");
    this.#unpaidMessages++;
  }

  release(): Promise<void> {
    clearInterval(this.#timer);
    return this.#lease.free(this.#takeCost()).catch(this.#onError);
  }

  async #renew(): Promise<void> {
    this.#isBudgetSpent = isBudgetSpent(await this.#lease.hold(Infinity, this.#takeCost()));
    if (this.#isBudgetSpent) clearInterval(this.#timer);
  }

  /** In calls: the one that is about to be made, and the messages. */
  #takeCost(): number {
    const cost = 1 + this.#unpaidMessages / MESSAGES_PER_CALL;
    this.#unpaidMessages = 0;
    return Math.round(cost);
  }
}
