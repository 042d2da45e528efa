// What isolates send and the Durable Object stores: format 2. upgrade.ts reads format 1.

import type * as api from "../../src/api/stats.ts";
import type { Counts, RuleHits, Source, TopEntry } from "../../src/api/stats.ts";
import { DAY_MS, MINUTE_MS } from "../../src/common/time.ts";
import type { Budget } from "./budget.ts";
import type { Load } from "./sampling.ts";

export const PERIOD_MS = 5 * MINUTE_MS;
export const RETENTION_MS = 7 * DAY_MS;

/** The requests of the step that starts at `time`. */
export interface Step extends Counts {
  time: number;
}

export interface ClientEntry extends TopEntry {
  source?: Source;
}

/** The counts of a batch, a period or a report. */
export interface Traffic {
  version: 2;
  estimated: boolean;
  series: Step[];
  rules: RuleHits[];
  otherHits: number;
  clients: ClientEntry[];
  paths: TopEntry[];
  countries: TopEntry[];
  asns: TopEntry<number>[];
  matches: { rule: string; clients: ClientEntry[] }[];
}

export interface RefusalGroup extends Omit<api.RefusalGroup, "time" | "firstTime" | "reference"> {
  time: number;
  firstTime: number;
  /** The line that goes in the reference. */
  line: number | null;
}

export interface Batch {
  traffic: Traffic;
  refusals: RefusalGroup[];
}

/** All that is stored beside the periods. */
export interface State {
  version: 2;
  /** Newest first. */
  refusals: RefusalGroup[];
  /** Whether anything stored may hold an address. */
  hasAddresses: boolean;
  /** Of rows written. */
  budget?: Budget;
  load?: Load;
}

/** The start of the step of `stepMs` that holds `time`. */
export function startOf(time: number, stepMs: number): number {
  return time - time % stepMs;
}

export function addCounts(sum: Counts, { allowed, refused }: Counts, weight = 1): void {
  sum.allowed += allowed * weight;
  sum.refused += refused * weight;
}

export function totalOf({ allowed, refused }: Counts): number {
  return allowed + refused;
}
