// An isolate's counts. It counts every request itself, which is enough to refuse a flood, and asks
// the Durable Object only when it has let its share of a quota pass unreported.

import type { Hit, RateExcess, RateStore, StoredBan } from "../../mod.ts";
import { SECOND_MS } from "../../src/common/time.ts";
import { all, type Awaitable, then } from "../../src/gate/awaitable.ts";
import { canonicalAddress, clientKey } from "../../src/gate/client/clients.ts";
import { ClientTable } from "../../src/gate/limits/client_table.ts";
import { forgetClient } from "../../src/gate/limits/forget.ts";
import { HeldBans } from "../../src/gate/limits/held_bans.ts";
import { quotaOf, RuleHit } from "../../src/gate/limits/hits.ts";
import { raiseDebt, RateCounts, waitFor } from "../../src/gate/limits/rate_counts.ts";
import { StrikeCounts } from "../../src/gate/limits/strike_counts.ts";
import type { Env } from "../common/env.ts";
import type { LoadedRules } from "../snapshot/loaded_rules.ts";
import { BudgetedSlots } from "./budgeted_slots.ts";
import type { Batch, CountAnswer } from "./count_log.ts";
import { lastLift, type Lift } from "./lifts.ts";
import { keyInShard, limiterObject } from "./limiter_stub.ts";
import { type BanCause, NewBans } from "./new_bans.ts";
import { Rounds } from "./rounds.ts";
import { CALL_TIMEOUT_MS, ShardCalls, shardName } from "./shard_calls.ts";

/** Five megabytes a table. */
const MAX_CLIENTS = 131_072;
const MAX_EXACT_QUOTA = 20;
/**
 * The part of a larger quota that may pass unreported. As much again can go uncounted in a batch
 * that began before the period in question, which makes a tenth.
 */
const UNREPORTED_ONE_IN = 20;
/**
 * A request that finds no free slot uses no quota, so no rate would bound its calls. After this many
 * the client gets one try a second.
 */
const REFUNDS_AT_ONCE = 20;

/** The request that is being counted. */
export interface CountedRequest extends BanCause {
  /** Whether the client is banned already. A policy can let such a client go on to `ban` rules. */
  readonly isBanned: boolean;
}

interface Reply {
  answer: CountAnswer | undefined;
  /** How many requests stand before this one in the answer. */
  place: number;
}

export class IsolateStore implements RateStore<[CountedRequest]> {
  readonly bans: NewBans;
  readonly slots: BudgetedSlots;
  readonly #env: Env;
  readonly #calls = new ShardCalls("counts");
  readonly #rounds = new Rounds<CountAnswer>(CALL_TIMEOUT_MS);
  #counts = emptyCounts();
  #revision = -1;
  #lifts: readonly Lift[] = [];

  /** @throws {SettingsError} If `RATE_CALLS_PER_DAY` is wrong. */
  constructor(env: Env, leaseMs: number) {
    this.bans = new NewBans(env);
    this.slots = new BudgetedSlots(env, leaseMs);
    this.#env = env;
  }

