import { DurableObject } from "cloudflare:workers";
import { DAY_MS } from "../../src/common/time.ts";
import { Counters } from "./counters.ts";
import { type Batch, type RefusalGroup, RETENTION_MS } from "./records.ts";
import { readStatsSettings, type StatsEnv } from "./settings.ts";
import { Tables } from "./tables.ts";
import { type BatchV1, upgradeBatch } from "./upgrade.ts";

/** The one Durable Object that holds the traffic counters. */
export class TrafficStats extends DurableObject<StatsEnv> {
  #opened: Counters | undefined;

  get #counters(): Counters {
    return this.#opened ??= new Counters(
      new Tables(this.ctx.storage.sql),
      readStatsSettings(this.env),
    );
  }

  /** Stores a batch that stands for `weight` batches, and gives the sampling threshold. */
  async record(batch: Batch, weight: number): Promise<number> {
    const now = Date.now();
    const threshold = this.#counters.record(batch, weight, now);
    const { storage } = this.ctx;
    if (await storage.getAlarm() === null) await storage.setAlarm(now + DAY_MS);
    return threshold;
  }

  /** For isolates of format 1, during an upgrade. They read the answer as a time to wait. */
  async add(batch: BatchV1): Promise<number> {
    await this.record(upgradeBatch(batch), 1);
    return 0;
  }

  report(now: number, stepMs: number, steps: number): Batch {
    return this.#counters.report(now, stepMs, steps);
  }

  refusals(search: string, now: number): RefusalGroup[] {
    return this.#counters.refusals(search, now - RETENTION_MS, now);
  }

  /** Runs daily until nothing is left, even with the counters off. */
  override async alarm(): Promise<void> {
    const now = Date.now();
    if (this.#counters.sweep(now)) await this.ctx.storage.setAlarm(now + DAY_MS);
  }
}
