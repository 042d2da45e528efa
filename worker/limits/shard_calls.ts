import { withTimeout } from "../../src/common/timeout.ts";
import { logFailure } from "../common/log.ts";
import { type BudgetSpent, isBudgetSpent, type Purpose } from "./call_budget.ts";
import { COUNT_SHARDS } from "./settings.ts";

export const CALL_TIMEOUT_MS = 3_000;
const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 300_000;
/** So many spent shards mean a crowd. Asking the others would only spend more calls. */
const SPENT_SHARDS_IN_A_CROWD = 3;

interface ShardState {
  failures: number;
  failedUntil: number;
  spentUntil: number;
}

/** An isolate's calls to the shards. It leaves alone those that fail or have no budget. */
export class ShardCalls {
  readonly #purpose: Purpose;
  readonly #shards: ShardState[] = Array.from(
    { length: COUNT_SHARDS },
    () => ({ failures: 0, failedUntil: 0, spentUntil: 0 }),
  );

  constructor(purpose: Purpose) {
    this.#purpose = purpose;
  }

  /** Gives `undefined` if the isolate must count alone. It never rejects. */
  async ask<Answer>(
    client: string,
    call: () => Promise<Answer | BudgetSpent>,
  ): Promise<Answer | undefined> {
    const shard = this.#shards[shardOf(client)];
    if (this.#isPaused(shard, Date.now())) return undefined;
    try {
      const answer = await withTimeout(call(), CALL_TIMEOUT_MS, "Counting");
      shard.failures = 0;
      if (!isBudgetSpent(answer)) return answer;
      if (Date.now() >= shard.spentUntil) {
        this.#log("RATE_CALLS_PER_DAY is used up", answer.pauseMs);
      }
      shard.spentUntil = Date.now() + answer.pauseMs;
    } catch (error) {
      // Calls that fail together are one failure.
      if (Date.now() < shard.failedUntil) return undefined;
      const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** shard.failures++, MAX_PAUSE_MS);
      shard.failedUntil = Date.now() + pauseMs;
      this.#log(error, pauseMs);
    }
  }

  #isPaused({ failedUntil, spentUntil }: ShardState, now: number): boolean {
    return now < Math.max(failedUntil, spentUntil) ||
      this.#shards.filter((shard) => now < shard.spentUntil).length >= SPENT_SHARDS_IN_A_CROWD;
  }

  #log(error: unknown, pauseMs: number): void {
    logFailure("count-failed", error, { local: this.#purpose, pauseMs });
  }
}

export function shardName(client: string): string {
  return `counts/${shardOf(client)}`;
}

/** Stored counts are found by this, so it must not change. */
function shardOf(client: string): number {
  let hash = 0;
  for (let at = 0; at < client.length; at++) {
    hash = Math.imul(hash ^ client.charCodeAt(at), 0x9e37_79b1);
  }
  return (hash >>> 24) % COUNT_SHARDS;
}
