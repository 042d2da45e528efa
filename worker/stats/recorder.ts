import type { DurableObjectNamespace, DurableObjectStub } from "@cloudflare/workers-types/index.ts";
import type { Verdict } from "../../mod.ts";
import { MINUTE_MS } from "../../src/common/time.ts";
import { sleep } from "../../src/common/timeout.ts";
import type { Background } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { BatchBuilder } from "./batch_builder.ts";
import { drawWeight } from "./sampling.ts";
import { readStatsSettings, type StatsEnv, type StatsSettings } from "./settings.ts";
import { SharedThreshold } from "./shared_threshold.ts";
import type { TrafficStats } from "./traffic_stats.ts";

/** A send that is this late was cancelled with its request, so another request takes over. */
const OVERDUE_MS = 10_000;
const PAUSE_AFTER_FAILURE_MS = MINUTE_MS;

/** Counts an isolate's verdicts, and sends them to the Durable Object in the background. */
export class Recorder {
  readonly #env: StatsEnv;
  readonly #settings: StatsSettings;
  #threshold: SharedThreshold | undefined;
  #batch: BatchBuilder | undefined;
  /** Until this time, no request needs to arrange a send. */
  #arrangedUntil = 0;

  constructor(env: StatsEnv, settings: StatsSettings, threshold?: SharedThreshold) {
    this.#env = env;
    this.#settings = settings;
    this.#threshold = threshold;
  }

  /** Does no I/O. The first request of a batch stays alive, after its response, to send it. */
  record(verdict: Verdict, request: Request, ctx: Background): void {
    const now = Date.now();
    try {
      (this.#batch ??= new BatchBuilder(this.#settings.keepsAddresses)).add(verdict, request, now);
      if (now < this.#arrangedUntil) return;
      this.#arrangedUntil = now + this.#settings.batchMs + OVERDUE_MS;
      ctx.waitUntil(this.#sendLater(request.url));
    } catch (error) {
      // A throw from here would refuse the request.
      logFailure("stats-failed", error);
    }
  }

  /** Sends what has gathered, sampled or not. `site` is any URL of the zone. Never rejects. */
  flush(site: string): Promise<void> {
    return this.#send(site, 0);
  }

  get #sharedThreshold(): SharedThreshold {
    return this.#threshold ??= new SharedThreshold();
  }

  async #sendLater(site: string): Promise<void> {
    await sleep(this.#settings.batchMs);
    const threshold = await this.#sharedThreshold.read(site);
    this.#arrangedUntil = 0;
    await this.#send(site, threshold);
  }

  async #send(site: string, threshold: number): Promise<void> {
    const batch = this.#batch;
    this.#batch = undefined;
    const weight = batch && drawWeight(batch.size, threshold);
    if (!weight) return;
    try {
      const next = await statsObject(this.#env).record(batch.toBatch(), weight);
      await this.#sharedThreshold.write(site, next);
    } catch (error) {
      // It may have been stored all the same, so sending it again could count it twice.
      logFailure("stats-failed", error);
      this.#arrangedUntil = Date.now() + PAUSE_AFTER_FAILURE_MS;
    }
  }
}

const recorders = new WeakMap<StatsEnv, Recorder>();

/**
 * This isolate's recorder, unless the counters are off.
 * @throws {SettingsError} If a variable is wrong.
 */
export function recorderOf(env: StatsEnv): Recorder | undefined {
  const settings = readStatsSettings(env);
  if (settings.enabled && !recorders.has(env)) recorders.set(env, new Recorder(env, settings));
  return recorders.get(env);
}

export function statsObject(env: StatsEnv): DurableObjectStub<TrafficStats> {
  return (env.STATS as unknown as DurableObjectNamespace<TrafficStats>).getByName("traffic");
}
