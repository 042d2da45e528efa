import { DurableObject } from "cloudflare:workers";
import type { DurableObjectState } from "@cloudflare/workers-types/index.ts";
import type { Env } from "../common/env.ts";
import type { BudgetSpent } from "./call_budget.ts";
import type { CountAnswer, CountQuestion } from "./count_log.ts";
import { LeaseTable } from "./lease_table.ts";
import type { Lease, SlotQuestion } from "./limiter_stub.ts";
import { callsPerShard } from "./settings.ts";
import { Shard } from "./shard.ts";
import { relay } from "./socket_relay.ts";

// Keys in the object's key-value storage. They carry the version of the format.
const RELAYED = "relayed_v1/";
const LATE_RELEASE = "late_release_v1";

/**
 * An object named for a client keeps that client's exact slots. The objects named `counts/N` are the
 * shards, which keep all that is counted within the daily budget. Any other only relays sockets.
 */
export class ClientLimiter extends DurableObject<Env> {
  readonly #leases: LeaseTable;
  #openedShard: Shard | undefined;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    this.#leases = new LeaseTable(ctx.storage.sql);
    // These sockets died with the object's last life, and their clients are about to reconnect.
    for (const [key, lease] of [...ctx.storage.kv.list<Lease>({ prefix: RELAYED })]) {
      this.#leases.delete(lease);
      ctx.storage.kv.delete(key);
    }
  }

  /** Grants the lease unless `concurrent` others are held under its rule. */
  async acquire(lease: Lease, concurrent: number, durationMs: number): Promise<boolean> {
    const expectsLateRelease = () => this.ctx.storage.kv.get(LATE_RELEASE);
    const isGranted = await this.#leases.grant(lease, concurrent, durationMs, expectsLateRelease);
    if (isGranted) await this.#arrangeSweep(durationMs);
    return isGranted;
  }

  /** Extends the lease, even one that has lapsed: its request is still running, so it counts. */
  renew(lease: Lease, durationMs: number): Promise<void> {
    this.#leases.put(lease, durationMs);
    return this.#arrangeSweep(durationMs);
  }

  release(lease: Lease): void {
    this.#leases.delete(lease);
  }

  /** The client has begun a download that it may finish just before its slot is released. */
  expectLateRelease(): void {
    const { kv } = this.ctx.storage;
    if (!kv.get(LATE_RELEASE)) kv.put(LATE_RELEASE, true);
  }

  // @ts-expect-error: workerd's types describe a Request of their own; this is the standard one.
  override fetch(request: Request): Promise<Response> {
    const { kv } = this.ctx.storage;
    return relay(this.env, request, (terms) => {
      for (const { lease } of terms) kv.put(RELAYED + lease.id, lease);
      return () => terms.forEach(({ lease }) => kv.delete(RELAYED + lease.id));
    });
  }

  count(question: CountQuestion): Promise<CountAnswer | BudgetSpent> {
    return this.#shard.count(question);
  }

  holdSlot(question: SlotQuestion): Promise<boolean | BudgetSpent> {
    return this.#shard.holdSlot(question);
  }

  freeSlot(lease: Lease, cost: number): void {
    this.#shard.freeSlot(lease, cost);
  }

  /** Sweeps up what has lapsed. A client that has gone leaves nothing stored. */
  override async alarm(): Promise<void> {
    const { storage } = this.ctx;
    if (Shard.isIn(storage)) return await this.#shard.sweep();
    const latest = this.#leases.sweep();
    await (latest === null ? storage.deleteAll() : storage.setAlarm(latest));
  }

  async #arrangeSweep(delayMs: number): Promise<void> {
    const { storage } = this.ctx;
    if (await storage.getAlarm() === null) await storage.setAlarm(Date.now() + delayMs);
  }

  get #shard(): Shard {
    return this.#openedShard ??= new Shard(this.ctx.storage, callsPerShard(this.env));
  }
}