  /** Takes note of the rules in force, and forgets the clients whose bans they say were lifted. */
  follow({ revision, notices }: LoadedRules): void {
    if (revision <= this.#revision) return;
    const known = this.#lifts.at(-1)?.at ?? 0;
    this.#revision = revision;
    this.#lifts = notices.lifts ?? [];
    const news = this.#lifts.filter(({ at }) => at > known);
    this.bans.follow(revision, news);
    for (const { ip } of news) {
      // The tables cannot be searched by range. Emptying them loses little: the objects still know.
      const address = /^([^/-]+)$|^(.*:.*)\/64$/.exec(ip)?.slice(1).join("");
      if (address === undefined) this.#counts = emptyCounts();
      else this.#forget(address);
    }
  }

  take(hits: readonly Hit[], counted: CountedRequest): Awaitable<RateExcess | null> {
    const excess = this.#excessOfRefunds(hits[0]) ?? this.#counts.rates.take(hits);
    if (excess) return excess;
    const replies = hits.map((hit) => this.#passUnreported(hit) ? null : this.#ask(hit, counted));
    return then(all(replies), (replies) => this.#settle(hits, replies));
  }

  refund(hits: readonly Hit[]): Awaitable<void> {
    const { rates, refunds } = this.#counts;
    const [{ rule, now }] = hits;
    const entry = refunds.findOrAdd(hits[0], quotaOf(rule), now);
    const paidAt = Math.max(refunds.expiry(entry), now) + SECOND_MS;
    refunds.set(entry, Math.min(paidAt, now + (REFUNDS_AT_ONCE + 1) * SECOND_MS), 0);
    rates.refund(hits);
    return then(all(hits.map((hit) => this.#unreport(hit))), () => {});
  }

  strike(hit: Hit, counted: CountedRequest): Awaitable<boolean | StoredBan> {
    if (counted.isBanned) return false;
    const { count, periodMs } = quotaOf(hit.rule);
    if (count === 1) return this.#ban(hit, counted);
    const isNthHere = this.#counts.strikes.strike(hit);
    if (!isNthHere && this.#passUnreported(hit)) return false;

    return this.#ask(hit, counted).then(({ answer, place }) => {
      if (!answer?.isBanned) {
        // This isolate's count stands in for the object's, unless a ban has cleared that since.
        const wasCleared = answer !== undefined && answer.bannedAt > hit.now - periodMs;
        return isNthHere && !wasCleared && this.#ban(hit, counted);
      }
      if (place < answer.granted - 1) return false;
      // Every isolate that learns of the ban reports it, as the first may have lost the answer.
      const { rule, ip, isDoubtful, ipv6Prefix } = hit;
      this.#ban(new RuleHit(rule, ip, answer.bannedAt, isDoubtful, ipv6Prefix), counted);
      return place < answer.granted ||
        { rule: rule.text, until: answer.bannedAt + rule.ban!.forMs };
    });
  }

  /** Only for doubtful requests. The other bans are applied by the policy, as an operator's are. */
  findBan(hit: Hit): StoredBan | null {
    return this.#counts.doubtfulBans.find(hit);
  }

  #ban(hit: Hit, counted: CountedRequest): true {
    if (hit.isDoubtful) this.#counts.doubtfulBans.add(hit);
    else this.bans.add(hit, counted);
    return true;
  }

  #excessOfRefunds(hit: Hit): RateExcess | undefined {
    const { refunds } = this.#counts;
    const paidAt = refunds.expiry(refunds.find(hit, quotaOf(hit.rule)));
    const waitMs = paidAt - hit.now - REFUNDS_AT_ONCE * SECOND_MS;
    return waitMs > 0 ? { rule: hit.rule, waitMs } : undefined;
  }

  /** Gives the verdict of the objects on a request that this isolate's counts had room for. */
  #settle(
    hits: readonly Hit[],
    replies: (Reply | null)[],
  ): Awaitable<RateExcess | null> {
    const isRefused = (reply: Reply | null) =>
      !!reply?.answer && reply.place >= reply.answer.granted;
    const { rates } = this.#counts;
    const isOver = replies.some(isRefused);
    if (isOver) rates.refund(hits);

    let excess: RateExcess | null = null;
    const refunds: Awaitable<unknown>[] = [];
    for (const [at, hit] of hits.entries()) {
      const answer = replies[at]?.answer;
      if (isOver && !isRefused(replies[at])) refunds.push(this.#unreport(hit));
      else if (answer) {
        raiseDebt(rates, hit, answer.debt, answer.at);
        const waitMs = waitFor(answer.debt, quotaOf(hit.rule));
        if (isOver && waitMs > (excess?.waitMs ?? -Infinity)) excess = { rule: hit.rule, waitMs };
      }
    }
    return then(all(refunds), () => excess);
  }

  /** Counts a request among the unreported ones, if they have room. */
  #passUnreported(hit: Hit): boolean {
    const quota = quotaOf(hit.rule);
    if (quota.count <= MAX_EXACT_QUOTA) return false;
    // An answer is on its way, and may say that the quota is used up.
    if (!this.#rounds.isIdle && this.#rounds.isBusy(keyOf(hit))) return false;
    const { unreported } = this.#counts;
    const entry = unreported.findOrAdd(hit, quota, hit.now);
    const expiry = unreported.expiry(entry);
    if (expiry <= hit.now) unreported.set(entry, hit.now + quota.periodMs, 1);
    else if (unreported.value(entry) + 1 > quota.count / UNREPORTED_ONE_IN) return false;
    else unreported.set(entry, expiry, unreported.value(entry) + 1);
    return true;
  }

  /** Takes a request off the unreported ones or, if there are none, off the object's count. */
  #unreport(hit: Hit): Awaitable<unknown> {
    const { unreported } = this.#counts;
    const entry = unreported.find(hit, quotaOf(hit.rule));
    const expiry = unreported.expiry(entry);
    if (expiry <= hit.now || unreported.value(entry) === 0) return this.#call(hit, -1);
    unreported.set(entry, expiry, unreported.value(entry) - 1);
  }

  #ask(hit: Hit, counted: CountedRequest): Promise<Reply> {
    return this.#rounds.join(keyOf(hit), (size) => this.#call(hit, size), counted.ctx);
  }

  /** It never tries again: a call whose answer was lost has been counted. */
  #call(hit: Hit, waiting: number): Promise<CountAnswer | undefined> {
    const { count, periodMs, text } = quotaOf(hit.rule);
    return this.#calls.ask<CountAnswer>(hit.client, async () => {
      const question = {
        count,
        periodMs,
        banMs: hit.rule.ban?.forMs,
        liftedAt: lastLift(this.#lifts, [
          clientKey(hit.ip, hit.ipv6Prefix),
          canonicalAddress(hit.ip),
        ]),
        passed: this.#takeUnreported(hit),
        waiting,
        key: await keyInShard(hit.client, text),
      };
      return await limiterObject(this.#env, shardName(hit.client)).count(question);
    });
  }

  #takeUnreported(hit: Hit): Batch | undefined {
    const quota = quotaOf(hit.rule);
    const { unreported } = this.#counts;
    const entry = unreported.find(hit, quota);
    const expiry = unreported.expiry(entry);
    if (expiry <= hit.now) return undefined;
    const batch: Batch = [expiry - quota.periodMs, unreported.value(entry)];
    unreported.set(entry, -Infinity, 0);
    return batch;
  }

  #forget(ip: string): void {
    const { rates, strikes, doubtfulBans, unreported } = this.#counts;
    forgetClient(ip, [rates.table, strikes.table, doubtfulBans.table, unreported]);
  }
}

function emptyCounts() {
  return {
    rates: new RateCounts(MAX_CLIENTS),
    strikes: new StrikeCounts(MAX_CLIENTS),
    doubtfulBans: new HeldBans(MAX_CLIENTS),
    /** An entry's value is how many requests have passed. It expires a period after the first. */
    unreported: new ClientTable(MAX_CLIENTS, () => 0),
    /** Each refund puts an entry's expiry off by a second. */
    refunds: new ClientTable(MAX_CLIENTS, () => 0),
  };
}

function keyOf({ client, rule }: Hit): string {
  return `${client} ${quotaOf(rule).id}`;
}
