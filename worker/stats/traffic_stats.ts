import { DurableObject } from "cloudflare:workers";
import type { DurableObjectState, SqlStorage } from "@cloudflare/workers-types/index.ts";
import { DAY_MS } from "../../src/common/time.ts";
import { type Budget, ROWS_PER_BATCH, spend, waitMs } from "./budget.ts";
import {
  addCounts,
  type Batch,
  MAX_REFUSALS,
  mergeHits,
  PERIOD_MS,
  type RefusedRequest,
  RETENTION_MS,
  startOf,
  type Step,
  type Traffic,
} from "./records.ts";
import { readStatsSettings, type StatsEnv } from "./settings.ts";

// The tables' names carry the version of the format. An index would add a write to each row's.
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS arrivals_v1 (start INTEGER PRIMARY KEY, json TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS state_v1 (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
`;

interface State {
  /** Newest first. */
  refusals: RefusedRequest[];
  budget?: Budget;
}

export interface Report extends Batch {
  /** How long isolates are now told to hold their counts. */
  delayMs: number;
}

/** Sums the batches of every isolate, and paces them so that the counters keep to their budget. */
export class TrafficStats extends DurableObject<StatsEnv> {
  readonly #sql: SqlStorage;

  constructor(ctx: DurableObjectState, env: StatsEnv) {
    super(ctx, env);
    this.#sql = ctx.storage.sql;
    this.#sql.exec(SCHEMA);
  }

  /** Stores a batch, and gives how many milliseconds its sender must wait before the next. */
  async add(batch: Batch): Promise<number> {
    const now = Date.now();
    const { writesPerDay } = readStatsSettings(this.env);
    const state = this.#state();
    const budget = spend(state.budget, ROWS_PER_BATCH, writesPerDay, now);
    const refusals = [...batch.refusals, ...state.refusals].sort((a, b) => b.time - a.time);
    this.#addTraffic(batch, now);
    this.#setState({ refusals: refusals.slice(0, MAX_REFUSALS), budget });

    const { storage } = this.ctx;
    if (await storage.getAlarm() === null) await storage.setAlarm(now + DAY_MS);
    return waitMs(budget, writesPerDay);
  }

  /** The traffic of the `steps` steps of `stepMs` that end with the one holding `now`. */
  report(now: number, stepMs: number, steps: number): Report {
    const from = startOf(now, stepMs) - (steps - 1) * stepMs;
    const series = Array.from(
      { length: steps },
      (_, step) => ({ time: from + step * stepMs, allowed: 0, refused: 0 }),
    );
    // One pass, so that a week of rows is never in memory at once.
    const hits = mergeHits(
      this.#arrived(from).map((traffic) => {
        for (const step of traffic.series) {
          const sum = series[Math.floor((step.time - from) / stepMs)];
          if (sum) addCounts(sum, step);
        }
        return traffic;
      }),
    );
    const { refusals, budget } = this.#state();
    const { writesPerDay } = readStatsSettings(this.env);
    return {
      series,
      ...hits,
      refusals: refusals.filter(({ time }) => time >= from),
      delayMs: waitMs(spend(budget, 0, writesPerDay, now), writesPerDay),
    };
  }

  /** Deletes what is past retention, daily until nothing is left, even with the counters off. */
  override async alarm(): Promise<void> {
    const now = Date.now();
    const oldest = now - RETENTION_MS;
    this.#sql.exec("DELETE FROM arrivals_v1 WHERE start < ?", oldest);
    const state = this.#state();
    const refusals = state.refusals.filter(({ time }) => time >= oldest);
    this.#setState({ ...state, refusals });
    if (refusals.length > 0 || !this.#arrived(oldest).next().done) {
      await this.ctx.storage.setAlarm(now + DAY_MS);
    }
  }

  /** A batch goes in the row of the period in which it arrives, however long it was held. */
  #addTraffic(traffic: Traffic, now: number): void {
    const start = startOf(now, PERIOD_MS);
    const parts = [traffic, ...this.#arrived(start, start)];
    const steps = new Map<number, Step>();
    for (const step of parts.flatMap(({ series }) => series)) {
      const sum = steps.get(step.time);
      if (sum) addCounts(sum, step);
      else if (step.time >= now - RETENTION_MS) steps.set(step.time, step);
    }
    const json = JSON.stringify({ series: [...steps.values()], ...mergeHits(parts) });
    this.#sql.exec("REPLACE INTO arrivals_v1 VALUES (?, ?)", start, json);
  }

  *#arrived(from: number, to = Number.MAX_SAFE_INTEGER): Generator<Traffic> {
    const query = "SELECT json FROM arrivals_v1 WHERE start BETWEEN ? AND ?";
    for (const row of this.#sql.exec<{ json: string }>(query, from, to)) yield JSON.parse(row.json);
  }

  #state(): State {
    const [row] = this.#sql.exec<{ json: string }>("SELECT json FROM state_v1").toArray();
    return row ? JSON.parse(row.json) : { refusals: [] };
  }

  #setState(state: State): void {
    this.#sql.exec("REPLACE INTO state_v1 VALUES (1, ?)", JSON.stringify(state));
  }
}
