// Applies `rate` and `ban` rules to a decision. It waits only if the store does.

import { quote } from "../../common/quote.ts";
import { formatDuration } from "../../common/time.ts";
import { type Policy, positionOf } from "../../policy/policy.ts";
import type { Decision } from "../../policy/request.ts";
import type { Rule } from "../../policy/rule.ts";
import { all, type Awaitable, then } from "../awaitable.ts";
import { isWorkersAddress } from "../client/clients.ts";
import type { Verdict } from "../options.ts";
import { verdictFor } from "../verdicts.ts";
import { banHit, mayNameFriends } from "./friends.ts";
import { distinctRules, ipv6PrefixOf, RuleHit } from "./hits.ts";
import type { AutomaticBan, Hit, RateStore, StoredBan } from "./store.ts";

/**
 * Whether a request can get its client banned.
 *
 * - `bannable`: yes.
 * - `doubtful`: another site may have made a browser send it, or an `allow` by name could not be
 *   checked. A client can fake both, so `after` still counts these, but apart, and its ban then
 *   refuses only such requests.
 * - `exempt`: the address is a trusted proxy's.
 */
export type Standing = "bannable" | "doubtful" | "exempt";

export interface Visit<Args> {
  readonly policy: Policy;
  readonly ip: string;
  /** Whole milliseconds. */
  readonly now: number;
  readonly standing: Standing;
  readonly args: Args;
}

type Found = StoredBan | null;

export class Counting<Args extends unknown[]> {
  readonly #store: RateStore<Args>;
  readonly #onBan: (ban: AutomaticBan, args: Args) => void;
  /** It stays set, as a ban outlasts the `allow` that narrowed it. */
  #mayBanAlone = false;

  constructor(store: RateStore<Args>, onBan: (ban: AutomaticBan, args: Args) => void) {
    this.#store = store;
    this.#onBan = onBan;
  }

