import type { Slot } from "../../mod.ts";
import type { Env } from "../common/env.ts";
import type { BudgetSpent } from "./call_budget.ts";
import { withRetries } from "./leases.ts";
import { keyInShard, type Lease, type LimiterStub } from "./limiter_stub.ts";
import { shardName } from "./shard_calls.ts";

/** One request's lease from its client's shard. */
export class ShardLease {
  readonly #env: Env;
  readonly #slot: Slot;
  readonly #durationMs: number;
  #lease: Lease | undefined;
  #lastCall: Promise<unknown> = Promise.resolve();
  /** The calls to `hold` that were granted or are under way, and the tries that had no answer. */
  #unrefused = 0;

  constructor(env: Env, slot: Slot, durationMs: number) {
    this.#env = env;
    this.#slot = slot;
    this.#durationMs = durationMs;
  }

  get mayBeStored(): boolean {
    return this.#unrefused > 0;
  }

  /** Takes or extends the lease, unless `concurrent` others are held. */
  async hold(concurrent: number): Promise<boolean | BudgetSpent> {
    let tries = 0;
    this.#unrefused++;
    const answer = await this.#call((shard, lease) => {
      if (tries++ > 0) this.#unrefused++;
      return shard.holdSlot(lease, concurrent, this.#durationMs);
    });
    if (answer !== true) this.#unrefused--;
    return answer;
  }

  async free(): Promise<void> {
    if (this.mayBeStored) await this.#call((shard, lease) => shard.freeSlot(lease));
  }

  /** Calls go one after another: a renewal that overtook the release would bring the lease back. */
  #call<Result>(action: (shard: LimiterStub, lease: Lease) => Promise<Result>): Promise<Result> {
    const { client, rule } = this.#slot;
    const call = this.#lastCall.then(async () => {
      const lease = this.#lease ??= {
        rule: await keyInShard(client, rule),
        id: crypto.randomUUID(),
      };
      return await withRetries(this.#env, shardName(client), (shard) => action(shard, lease));
    });
    this.#lastCall = call.catch(() => {});
    return call;
  }
}
