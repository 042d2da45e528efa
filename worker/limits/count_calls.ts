import { withTimeout } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import type { CountAnswer, CountQuestion } from "./count_log.ts";
import { digestOf, limiterObject } from "./limiter_stub.ts";
import { COUNT_SHARDS } from "./settings.ts";

export const COUNT_TIMEOUT_MS = 3_000;
const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 300_000;
/** So many spent shards mean a crowd. Asking the others would only spend more calls. */
const SPENT_SHARDS_IN_A_CROWD = 3;

interface Shard {
  failures: number;
  failedUntil: number;
  spentUntil: number;
}

/** An isolate's calls to the objects that count. It leaves alone those that fail or have no budget. */
export class CountCalls {
  readonly #env: Env;
  readonly #shards: Shard[] = Array.from(
    { length: COUNT_SHARDS },
    () => ({ failures: 0, failedUntil: 0, spentUntil: 0 }),
  );

  constructor(env: Env) {
    this.#env = env;
  }

  #isPaused(client: string, now: number): boolean {
    const { failedUntil, spentUntil } = this.#shards[shardOf(client)];
    return now < Math.max(failedUntil, spentUntil) ||
      this.#shards.filter((shard) => now < shard.spentUntil).length >= SPENT_SHARDS_IN_A_CROWD;
  }

  /**
   * Gives `undefined` if the isolate must count alone. It never rejects, and never tries again: a
   * call whose answer was lost has been counted.
   */
  async ask(
    client: string,
    rule: string,
    makeQuestion: () => Omit<CountQuestion, "key">,
  ): Promise<CountAnswer | undefined> {
    if (this.#isPaused(client, Date.now())) return undefined;
    const index = shardOf(client);
    const shard = this.#shards[index];
    try {
      const question = makeQuestion();
      const key = `${client} ${await digestOf(rule)}`;
      const call = limiterObject(this.#env, `counts/${index}`).count({ ...question, key });
      const answer = await withTimeout(call, COUNT_TIMEOUT_MS, "Counting");
      shard.failures = 0;
      if (!("pauseMs" in answer)) return answer;
      if (Date.now() >= shard.spentUntil) {
        logFailure("count-failed", "RATE_CALLS_PER_DAY is used up", { pauseMs: answer.pauseMs });
      }
      shard.spentUntil = Date.now() + answer.pauseMs;
    } catch (error) {
      // Calls that fail together are one failure.
      if (Date.now() < shard.failedUntil) return undefined;
      const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** shard.failures++, MAX_PAUSE_MS);
      shard.failedUntil = Date.now() + pauseMs;
      logFailure("count-failed", error, { pauseMs });
    }
  }
}

/** Stored counts are found by this, so it must not change. */
export function shardOf(client: string): number {
  let hash = 0;
  for (let at = 0; at < client.length; at++) {
    hash = Math.imul(hash ^ client.charCodeAt(at), 0x9e37_79b1);
  }
  return (hash >>> 24) % COUNT_SHARDS;
}
