// What `GET /stats` and `GET /refusals` take and answer. Times are ISO 8601.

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

/** The requests of one client, path, country or ASN. */
export interface TopEntry<Value = string> extends Counts {
  value: Value;
}

/** The busiest of each kind, busiest first. */
export interface Top {
  /** IPv4 addresses and IPv6 /64 blocks. Empty while addresses are not kept. */
  clients: TopEntry[];
  paths: TopEntry[];
  countries: TopEntry[];
  asns: TopEntry<number>[];
}

/** The busiest clients that matched a `log` or `ban` rule. */
export interface RuleMatches {
  rule: string;
  clients: TopEntry[];
}

/** Where a request came from. */
export interface Source {
  ip: string | null;
  country: string | null;
  asn: number | null;
}

/** One client's refusals by one rule. Unless said otherwise, a field describes the latest. */
export interface RefusalGroup extends Source {
  time: string;
  method: string;
  host: string;
  /** Without the query, which often holds secrets. */
  path: string;
  refusal: Refusal;
  /** The rule's text, or the cause in brackets if no rule decided. */
  rule: string;
  /** The IPv4 address or IPv6 /64: what a ban should name. */
  client: string | null;
  /** What the refusal page showed. */
  reference: string | null;
  /** How many there have been since `firstTime`. */
  count: number;
  firstTime: string;
  /** A few other paths that were refused, latest first. */
  earlierPaths: string[];
}

/** The traffic of one range. */
export interface TrafficReport {
  enabled: true;
  /** Whether any of the figures was scaled up from a sample. */
  estimated: boolean;
  keepsAddresses: boolean;
  stepMs: number;
  /** Always 0: isolates sample their counts, and never hold them back. */
  delayMs: number;
  /** Every step, oldest first. The last is still filling. */
  series: TrafficStep[];
  /** The busiest rules, busiest first. */
  rules: RuleHits[];
  /** The hits of all other rules. */
  otherHits: number;
  top: Top;
  matches: RuleMatches[];
  /** For each client in `top` and `matches`, the source of one of its requests. */
  sources: Record<string, Source>;
  /** Newest first. */
  refusals: RefusalGroup[];
}

/** The answer of `GET /stats`. */
export type Stats = TrafficReport | { enabled: false };

export interface RefusalQuery {
  /** An address, block or reference, or text in a path, host, rule, country or `AS64496`. */
  readonly search?: string;
}

/** The answer of `GET /refusals`. */
export interface Refusals {
  /** Newest first. Empty while the counters are off. */
  refusals: RefusalGroup[];
}
