import type { Rule } from "../../mod.ts";
import { checksum } from "../../src/common/checksum.ts";
import { clip } from "../../src/common/quote.ts";
import { Ranking } from "./ranking.ts";
import { addCounts, type Step, totalOf, type Traffic } from "./records.ts";

export const MAX_TEXT_LENGTH = 200;
export const MAX_RULES = 100;
export const MAX_TOP = 50;
const MAX_RULES_WITH_MATCHES = 25;
const MAX_CLIENTS_OF_RULE = 10;
const MAX_RANKED_OF_RULE = 200;

/** A rule, its label, or the name of what decided in place of one. */
export type Decider = Rule | string;

/** Traffic that is being added up: an isolate's batch, a period or a report. Its size is bounded. */
export class TrafficSum {
  estimated = false;
  readonly rules = new Ranking<Decider>();
  readonly clients = new Ranking<string>();
  readonly paths = new Ranking<string>();
  readonly countries = new Ranking<string>();
  readonly asns = new Ranking<number>();
  readonly #steps = new Map<number, Step>();
  readonly #matches = new Map<Decider, Ranking<string>>();
  #otherHits = 0;

  stepAt(time: number): Step {
    let step = this.#steps.get(time);
    if (!step) this.#steps.set(time, step = { time, allowed: 0, refused: 0 });
    return step;
  }

  /** The clients that matched a rule, unless too many rules have been matched. */
  matchesOf(rule: Decider): Ranking<string> | undefined {
    let clients = this.#matches.get(rule);
    if (!clients && this.#matches.size < MAX_RULES) {
      this.#matches.set(rule, clients = new Ranking(MAX_RANKED_OF_RULE));
    }
    return clients;
  }

  /** Adds traffic that stands for `weight` times as much. */
  add(traffic: Traffic, weight = 1): void {
    this.estimated ||= traffic.estimated || weight > 1;
    for (const step of traffic.series) addCounts(this.stepAt(step.time), step, weight);
    for (const hits of traffic.rules) this.rules.add(hits.rule, hits, weight);
    this.#otherHits += traffic.otherHits * weight;
    this.clients.addAll(traffic.clients, weight);
    this.paths.addAll(traffic.paths, weight);
    this.countries.addAll(traffic.countries, weight);
    this.asns.addAll(traffic.asns, weight);
    for (const { rule, clients } of traffic.matches) this.matchesOf(rule)?.addAll(clients, weight);
  }

  /** Keeps the busiest of each kind. */
  toTraffic(): Traffic {
    const rules = this.rules.top(MAX_RULES)
      .map(({ value, allowed, refused }) => ({ rule: labelOf(value), allowed, refused }));
    const named = rules.reduce((sum, hits) => sum + totalOf(hits), 0);
    const matches = [...this.#matches].sort(([, a], [, b]) => b.total - a.total)
      .slice(0, MAX_RULES_WITH_MATCHES)
      .map(([rule, clients]) => ({
        rule: labelOf(rule),
        clients: clients.top(MAX_CLIENTS_OF_RULE),
      }));
    return {
      version: 2,
      estimated: this.estimated,
      series: [...this.#steps.values()],
      rules,
      otherHits: this.#otherHits + this.rules.total - named,
      clients: this.clients.top(MAX_TOP),
      paths: this.paths.top(MAX_TOP),
      countries: this.countries.top(MAX_TOP),
      asns: this.asns.top(MAX_TOP),
      matches,
    };
  }
}

const longLabels = new WeakMap<Rule, string>();

/** A long rule ends in a checksum, so that two that start alike are counted apart. */
export function labelOf(decider: Decider): string {
  if (typeof decider === "string") return decider;
  const { text } = decider;
  if (text.length <= MAX_TEXT_LENGTH) return text;
  if (!longLabels.has(decider)) {
    const suffix = checksum(text).toString(16).padStart(8, "0");
    longLabels.set(decider, `${clip(text, MAX_TEXT_LENGTH)} #${suffix}`);
  }
  return longLabels.get(decider)!;
}
