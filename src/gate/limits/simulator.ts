import type { Policy } from "../../policy/policy.ts";
import type { Decision } from "../../policy/request.ts";
import type { Verdict } from "../options.ts";
import { verdictFor } from "../verdicts.ts";
import { banRulesOf, Counting, type Visit } from "./counting.ts";
import { MemoryRateStore } from "./memory_store.ts";
import type { AutomaticBan } from "./store.ts";

/** A request of the past. Its `status` is what the application answered, if that is known. */
export interface PastRequest {
  readonly ip: string;
  readonly now: number;
  readonly status?: number;
}

/** Applies rates and bans to requests in the order of their times, as a guard would have. */
export class Simulator {
  readonly #policy: Policy;
  readonly #counting: Counting<[]>;

  constructor(policy: Policy, onBan: (ban: AutomaticBan) => void) {
    this.#policy = policy;
    this.#counting = new Counting<[]>(new MemoryRateStore(), (ban) => onBan(ban));
  }

  /** `concurrent` plays no part: a log does not tell which requests were open together. */
  judge(decision: Decision, { ip, now, status }: PastRequest): Verdict {
    const { code } = decision;
    if (code === "no-address") return verdictFor(decision, null, code);
    if (code === "bad-request") return verdictFor(decision, ip, code);

    const policy = this.#policy;
    const visit: Visit<[]> = { policy, ip, now: Math.floor(now), standing: "bannable", args: [] };
    // The store is in memory, so nothing here is a promise.
    const refused = this.#counting.judge(banRulesOf(policy).samples, decision, visit);
    if (refused) return refused as Verdict;
    if (!decision.allowed) return verdictFor(decision, ip, "denied");
    if (status !== undefined) this.#counting.countAnswer(decision, visit, status);
    return verdictFor(decision, ip, null);
  }
}
