import type { Refusal, Verdict } from "../../mod.ts";
import type { Counts, Source } from "../../src/api/stats.ts";
import { clip } from "../../src/common/quote.ts";
import { splitUrl } from "../../src/common/url.ts";
import { referenceLineOf, sourceOf } from "../common/reference.ts";
import {
  addCounts,
  type Batch,
  PERIOD_MS,
  type RefusalGroup,
  startOf,
  type Step,
} from "./records.ts";
import { clientOf, MAX_GROUPS_SHOWN, mergeRefusals } from "./refusals.ts";
import { sizeOf } from "./sampling.ts";
import { type Decider, labelOf, MAX_TEXT_LENGTH, TrafficSum } from "./traffic_sum.ts";

/** How many requests of each kind a batch looks at in full, before it takes samples. */
export const MAX_UNSAMPLED = 1_000;
/** Room for a scheme, a host and as much of a path as is kept. */
const MAX_URL_LENGTH = 500;

const ALLOWED: Counts = { allowed: 1, refused: 0 };
const REFUSED: Counts = { allowed: 0, refused: 1 };

const WITHOUT_RULE: Record<Refusal, string> = {
  "denied": "default deny",
  "no-address": "(no client address)",
  "bad-request": "(bad request)",
  "over-limit": "(over a limit)",
  "unavailable": "(unavailable)",
};

/** Picks ever fewer requests, at random so that no rhythm in the traffic can bias it. */
class Sampler {
  #seen = 0;

  /** How many requests the next one stands for, or 0 to pass it over. */
  next(): number {
    if (++this.#seen <= MAX_UNSAMPLED) return 1;
    const weight = Math.ceil(this.#seen / MAX_UNSAMPLED);
    return Math.random() * weight < 1 ? weight : 0;
  }
}

/**
 * The verdicts that an isolate has yet to send. Totals and hits by rule are exact. Reading a
 * request's URL and location costs more, so a busy isolate does that for a sample.
 */
export class BatchBuilder {
  readonly #keepsAddresses: boolean;
  readonly #sum = new TrafficSum();
  readonly #totals: Counts = { allowed: 0, refused: 0 };
  // Apart, so that a rare refusal or match is not lost among the allowed requests.
  readonly #samplers = { allowed: new Sampler(), refused: new Sampler(), matched: new Sampler() };
  /** Newest last, and joined into groups from time to time. */
  #refusals: RefusalGroup[] = [];
  #step: Step | undefined;

  constructor(keepsAddresses: boolean) {
    this.#keepsAddresses = keepsAddresses;
  }

  get size(): number {
    return sizeOf(this.#totals);
  }

  add(verdict: Verdict, request: Request, time: number): void {
    const sum = this.#sum;
    const counts = verdict.refusal === null ? ALLOWED : REFUSED;
    const decider = deciderOf(verdict);
    const matched = matchedBy(verdict);
    if (!this.#step || time >= this.#step.time + PERIOD_MS) {
      this.#step = sum.stepAt(startOf(time, PERIOD_MS));
    }
    addCounts(this.#step, counts);
    addCounts(this.#totals, counts);
    sum.rules.add(decider, counts, 1);
    for (const rule of matched) if (rule !== decider) sum.rules.add(rule, counts, 1);

    const kind = matched.length > 0 ? "matched" : counts === ALLOWED ? "allowed" : "refused";
    const weight = this.#samplers[kind].next();
    if (weight !== 1) sum.estimated = true;
    if (weight > 0) this.#addDetails(verdict, request, time, weight);
  }

  toBatch(): Batch {
    const refusals = mergeRefusals(this.#refusals.toReversed(), MAX_GROUPS_SHOWN);
    return { traffic: this.#sum.toTraffic(), refusals };
  }

  #addDetails(verdict: Verdict, request: Request, time: number, weight: number): void {
    const sum = this.#sum;
    const { refusal } = verdict;
    const counts = refusal === null ? ALLOWED : REFUSED;
    const source: Source = sourceOf(request, verdict);
    if (!this.#keepsAddresses) source.ip = null;
    const client = source.ip && clientOf(source.ip);
    const { host, path } = targetOf(request.url);

    sum.paths.add(path, counts, weight);
    if (source.country) sum.countries.add(source.country, counts, weight);
    if (source.asn) sum.asns.add(source.asn, counts, weight);
    if (client) {
      sum.clients.add(client, counts, weight, source);
      for (const rule of matchedBy(verdict)) {
        sum.matchesOf(rule)?.add(client, counts, weight, source);
      }
    }
    if (refusal === null) return;

    this.#addRefusal({
      ...source,
      client,
      time,
      firstTime: time,
      count: weight,
      method: clip(request.method),
      host: clip(host.replace(/:\d+$/, ""), MAX_TEXT_LENGTH),
      path,
      earlierPaths: [],
      refusal,
      rule: labelOf(deciderOf(verdict)),
      line: referenceLineOf(verdict),
    });
  }

  #addRefusal(refusal: RefusalGroup): void {
    if (this.#refusals.push(refusal) < 4 * MAX_GROUPS_SHOWN) return;
    this.#refusals = mergeRefusals(this.#refusals.reverse(), MAX_GROUPS_SHOWN).reverse();
  }
}

function deciderOf({ rule, refusal }: Verdict): Decider {
  if (refusal === null) return rule ?? "default allow";
  const byRule = refusal === "denied" || refusal === "over-limit";
  return byRule && rule ? rule : WITHOUT_RULE[refusal];
}

/** The `log` and `ban` rules that matched. */
function matchedBy({ logged, bans }: Verdict): Verdict["logged"] {
  return bans ? [...logged, ...bans] : logged;
}

/** The query is left out: it often holds tokens, and no rule reads it. */
function targetOf(fullUrl: string): { host: string; path: string } {
  // A slice would keep all of a long URL alive, so it is copied.
  const isLong = fullUrl.length > MAX_URL_LENGTH;
  const url = isLong ? structuredClone(fullUrl.slice(0, MAX_URL_LENGTH)) : fullUrl;
  const { host, path } = splitUrl(url);
  return { host, path: clip(path.split("?", 1)[0], MAX_TEXT_LENGTH) };
}
