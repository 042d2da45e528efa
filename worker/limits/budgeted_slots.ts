// `concurrent` within the daily budget. An isolate counts its own requests in flight, which is all
// that holds while a shard cannot be asked, and leases from the shard so that other isolates know.

import type { Policy, Release, Slot } from "../../mod.ts";
import { hasCountedRate } from "../../src/gate/limits/hits.ts";
import { indexedRulesOf } from "../../src/policy/policy.ts";
import type { Env } from "../common/env.ts";
import { type MovableLease, type OnError, RENEWALS_PER_LEASE } from "./leases.ts";
import { chosenCallsPerDay } from "./settings.ts";
import { ShardCalls } from "./shard_calls.ts";
import { ShardLease, termsInShard } from "./shard_lease.ts";

/** Beside a rate, this part of a client's slots needs no lease, so most requests cost no call. */
const UNLEASED_ONE_IN = 10;

/** One request's slot in this isolate. */
interface OwnSlot {
  /** The runtime can drop a request without a word, so a slot lapses unless that renews it. */
  expires: number;
  lease: ShardLease | undefined;
}

export class BudgetedSlots {
  readonly #env: Env;
  readonly #leaseMs: number;
  readonly #isChosen: boolean;
  readonly #calls = new ShardCalls("slots");
  /** By client and rule. */
  readonly #held = new Map<string, Set<OwnSlot>>();
  #nextSweep = 0;

  constructor(env: Env, leaseMs: number) {
    this.#env = env;
    this.#leaseMs = leaseMs;
    this.#isChosen = chosenCallsPerDay(env) !== undefined;
  }

  /** A deployment that uses nothing newer than `concurrent` was promised exact slots. */
  appliesTo(policy: Policy): boolean {
    return this.#isChosen || indexedRulesOf(policy).outline.hasCounts;
  }

  /**
   * Takes a slot, or gives `null` if none is free. It never rejects.
   * @param forRelay Given for a WebSocket, which will leave this isolate and so always needs a lease.
   * That is added here, or `undefined` if the shard could not be asked.
   */
  async acquire(
    slot: Slot,
    onError: OnError,
    forRelay?: (MovableLease | undefined)[],
  ): Promise<Release | null> {
    const { client, rule, concurrent } = slot;
    const key = `${client} ${rule}`;
    this.#sweep(Date.now());
    const others = [...this.#held.get(key) ?? []].filter(({ expires }) => expires > Date.now());
    if (others.length >= concurrent) return null;

    const unleased = others.filter(({ lease }) => !lease?.mayBeStored).length;
    const share = hasCountedRate(rule) && !forRelay ? Math.floor(concurrent / UNLEASED_ONE_IN) : 0;
    const lease = unleased < share
      ? undefined
      : new ShardLease(this.#env, termsInShard(slot, this.#leaseMs));
    const own: OwnSlot = { expires: 0, lease };
    this.#keep(key, own);
    const timer = setInterval(() => {
      this.#keep(key, own);
      if (lease?.mayBeStored) this.#calls.ask(client, () => lease.hold(Infinity));
    }, this.#leaseMs / RENEWALS_PER_LEASE);
    const release = () => {
      clearInterval(timer);
      this.#drop(key, own);
      return lease?.free().catch(onError);
    };

    // A socket also pays for its call to the relay.
    const cost = forRelay ? 2 : 1;
    const answer = lease &&
      await this.#calls.ask(client, () => lease.hold(concurrent - unleased, cost));
    forRelay?.push(answer ? lease : undefined);
    if (answer !== false) return release;
    await release();
    return null;
  }

  #keep(key: string, own: OwnSlot): void {
    own.expires = Date.now() + this.#leaseMs;
    this.#held.set(key, (this.#held.get(key) ?? new Set()).add(own));
  }

  #drop(key: string, own: OwnSlot): void {
    const held = this.#held.get(key);
    if (held?.delete(own) && held.size === 0) this.#held.delete(key);
  }

  #sweep(now: number): void {
    if (now < this.#nextSweep) return;
    this.#nextSweep = now + this.#leaseMs;
    for (const [key, held] of this.#held) {
      for (const own of held) if (own.expires <= now) this.#drop(key, own);
    }
  }
}
