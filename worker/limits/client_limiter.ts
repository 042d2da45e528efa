import { DurableObject } from "cloudflare:workers";
import type { DurableObjectState, SqlStorage } from "@cloudflare/workers-types/index.ts";
import { sleep } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import type { CountAnswer, CountQuestion } from "./count_log.ts";
import { type BudgetSpent, CountTable } from "./count_table.ts";
import type { Lease } from "./limiter_stub.ts";
import { COUNT_SHARDS, rateCallsPerDay } from "./settings.ts";
import { relay } from "./socket_relay.ts";

// The table's name carries the version of the format. Leases are too brief to be worth migrating.
const SCHEMA = `CREATE TABLE IF NOT EXISTS leases_v1 (
  rule TEXT NOT NULL,
  id TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (rule, id)
) WITHOUT ROWID`;

// Keys in the object's key-value storage.
const RELAYED = "relayed_v1/";
const LATE_RELEASE = "late_release_v1";

/** How long a request waits for a release that may be on its way, and how often it looks. */
const LATE_RELEASE_MS = 300;
const LATE_RELEASE_LOOKS = 6;

/**
 * An object named for a client counts its requests in flight. Leases are stored, because an idle
 * object is evicted long before a download ends, and they expire, because a Worker can die without
 * giving one back. The objects named `counts/N` keep the counts of `rate` and `ban` rules instead.
 */
export class ClientLimiter extends DurableObject<Env> {
  #countTable: CountTable | undefined;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    // These sockets died with the object's last life, and their clients are about to reconnect.
    for (const [key, lease] of [...ctx.storage.kv.list<Lease>({ prefix: RELAYED })]) {
      this.#delete(lease);
      ctx.storage.kv.delete(key);
    }
  }

  /** Grants the lease unless `concurrent` others are held under its rule. */
  async acquire(lease: Lease, concurrent: number, durationMs: number): Promise<boolean> {
    for (let looks = 0; this.#othersThan(lease) >= concurrent; looks++) {
      if (looks === LATE_RELEASE_LOOKS || !this.ctx.storage.kv.get(LATE_RELEASE)) return false;
      await sleep(LATE_RELEASE_MS / LATE_RELEASE_LOOKS);
    }
    await this.#store(lease, durationMs);
    return true;
  }

  /** Extends the lease, even one that has lapsed: its request is still running, so it counts. */
  renew(lease: Lease, durationMs: number): Promise<void> {
    return this.#store(lease, durationMs);
  }

  release(lease: Lease): void {
    this.#delete(lease);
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
    return this.#counts.count(question);
  }

  /** Sweeps up what has lapsed. A client that has gone leaves nothing stored. */
  override async alarm(): Promise<void> {
    if (CountTable.isIn(this.ctx.storage)) return await this.#counts.sweep();
    this.#sql.exec("DELETE FROM leases_v1 WHERE expires_at <= ?", Date.now());
    const { latest } = this.#sql.exec<{ latest: number | null }>(
      "SELECT max(expires_at) AS latest FROM leases_v1",
    ).one();
    await (latest === null ? this.ctx.storage.deleteAll() : this.ctx.storage.setAlarm(latest));
  }

  #othersThan({ rule, id }: Lease): number {
    return this.#sql.exec<{ others: number }>(
      "SELECT count(*) AS others FROM leases_v1 WHERE rule = ? AND id != ? AND expires_at > ?",
      rule,
      id,
      Date.now(),
    ).one().others;
  }

  async #store({ rule, id }: Lease, durationMs: number): Promise<void> {
    const expiresAt = Date.now() + durationMs;
    this.#sql.exec("REPLACE INTO leases_v1 VALUES (?, ?, ?)", rule, id, expiresAt);
    if (await this.ctx.storage.getAlarm() === null) await this.ctx.storage.setAlarm(expiresAt);
  }

  #delete({ rule, id }: Lease): void {
    this.#sql.exec("DELETE FROM leases_v1 WHERE rule = ? AND id = ?", rule, id);
  }

  get #counts(): CountTable {
    const callsPerDay = rateCallsPerDay(this.env) / COUNT_SHARDS;
    return this.#countTable ??= new CountTable(this.ctx.storage, callsPerDay);
  }

  /** The database, with its table, which the alarm may have dropped since the last call. */
  get #sql(): SqlStorage {
    const { sql } = this.ctx.storage;
    sql.exec(SCHEMA);
    return sql;
  }
}
