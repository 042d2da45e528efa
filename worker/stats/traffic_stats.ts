import { DurableObject } from "cloudflare:workers";
import type { DurableObjectState, SqlStorage } from "@cloudflare/workers-types/index.ts";
import type { Env } from "../env.ts";
import { type Budget, spend, waitMs } from "./budget.ts";
import {
  addCounts,
  type Batch,
  type Counts,
  DAY_MS,
  type Hits,
  MAX_REFUSALS,
  mergeHits,
  type Period,
  type RefusedRequest,
  RETENTION_MS,
  startOf,
} from "./records.ts";
import { readStatsSettings } from "./settings.ts";

// The tables' names carry the version of the format. An index would add a write to each row's.
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS periods_v1 (start INTEGER PRIMARY KEY, json TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS state_v1 (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
`;

interface State {
  /** Newest first. */
  refusals: RefusedRequest[];
  budget?: Budget;
}

export interface Report extends Hits {
  series: (Counts & { time: number })[];
  refusals: RefusedRequest[];
  /** How long isolates are now told to hold their counts. */
  delayMs: number;
}

/** Sums the batches of every isolate, and paces them so that the counters keep to their budget. */
export class TrafficStats extends DurableObject<Env> {
  readonly #sql: SqlStorage;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    this.#sql = ctx.storage.sql;
    this.#sql.exec(SCHEMA);
  }

  /** Stores a batch, and gives how many milliseconds its sender must wait before the next. */
  async add(batch: Batch): Promise<number> {
    const now = Date.now();
    const { writesPerDay } = readStatsSettings(this.env);
    const state = this.#state();
    const budget = spend(state.budget, batch.periods.length + 1, writesPerDay, now);
    const refusals = [...batch.refusals, ...state.refusals].sort((a, b) => b.time - a.time);
    for (const period of batch.periods) this.#addPeriod(period);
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
    const periods = this.#periods(from, from + steps * stepMs);
    // One pass, so that a week of periods is never in memory at once.
    const hits = mergeHits(periods.map((period) => {
      addCounts(series[Math.floor((period.start - from) / stepMs)], period);
      return period;
    }));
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
    this.#sql.exec("DELETE FROM periods_v1 WHERE start < ?", oldest);
    const state = this.#state();
    const refusals = state.refusals.filter(({ time }) => time >= oldest);
    this.#setState({ ...state, refusals });
    if (refusals.length > 0 || !this.#periods(oldest, now).next().done) {
      await this.ctx.storage.setAlarm(now + DAY_MS);
    }
  }

  #addPeriod(period: Period): void {
    const sum = { ...period };
    for (const stored of this.#periods(period.start, period.start + 1)) {
      addCounts(sum, stored);
      Object.assign(sum, mergeHits([stored, period]));
    }
    this.#sql.exec("REPLACE INTO periods_v1 VALUES (?, ?)", sum.start, JSON.stringify(sum));
  }

  *#periods(from: number, to: number): Generator<Period> {
    const query = "SELECT json FROM periods_v1 WHERE start >= ? AND start < ?";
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
