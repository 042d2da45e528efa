// What a replay has found so far. Its size depends on the policy, never on the log.

import type { Decision, Policy, Rule } from "../../../mod.ts";
import { clip } from "../../common/quote.ts";
import type { Problem } from "../errors.ts";
import { type Fact, rulesByFact } from "../rule_files.ts";
import type { LogEntry } from "./log_entry.ts";
import type { ClientDoubts } from "./log_reader.ts";

const EXAMPLES = 3;
const PROBLEMS_KEPT = 10;

export interface Place {
  readonly file: string;
  readonly line: number;
}

export interface Example extends Place {
  readonly ip: string;
  readonly request: string;
}

export interface Hits {
  requests: number;
  /** Those that the log shows were answered with a status below 400. */
  served: number;
  /** The first few, each from another client. */
  readonly examples: Example[];
}

export interface MissingFact {
  readonly fact: Fact;
  readonly rules: readonly Rule[];
  requests: number;
}

export class ReplayCounts {
  requests = 0;
  refused = 0;
  unreadable = 0;
  readonly problems: Problem[] = [];
  readonly doubts: ClientDoubts = { several: 0, forwarded: 0 };
  /** The requests that each rule decided or, if it goes on to the next rule, matched. */
  readonly byRule: ReadonlyMap<Rule, Hits>;
  /** The requests that each `limit` and `ban` rule refused. */
  readonly stoppedBy = new Map<Rule, Hits>();
  readonly byDefault: Hits = noHits();
  /** Refused before any rule was tried, for a path or host that the guards do not accept. */
  readonly malformed: Hits = noHits();
  readonly missing: readonly MissingFact[];
  #first = Infinity;
  #last = -Infinity;

  constructor(policy: Policy) {
    this.byRule = new Map(policy.rules.map((rule) => [rule, noHits()]));
    this.missing = Array.from(
      rulesByFact(policy),
      ([fact, rules]) => ({ fact, rules, requests: 0 }),
    );
  }

  /** The times of the earliest and the latest request. */
  get period(): { from: string; to: string } | null {
    if (this.#first > this.#last) return null;
    return { from: new Date(this.#first).toISOString(), to: new Date(this.#last).toISOString() };
  }

  add(
    entry: LogEntry,
    { allowed, rule, code, logged, limits, bans = [] }: Decision,
    place: Place,
  ): void {
    this.requests++;
    if (!allowed) this.refused++;
    if (entry.time !== undefined) {
      this.#first = Math.min(this.#first, entry.time);
      this.#last = Math.max(this.#last, entry.time);
    }
    for (const missing of this.missing) {
      if (missing.fact === "name" || entry[missing.fact] === undefined) missing.requests++;
    }
    if (!rule) hit(code === "default" ? this.byDefault : this.malformed, entry, place);
    else if (rule.action === "limit" || rule.action === "ban") {
      if (!this.stoppedBy.has(rule)) this.stoppedBy.set(rule, noHits());
      hit(this.stoppedBy.get(rule)!, entry, place);
    } else hit(this.byRule.get(rule)!, entry, place);
    for (const rules of [logged, limits, bans]) {
      for (const rule of rules) hit(this.byRule.get(rule)!, entry, place);
    }
  }

  addUnreadable(message: string, text: string, place: Place): void {
    if (++this.unreadable > PROBLEMS_KEPT) return;
    this.problems.push({ ...place, message, text: clip(text) });
  }
}

export function exampleOf({ ip, method = "-", path = "-" }: LogEntry, place: Place): Example {
  return { ...place, ip: clip(ip), request: clip(`${method} ${path}`) };
}

export function isServed({ status }: LogEntry): boolean {
  return status !== undefined && status < 400;
}

function noHits(): Hits {
  return { requests: 0, served: 0, examples: [] };
}

function hit(hits: Hits, entry: LogEntry, place: Place): void {
  hits.requests++;
  if (isServed(entry)) hits.served++;
  if (hits.examples.length === EXAMPLES || hits.examples.some(({ ip }) => ip === entry.ip)) return;
  // A slice of a string would keep the whole chunk of the log alive.
  hits.examples.push(structuredClone(exampleOf(entry, place)));
}
