import type {
  DurableObjectNamespace,
  DurableObjectStub,
  ExecutionContext,
} from "@cloudflare/workers-types/index.ts";
import type { Verdict } from "../../mod.ts";
import { MINUTE_MS } from "../../src/common/time.ts";
import { logFailure } from "../common/log.ts";
import { BatchBuilder } from "./batch_builder.ts";
import { MAX_WAIT_MS, readStatsSettings, type StatsEnv } from "./settings.ts";
import type { TrafficStats } from "./traffic_stats.ts";

type Background = Pick<ExecutionContext, "waitUntil">;

/** A send that is this late was cancelled with its request, so another request takes over. */
const OVERDUE_MS = 10_000;
const PAUSE_AFTER_FAILURE_MS = MINUTE_MS;

/** Counts an isolate's verdicts, and sends them to the Durable Object in the background. */
export class Recorder {
  readonly #env: StatsEnv;
  readonly #batchMs: number;
  #batch = new BatchBuilder();
  /** The earliest time at which the budget allows the next batch. */
  #sendFrom = 0;
  /** Until this time, no request needs to arrange a send. */
  #arrangedUntil = 0;

  constructor(env: StatsEnv, batchMs: number) {
    this.#env = env;
    this.#batchMs = batchMs;
  }

  /** Does no I/O. The first request of a batch stays alive, after its response, to send it. */
  record(verdict: Verdict, request: Request, ctx: Background): void {
    const now = Date.now();
    try {
      this.#batch.add(verdict, request, now);
      if (now >= this.#arrangedUntil) this.#arrangeSend(now, ctx);
    } catch (error) {
      // A throw from here would refuse the request.
      logFailure("stats-failed", error);
    }
  }

  /** Sends what has gathered, if the budget allows. Never rejects. */
  async send(): Promise<void> {
    const batch = this.#batch;
    if (batch.isEmpty || Date.now() < this.#sendFrom) return;
    this.#batch = new BatchBuilder();
    try {
      const waitMs = await statsObject(this.#env).add(batch.toBatch());
      this.#sendFrom = Date.now() + waitMs;
    } catch (error) {
      // It may have been stored all the same, so sending it again could count it twice.
      logFailure("stats-failed", error);
      this.#sendFrom = Date.now() + PAUSE_AFTER_FAILURE_MS;
    }
  }

  #arrangeSend(now: number, ctx: Background): void {
    const waitMs = Math.max(this.#batchMs, this.#sendFrom - now);
    if (waitMs > MAX_WAIT_MS) {
      this.#arrangedUntil = this.#sendFrom - MAX_WAIT_MS;
      return;
    }
    this.#arrangedUntil = now + waitMs + OVERDUE_MS;
    ctx.waitUntil(this.#sendAfter(waitMs));
  }

  async #sendAfter(waitMs: number): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve, waitMs));
    this.#arrangedUntil = 0;
    await this.send();
  }
}

const recorders = new WeakMap<StatsEnv, Recorder>();

/**
 * This isolate's recorder, unless the counters are off.
 * @throws {SettingsError} If a variable is wrong.
 */
export function recorderOf(env: StatsEnv): Recorder | undefined {
  const { enabled, batchMs } = readStatsSettings(env);
  if (enabled && !recorders.has(env)) recorders.set(env, new Recorder(env, batchMs));
  return recorders.get(env);
}

export function statsObject(env: StatsEnv): DurableObjectStub<TrafficStats> {
  return (env.STATS as unknown as DurableObjectNamespace<TrafficStats>).getByName("traffic");
}
