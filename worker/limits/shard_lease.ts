import type { Slot } from "../../mod.ts";
import type { Env } from "../common/env.ts";
import type { BudgetSpent } from "./call_budget.ts";
import { type LeaseTerms, type MovableLease, withRetries } from "./leases.ts";
import { keyInShard, type LimiterStub } from "./limiter_stub.ts";
import { shardName } from "./shard_calls.ts";

/** One request's lease from its client's shard. */
export class ShardLease implements MovableLease {
  readonly terms: Promise<LeaseTerms>;
  readonly #env: Env;
  #lastCall: Promise<unknown> = Promise.resolve();
  /** The calls to `hold` that were granted or are under way, and the tries that had no answer. */
  #unrefused: number;

  /** @param isHeld Whether an earlier keeper has taken it. */
  constructor(env: Env, terms: Promise<LeaseTerms>, isHeld: boolean = false) {
    this.#env = env;
    this.terms = terms;
    this.#unrefused = Number(isHeld);
  }

  get mayBeStored(): boolean {
    return this.#unrefused > 0;
  }

  /** Takes or extends the lease, unless `concurrent` others are held. */
  async hold(concurrent: number, cost: number = 1): Promise<boolean | BudgetSpent> {
    let tries = 0;
    this.#unrefused++;
    const answer = await this.#call((shard, { lease, durationMs }) => {
      if (tries++ > 0) this.#unrefused++;
      return shard.holdSlot({ lease, concurrent, durationMs, cost });
    });
    if (answer !== true) this.#unrefused--;
    return answer;
  }

  async free(cost: number = 1): Promise<void> {
    if (this.mayBeStored) await this.#call((shard, { lease }) => shard.freeSlot(lease, cost));
  }

  handOver(): void {
    this.#unrefused = 0;
  }

  /** Calls go one after another: a renewal that overtook the release would bring the lease back. */
  #call<Result>(
    action: (shard: LimiterStub, terms: LeaseTerms) => Promise<Result>,
  ): Promise<Result> {
    const call = this.#lastCall.then(async () => {
      const terms = await this.terms;
      return await withRetries(this.#env, shardName(terms.client), (shard) => action(shard, terms));
    });
    this.#lastCall = call.catch(() => {});
    return call;
  }
}

export async function termsInShard(
  { client, rule }: Slot,
  durationMs: number,
): Promise<LeaseTerms> {
  const lease = { rule: await keyInShard(client, rule), id: crypto.randomUUID() };
  return { client, lease, durationMs, isInShard: true };
}
