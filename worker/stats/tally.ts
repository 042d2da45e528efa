import type { Refusal, Rule, Verdict } from "../../mod.ts";
import {
  type Batch,
  type Counts,
  MAX_REFUSALS,
  mergeHits,
  type Period,
  PERIOD_MS,
  type RefusedRequest,
  startOf,
} from "./records.ts";

const MAX_PERIODS = 24;
const MAX_RULES_TALLIED = 1_000;
const MAX_TEXT_LENGTH = 200;

/** A rule, or the name of what decided in place of one. Rules are printed only for a batch. */
type Decider = Rule | string;

interface OpenPeriod extends Counts {
  start: number;
  hits: Map<Decider, Counts>;
  otherHits: number;
}

interface OpenRefusal extends Omit<RefusedRequest, "host" | "path" | "rule"> {
  url: string;
  decider: Decider;
}

const WITHOUT_RULE: Record<Refusal, string> = {
  "denied": "default deny",
  "no-address": "(no client address)",
  "bad-request": "(bad request)",
  "over-limit": "(over a limit)",
  "unavailable": "(unavailable)",
};

/** The verdicts that an isolate has yet to send. Its size is bounded, whatever the traffic. */
export class Tally {
  readonly #periods: OpenPeriod[] = [];
  readonly #refusals: OpenRefusal[] = [];
  #refusalCount = 0;

  get isEmpty(): boolean {
    return this.#periods.length === 0;
  }

  add(verdict: Verdict, request: Request, time: number): void {
    const { refusal, ip } = verdict;
    const allowed = refusal === null;
    const decider = deciderOf(verdict);
    const period = this.#periodAt(time);
    count(period, allowed);
    countHit(period, decider, allowed);
    for (const rule of verdict.logged) countHit(period, rule, allowed);
    if (allowed) return;

    const { method, url, cf } = request as Request & { cf?: { country?: string } };
    const refused = { time, ip, country: cf?.country ?? null, method, url, refusal, decider };
    this.#refusals[this.#refusalCount++ % MAX_REFUSALS] = refused;
  }

  toBatch(): Batch {
    const oldest = this.#refusalCount % MAX_REFUSALS;
    const refusals = [...this.#refusals.slice(oldest), ...this.#refusals.slice(0, oldest)];
    return {
      periods: this.#periods.map(closePeriod),
      refusals: refusals.reverse().map(closeRefusal),
    };
  }

  #periodAt(time: number): OpenPeriod {
    const latest = this.#periods.at(-1);
    if (latest && time < latest.start + PERIOD_MS) return latest;
    const start = startOf(time, PERIOD_MS);
    const period = { start, allowed: 0, refused: 0, hits: new Map(), otherHits: 0 };
    if (this.#periods.push(period) > MAX_PERIODS) this.#periods.shift();
    return period;
  }
}

function deciderOf({ rule, refusal }: Verdict): Decider {
  if (refusal === null) return rule ?? "default allow";
  const byRule = refusal === "denied" || refusal === "over-limit";
  return byRule && rule ? rule : WITHOUT_RULE[refusal];
}

function count(counts: Counts, allowed: boolean): void {
  if (allowed) counts.allowed++;
  else counts.refused++;
}

function countHit(period: OpenPeriod, decider: Decider, allowed: boolean): void {
  let counts = period.hits.get(decider);
  if (!counts && period.hits.size < MAX_RULES_TALLIED) {
    period.hits.set(decider, counts = { allowed: 0, refused: 0 });
  }
  if (counts) count(counts, allowed);
  else period.otherHits++;
}

function closePeriod({ hits, otherHits, ...period }: OpenPeriod): Period {
  const rules = Array.from(hits, ([decider, counts]) => ({ rule: label(decider), ...counts }));
  return { ...period, ...mergeHits([{ rules, otherHits }]) };
}

/** The query is left out: it often holds tokens, and no rule reads it. */
function closeRefusal({ url, decider, method, ip, ...rest }: OpenRefusal): RefusedRequest {
  const { hostname = "", pathname = "" } = URL.parse(url) ?? {};
  return {
    ...rest,
    ip: ip && clip(ip),
    method: clip(method),
    host: clip(hostname),
    path: clip(pathname),
    rule: label(decider),
  };
}

function clip(text: string): string {
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH).toWellFormed()}…` : text;
}

const longLabels = new WeakMap<Rule, string>();

/** A long rule ends in a checksum, so that two that start alike are counted apart. */
function label(decider: Decider): string {
  if (typeof decider === "string") return decider;
  const { text } = decider;
  if (text.length <= MAX_TEXT_LENGTH) return text;
  if (!longLabels.has(decider)) longLabels.set(decider, `${clip(text)} #${checksum(text)}`);
  return longLabels.get(decider)!;
}

/** FNV-1a. */
function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}
