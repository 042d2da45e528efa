// What `GET /stats` takes and answers. Times are ISO 8601.

import type { Refusal } from "../gate/options.ts";

/** How far back a report looks. */
export type StatsRange = "1h" | "6h" | "24h" | "7d";

export interface StatsQuery {
  /** Defaults to `24h`. */
  readonly range?: StatsRange;
}

/** Numbers of requests, by verdict. */
export interface Counts {
  allowed: number;
  refused: number;
}

/** The requests of the step that starts at `time`. */
export interface TrafficStep extends Counts {
  time: string;
}

/** The requests that one rule decided or logged. */
export interface RuleHits extends Counts {
  rule: string;
}

/** A request that was refused. */
export interface RefusedRequest {
  time: string;
  ip: string | null;
  country: string | null;
  method: string;
  host: string;
  /** Without the query, which often holds secrets. */
  path: string;
  refusal: Refusal;
  /** The rule's text, or the cause in brackets if no rule decided. */
  rule: string;
}

/** The traffic of one range. */
export interface TrafficReport {
  enabled: true;
  stepMs: number;
  /** How long isolates are now told to hold their counts. */
  delayMs: number;
  /** Every step, oldest first. The last is still filling. */
  series: TrafficStep[];
  /** The busiest rules, busiest first. */
  rules: RuleHits[];
  /** The hits of all other rules. */
  otherHits: number;
  /** Newest first. */
  refusals: RefusedRequest[];
}

/** The answer of `GET /stats`. */
export type Stats = TrafficReport | { enabled: false };