  /**
   * Looks for a ban, counts the `ban` rules that need no response, and takes from the rates.
   * @param banRules The rules whose bans to look for: the samples of `banRulesOf`.
   * @returns A refusal, or `undefined` if the decision stands.
   */
  judge(
    banRules: readonly Rule[],
    decision: Decision,
    visit: Visit<Args>,
  ): Awaitable<Verdict | undefined> {
    const { bans = [] } = decision;
    if (banRules.length + bans.length === 0 || isExempt(visit)) {
      return this.#takeRates(decision, visit);
    }
    const { policy, ip, now, args } = visit;
    const hits = banRules.map((rule) => new RuleHit(rule, ip, now));
    if (
      hits.length > 0 && ip.includes(":") && (this.#mayBanAlone ||= banRulesOf(policy).mayBanAlone)
    ) {
      hits.push(new RuleHit(banRules[0], ip, now, false, 128));
    }
    if (visit.standing === "doubtful") {
      hits.push(...bans.map((rule) => banHit(policy, rule, ip, now, true)));
    }
    const refuseOr = (next: () => Awaitable<Verdict | undefined>) => (found: Found[]) => {
      const verdicts = found.map((ban) => ban && verdictUnderBan(policy, decision, ban, ip));
      return verdicts.find(Boolean) ?? next();
    };
    const takeRates = refuseOr(() => this.#takeRates(decision, visit));
    const strike = refuseOr(() =>
      then(this.#strike(bans.filter((rule) => !rule.ban!.responses), visit), takeRates)
    );
    return then(all(hits.map((hit) => this.#store.findBan(hit, ...args))), strike);
  }

  /** Counts the `ban` rules that name the status of the application's answer. */
  countAnswer({ bans = [] }: Decision, visit: Visit<Args>, status: number): Awaitable<unknown> {
    return this.#strike(bans.filter((rule) => rule.ban!.responses?.includes(status)), visit);
  }

  /** Gives back what `judge` took from the rates. */
  refund(decision: Decision, visit: Visit<Args>): Awaitable<void> {
    const hits = rateHits(decision, visit);
    if (hits.length > 0) return this.#store.refund(hits, ...visit.args);
  }

  #takeRates(decision: Decision, visit: Visit<Args>): Awaitable<Verdict | undefined> {
    const hits = decision.allowed ? rateHits(decision, visit) : [];
    if (hits.length === 0) return undefined;
    return then(this.#store.take(hits, ...visit.args), (excess) => {
      if (excess === null) return undefined;
      const { rule, waitMs } = excess;
      const reason = `over the rate: ${quote(rule.text)}`;
      const verdict = verdictFor(
        { ...decision, code: "rule", rule, reason },
        visit.ip,
        "over-limit",
      );
      return Object.assign(verdict, { retryAfter: secondsIn(waitMs) });
    });
  }

  #strike(rules: Rule[], visit: Visit<Args>): Awaitable<Found[]> {
    const { policy, ip, now, standing, args } = visit;
    if (isExempt(visit)) return [];
    const isDoubtful = standing === "doubtful";
    // A trap refuses every match already, so a doubtful one needs no ban.
    const counted = distinctRules(rules).filter((rule) => !(isDoubtful && rule.decides));
    return all(counted.map((rule) => {
      const hit = banHit(policy, rule, ip, now, isDoubtful);
      return then(this.#store.strike(hit, ...args), (outcome) => {
        if (outcome === true && !isDoubtful) this.#onBan(banFor(hit), args);
        return typeof outcome === "object" ? outcome : null;
      });
    }));
  }
}

interface BanRules {
  readonly all: readonly Rule[];
  /** One for each IPv6 prefix length, which is enough to find any ban. */
  readonly samples: readonly Rule[];
  /** Whether an address may be banned without its block, which takes a lookup of its own. */
  readonly mayBanAlone: boolean;
}

const banRulesByRules = /* @__PURE__ */ new WeakMap<readonly Rule[], BanRules>();

export function banRulesOf({ rules }: Policy): BanRules {
  let banRules = banRulesByRules.get(rules);
  if (banRules === undefined) {
    const all = rules.filter(({ action }) => action === "ban");
    const samples = [...new Map(all.map((rule) => [ipv6PrefixOf(rule), rule])).values()];
    const mayBanAlone = all.length > 0 && rules.some(mayNameFriends);
    banRulesByRules.set(rules, banRules = { all, samples, mayBanAlone });
  }
  return banRules;
}

/** For `Retry-After`, which must not be early. */
export function secondsIn(ms: number): number {
  return Math.max(1, Math.ceil(ms / 1000));
}

/** These addresses stand for many clients. */
function isExempt({ ip, standing }: Visit<unknown>): boolean {
  return standing === "exempt" || isWorkersAddress(ip);
}

function rateHits({ limits }: Decision, { ip, now }: Visit<unknown>): Hit[] {
  const hits: Hit[] = [];
  for (const rule of distinctRules(limits)) if (rule.rate) hits.push(new RuleHit(rule, ip, now));
  return hits;
}

/** The refusal of a client that is under a ban, unless the rules now spare it. */
function verdictUnderBan(
  policy: Policy,
  decision: Decision,
  ban: StoredBan,
  ip: string,
): Verdict | undefined {
  const isItsRule = ({ text }: Rule) => text === ban.rule;
  let rule = decision.bans?.find(isItsRule);
  if (!rule) {
    const banRules = banRulesOf(policy).all;
    rule = banRules.find(isItsRule);
    if (isSpared(policy, decision, rule ?? banRules[0])) return undefined;
  }
  const reason = `banned by ${quote(ban.rule)}`;
  const refusal = { allowed: false, rule: rule ?? null, reason, logged: [], limits: [] };
  const verdict = verdictFor({ ...refusal, code: "rule" }, ip, "denied");
  return Object.assign(verdict, { bannedUntil: ban.until });
}

/**
 * A ban can be older than the rules that spare its client. An `allow` for some paths, hosts or
 * methods is about those, and does not undo it.
 */
function isSpared(policy: Policy, { allowed, rule }: Decision, banRule: Rule): boolean {
  if (!allowed || !rule || rule.facts.some((fact) => /path|host|method/.test(fact))) return false;
  return positionOf(policy, rule) < positionOf(policy, banRule);
}

/** The ban that a hit has caused. */
export function banFor({ client, ip, rule, now }: Hit): AutomaticBan {
  const { forMs, after, responses } = rule.ban!;
  const matches = after && after.count > 1
    ? `${after.count} requests within ${formatDuration(after.periodMs)}`
    : "1 request";
  const reason = responses ? `${matches}, answered with ${responses.join(" or ")}` : matches;
  return { client, ip, rule, at: now, until: now + forMs, reason };
}
