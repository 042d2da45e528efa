// The second half of a guard's work: from a decision, through bans, rates and slots, to `onAllowed`.

import { quote } from "../common/quote.ts";
import type { Policy } from "../policy/policy.ts";
import type { AccessRequest, Decision } from "../policy/request.ts";
import type { Rule } from "../policy/rule.ts";
import { type Awaitable, isThenable, then } from "./awaitable.ts";
import type { Transport } from "./gate.ts";
import { banRulesOf, Counting, secondsIn, type Visit } from "./limits/counting.ts";
import { MemoryCounts } from "./limits/memory_counts.ts";
import { HeldSlots, MemoryLimiter } from "./limits/slots.ts";
import type { AutomaticBan, RateStore } from "./limits/store.ts";
import type { GuardOptions, Limiter, Verdict } from "./options.ts";
import { verdictFor } from "./verdicts.ts";

export interface Admission {
  readonly verdict: Verdict;
  /** The slots of an allowed client, which the guard must give back. */
  readonly slots: HeldSlots | undefined;
  /**
   * Present if a `ban` rule counts responses. Call it with the application's status and, where
   * possible, await it before the client sees the answer. It never rejects.
   */
  readonly onAnswer: ((status: number) => Promise<void>) | undefined;
}

export type Outcome = Awaitable<Admission>;
export type Judged = AccessRequest & { readonly ip: string; readonly now: number | undefined };

export class Enforcer<Args extends unknown[]> {
  readonly #options: GuardOptions<Args, unknown>;
  readonly #transport: Transport<Args>;
  readonly #report: (error: unknown, args: Args) => void;
  readonly #limiter: Limiter<Args>;
  readonly #counting: Counting<Args>;
  #lastPolicy: Policy | undefined;
  /** Those of the last policy whose bans the store is asked for. */
  #banRules: readonly Rule[] = [];

  constructor(
    options: GuardOptions<Args, unknown>,
    transport: Transport<Args>,
    report: (error: unknown, args: Args) => void,
  ) {
    const { limiter, store = new MemoryCounts() as RateStore<unknown[]> } = options;
    for (const method of ["take", "refund", "strike", "findBan"] as const) {
      if (typeof store?.[method] !== "function") {
        throw new TypeError(`store has no ${method} method`);
      }
    }
    this.#options = options;
    this.#transport = transport;
    this.#report = report;
    this.#limiter = limiter ?? new MemoryLimiter();
    this.#counting = new Counting<Args>(store, (ban, args) => this.#callOnBan(ban, args));
  }

  /** Throws or rejects if a callback does, and then holds nothing. */
  enforce(
    policy: Policy,
    decision: Decision,
    request: Judged,
    args: Args,
    isNameUnknown = false,
  ): Outcome {
    if (policy !== this.#lastPolicy && !this.#transport.sourceAppliesBans) {
      this.#banRules = banRulesOf(policy).samples;
      this.#lastPolicy = policy;
    }
    const { ip } = request;
    const hasBans = this.#banRules.length > 0 || decision.bans !== undefined;
    if (!hasBans && decision.limits.length === 0) {
      if (!decision.allowed) return denied(decision, request);
      return this.#callOnAllowed(admission(verdictFor(decision, ip, null)), args);
    }

    let standing = hasBans && this.#transport.standing?.(args, ip) || "bannable";
    if (isNameUnknown && standing === "bannable") standing = "doubtful";
    return this.#count(decision, { policy, ip, now: wholeTime(request.now), standing, args });
  }

  #count(decision: Decision, visit: Visit<Args>): Outcome {
    return then(this.#counting.judge(this.#banRules, decision, visit), (refused) => {
      if (refused) return admission(refused);
      if (!decision.allowed) return denied(decision, visit);
      const needsSlots = decision.limits.some(({ concurrent }) => concurrent !== undefined);
      return needsSlots ? this.#takeSlots(decision, visit) : this.#allow(decision, visit);
    });
  }

  async #takeSlots(decision: Decision, visit: Visit<Args>): Promise<Admission> {
    const { ip, args } = visit;
    const slots = new HeldSlots((error) => this.#report(error, args));
    this.#transport.keepAlive?.(args, slots.released);
    let full: Rule | undefined;
    try {
      full = await slots.take(decision.limits, ip, (slot) => this.#limiter.acquire(slot, ...args));
    } catch (error) {
      await this.#giveBack(decision, visit, slots);
      throw error;
    }
    if (!full) return this.#allow(decision, visit, slots);
    await this.#giveBack(decision, visit, slots);
    const reason = `over the limit: ${quote(full.text)}`;
    const overLimit = { ...decision, code: "rule", rule: full, reason } as const;
    return admission(verdictFor(overLimit, ip, "over-limit"));
  }

  #allow(decision: Decision, visit: Visit<Args>, slots?: HeldSlots): Outcome {
    const { ip, args } = visit;
    const onAnswer = decision.bans?.some(({ ban }) => ban!.responses)
      ? (status: number) =>
        this.#attempt(args, () => {
          const now = wholeTime(this.#options.now?.());
          return this.#counting.countAnswer(decision, { ...visit, now }, status);
        })
      : undefined;
    const undo = async (error: unknown): Promise<never> => {
      await this.#giveBack(decision, visit, slots);
      throw error;
    };
    try {
      const verdict = verdictFor(decision, ip, null);
      const outcome = this.#callOnAllowed({ verdict, slots, onAnswer }, args);
      return outcome instanceof Promise ? outcome.catch(undo) : outcome;
    } catch (error) {
      return undo(error);
    }
  }

  /** A refused request uses no quota and holds no slot. */
  #giveBack(decision: Decision, visit: Visit<Args>, slots?: HeldSlots): Promise<void> {
    slots?.release();
    return this.#attempt(visit.args, () => this.#counting.refund(decision, visit));
  }

  #callOnBan(ban: AutomaticBan, args: Args): void {
    const { onBan } = this.#options;
    if (!onBan) return;
    const reporting = this.#attempt(args, () => onBan(ban, ...args));
    this.#transport.keepAlive?.(args, reporting);
  }

  /** Starts work whose failure changes no verdict, and reports that failure. */
  async #attempt(args: Args, work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#report(error, args);
    }
  }

  #callOnAllowed(admitted: Admission, args: Args): Outcome {
    const result = this.#options.onAllowed?.(admitted.verdict, ...args);
    return isThenable(result) ? Promise.resolve(result).then(() => admitted) : admitted;
  }
}

export function admission(verdict: Verdict): Admission {
  return { verdict, slots: undefined, onAnswer: undefined };
}

function denied(decision: Decision, { ip, now }: Judged): Admission {
  const verdict = verdictFor(decision, ip, "denied");
  const until = decision.rule?.status === 503 ? decision.rule.until : undefined;
  if (until !== undefined) {
    Object.assign(verdict, { retryAfter: secondsIn(until - wholeTime(now)) });
  }
  return admission(verdict);
}

/** What the `now` option gave, or else the present. */
export function wholeTime(given: number | undefined): number {
  const time = Math.floor(given ?? NaN);
  return Number.isNaN(time) ? Date.now() : time;
}
