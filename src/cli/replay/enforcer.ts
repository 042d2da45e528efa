// Applies rates and bans by the log's clock, and remembers whom they stopped.

import type { Decision, Policy, Rule } from "../../../mod.ts";
import { banHit } from "../../gate/limits/friends.ts";
import { RuleHit } from "../../gate/limits/hits.ts";
import { Simulator } from "../../gate/limits/simulator.ts";
import { isServed, type Place } from "./counts.ts";
import type { LogEntry } from "./log_entry.ts";

const MAX_STOPS = 100_000;
/** A request that is logged no later than this is judged as if it came now. */
const MAX_LATENESS_MS = 60_000;

/** One client that one rule stopped. */
export interface Stop {
  readonly client: string;
  readonly rule: Rule;
  /** When it was first banned or refused, and by which line of the log. */
  readonly at: number;
  readonly place: Place;
  refused: number;
  /** The refused requests that the log shows were answered with a status below 400. */
  served: number;
  bans: number;
  /** When its last ban ends, or when its last request was over the rate. */
  until: number;
}

export function isCounting({ rate, ban }: Rule): boolean {
  return rate !== undefined || ban !== undefined;
}

export class Enforcer {
  /** Whether more clients were stopped than are remembered. */
  isTruncated = false;
  /** Requests that could not be counted, for want of a time. */
  untimed = 0;
  /** How often the log's clock went far back, so that counting began anew. */
  restarts = 0;
  readonly #policy: Policy;
  readonly #stops = new Map<string, Stop>();
  #simulator: Simulator;
  #now = -Infinity;
  #place!: Place;

  constructor(policy: Policy) {
    this.#policy = policy;
    this.#simulator = this.#newSimulator();
  }

  /** In the order in which they were first stopped. */
  get stops(): Stop[] {
    return [...this.#stops.values()];
  }

  judge(decision: Decision, entry: LogEntry, place: Place): Decision {
    const { ip, time, status } = entry;
    if (time === undefined) {
      this.untimed++;
      return decision;
    }
    const isFarBack = time < this.#now - MAX_LATENESS_MS;
    if (isFarBack) {
      this.restarts++;
      this.#simulator = this.#newSimulator();
    }
    const now = this.#now = isFarBack ? time : Math.max(time, this.#now);
    this.#place = place;
    const verdict = this.#simulator.judge(decision, { ip, now, status });
    const { allowed, rule } = verdict;
    const stop = !allowed && rule && isCounting(rule) ? this.#stopOf(rule, ip) : undefined;
    if (stop) {
      stop.refused++;
      if (isServed(entry)) stop.served++;
      stop.until = Math.max(stop.until, now);
    }
    return verdict;
  }

  #newSimulator(): Simulator {
    return new Simulator(this.#policy, ({ rule, ip, until }) => {
      const stop = this.#stopOf(rule, ip);
      if (!stop) return;
      stop.bans++;
      stop.until = Math.max(stop.until, until);
    });
  }

  #stopOf(rule: Rule, ip: string): Stop | undefined {
    const { client } = rule.ban ? banHit(this.#policy, rule, ip, 0) : new RuleHit(rule, ip, 0);
    const key = `${client} ${rule.text}`;
    if (!this.#stops.has(key)) {
      if (this.#stops.size === MAX_STOPS) return void (this.isTruncated = true);
      const [at, place] = [this.#now, this.#place];
      this.#stops.set(key, { client, rule, at, place, refused: 0, served: 0, bans: 0, until: at });
    }
    return this.#stops.get(key);
  }
}
