import { ROWS_PER_WRITE, spend, waitMs } from "./budget.ts";
import {
  addCounts,
  type Batch,
  PERIOD_MS,
  type RefusalGroup,
  RETENTION_MS,
  startOf,
  type State,
  type Traffic,
} from "./records.ts";
import { MAX_GROUPS_SHOWN, mergeRefusals, searchRefusals } from "./refusals.ts";
import { addToLoad, sizeOf, thresholdOf } from "./sampling.ts";
import type { StatsSettings } from "./settings.ts";
import type { Tables } from "./tables.ts";
import { TrafficSum } from "./traffic_sum.ts";

/** The rest of a day's rows is for the hour's savings and for deleting old periods. */
const SHARE_FOR_WRITES = 0.94;
/** Lower still, so that most batches can be written as they come. */
const SHARE_FOR_CALLS = 0.88;

/**
 * Adds up the batches of every isolate. A batch is written at once if the budget allows, and
 * otherwise waits in memory, with any that follow, until it does.
 */
export class Counters {
  readonly #tables: Tables;
  readonly #settings: StatsSettings;
  readonly #state: State;
  /** The period that batches are added to. It has all that its row has. */
  #period: { start: number; sum: TrafficSum } | undefined;
  #isWaiting = false;

  constructor(tables: Tables, settings: StatsSettings) {
    this.#tables = tables;
    this.#settings = settings;
    this.#state = tables.state();
    if (this.#state.hasAddresses && !settings.keepsAddresses) this.#eraseAddresses();
  }

  /** Adds a batch that stands for `weight` batches, and gives the sampling threshold. */
  record(batch: Batch, weight: number, now: number): number {
    const { keepsAddresses, writesPerDay } = this.#settings;
    // An isolate that started before the setting was changed may still send addresses.
    const { traffic, refusals } = keepsAddresses ? batch : withoutAddresses(batch);
    const state = this.#state;
    this.#openPeriod(now).add(traffic, weight);
    state.hasAddresses ||= keepsAddresses;
    if (refusals.length > 0) {
      const scaled = refusals.map((group) => ({ ...group, count: group.count * weight }));
      state.refusals = mergeRefusals([...scaled, ...state.refusals]);
    }

    const size = traffic.series.reduce((sum, step) => sum + sizeOf(step), 0);
    const callsPerDay = writesPerDay * SHARE_FOR_CALLS / ROWS_PER_WRITE;
    state.load = addToLoad(state.load, { size, weight }, callsPerDay, now);
    if (!this.#isWaiting) this.#writeWithinBudget(now);
    return thresholdOf(state.load, callsPerDay);
  }

  /** The traffic of the `steps` steps of `stepMs` that end with the one holding `now`. */
  report(now: number, stepMs: number, steps: number): Batch {
    const from = startOf(now, stepMs) - (steps - 1) * stepMs;
    const open = this.#period;
    const sum = new TrafficSum();
    for (const traffic of this.#tables.periods(from, open && open.start - 1)) sum.add(traffic);
    if (open && open.start >= from) sum.add(open.sum.toTraffic());

    const traffic = sum.toTraffic();
    const series = Array.from(
      { length: steps },
      (_, step) => ({ time: from + step * stepMs, allowed: 0, refused: 0 }),
    );
    for (const period of traffic.series) {
      const step = series[Math.floor((period.time - from) / stepMs)];
      if (step) addCounts(step, period);
    }
    return { traffic: { ...traffic, series }, refusals: this.refusals("", from, now) };
  }

  /** The groups since `from` that a search leads to, newest first. */
  refusals(search: string, from: number, now: number): RefusalGroup[] {
    const recent = this.#state.refusals.filter(({ time }) => time >= from);
    return mergeRefusals(search ? searchRefusals(recent, search, now) : recent, MAX_GROUPS_SHOWN);
  }

  /** Deletes what is past retention, and tells whether anything is left. */
  sweep(now: number): boolean {
    const oldest = now - RETENTION_MS;
    const state = this.#state;
    this.#tables.deletePeriodsBefore(oldest);
    state.refusals = state.refusals.filter(({ time }) => time >= oldest);
    this.#tables.setState(state);
    return state.refusals.length > 0 || !this.#tables.periods(oldest).next().done;
  }

  /** A batch goes in the period in which it arrives, or in the one that waits to be written. */
  #openPeriod(now: number): TrafficSum {
    const start = startOf(now, PERIOD_MS);
    if (!this.#period || (this.#period.start < start && !this.#isWaiting)) {
      this.#period = { start, sum: new TrafficSum() };
      for (const stored of this.#tables.periods(start, start)) this.#period.sum.add(stored);
    }
    return this.#period.sum;
  }

  #writeWithinBudget(now: number): void {
    const rowsPerDay = this.#settings.writesPerDay * SHARE_FOR_WRITES;
    const budget = spend(this.#state.budget, ROWS_PER_WRITE, rowsPerDay, now);
    this.#isWaiting = budget.balance < 0;
    if (this.#isWaiting) {
      setTimeout(() => {
        this.#isWaiting = false;
        this.#writeWithinBudget(Date.now());
      }, waitMs(budget, rowsPerDay));
      return;
    }
    this.#state.budget = budget;
    this.#tables.setPeriod(this.#period!.start, this.#period!.sum.toTraffic());
    this.#tables.setState(this.#state);
  }

  #eraseAddresses(): void {
    const state = this.#state;
    state.refusals = mergeRefusals(state.refusals.map(withoutAddress));
    state.hasAddresses = false;
    this.#tables.eraseClientsOfPeriods();
    this.#tables.setState(state);
  }
}

function withoutAddresses({ traffic, refusals }: Batch): Batch {
  const anonymous: Traffic = { ...traffic, clients: [], matches: [] };
  return { traffic: anonymous, refusals: refusals.map(withoutAddress) };
}

function withoutAddress(group: RefusalGroup): RefusalGroup {
  return { ...group, ip: null, client: null };
}
