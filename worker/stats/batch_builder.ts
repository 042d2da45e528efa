import type { Refusal, Rule, Verdict } from "../../mod.ts";
import type { Counts } from "../../src/api/stats.ts";
import { clip } from "../../src/common/quote.ts";
import { DAY_MS } from "../../src/common/time.ts";
import {
  type Batch,
  MAX_REFUSALS,
  mergeHits,
  PERIOD_MS,
  type RefusedRequest,
  startOf,
  type Step,
} from "./records.ts";

const MAX_STEPS = DAY_MS / PERIOD_MS;
const MAX_RULES_COUNTED = 1_000;
const MAX_TEXT_LENGTH = 200;

/** A rule, or the name of what decided in place of one. Rules are printed only for a batch. */
type Decider = Rule | string;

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
export class BatchBuilder {
  readonly #series: Step[] = [];
  readonly #hits = new Map<Decider, Counts>();
  #otherHits = 0;
  readonly #refusals: OpenRefusal[] = [];
  #refusalCount = 0;

  get isEmpty(): boolean {
    return this.#series.length === 0;
  }

  add(verdict: Verdict, request: Request, time: number): void {
    const { refusal, ip } = verdict;
    const allowed = refusal === null;
    const decider = deciderOf(verdict);
    count(this.#stepAt(time), allowed);
    this.#countHit(decider, allowed);
    for (const rule of verdict.logged) this.#countHit(rule, allowed);
    if (allowed) return;

    const { method, url, cf } = request as Request & { cf?: { country?: string } };
    const refused = { time, ip, country: cf?.country ?? null, method, url, refusal, decider };
    this.#refusals[this.#refusalCount++ % MAX_REFUSALS] = refused;
  }

  toBatch(): Batch {
    const oldest = this.#refusalCount % MAX_REFUSALS;
    const refusals = [...this.#refusals.slice(oldest), ...this.#refusals.slice(0, oldest)];
    const rules = Array.from(this.#hits, ([rule, counts]) => ({ rule: label(rule), ...counts }));
    return {
      series: this.#series,
      ...mergeHits([{ rules, otherHits: this.#otherHits }]),
      refusals: refusals.reverse().map(closeRefusal),
    };
  }

  #stepAt(time: number): Step {
    const latest = this.#series.at(-1);
    if (latest && time < latest.time + PERIOD_MS) return latest;
    const step = { time: startOf(time, PERIOD_MS), allowed: 0, refused: 0 };
    if (this.#series.push(step) > MAX_STEPS) this.#series.shift();
    return step;
  }

  #countHit(decider: Decider, allowed: boolean): void {
    let counts = this.#hits.get(decider);
    if (!counts && this.#hits.size < MAX_RULES_COUNTED) {
      this.#hits.set(decider, counts = { allowed: 0, refused: 0 });
    }
    if (counts) count(counts, allowed);
    else this.#otherHits++;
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

/** The query is left out: it often holds tokens, and no rule reads it. */
function closeRefusal({ url, decider, method, ip, ...rest }: OpenRefusal): RefusedRequest {
  const { hostname = "", pathname = "" } = URL.parse(url) ?? {};
  return {
    ...rest,
    ip: ip && clip(ip, MAX_TEXT_LENGTH),
    method: clip(method, MAX_TEXT_LENGTH),
    host: clip(hostname, MAX_TEXT_LENGTH),
    path: clip(pathname, MAX_TEXT_LENGTH),
    rule: label(decider),
  };
}

const longLabels = new WeakMap<Rule, string>();

/** A long rule ends in a checksum, so that two that start alike are counted apart. */
function label(decider: Decider): string {
  if (typeof decider === "string") return decider;
  const { text } = decider;
  if (text.length <= MAX_TEXT_LENGTH) return text;
  if (!longLabels.has(decider)) {
    longLabels.set(decider, `${clip(text, MAX_TEXT_LENGTH)} #${checksum(text)}`);
  }
  return longLabels.get(decider)!;
}

/** FNV-1a. */
function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}
