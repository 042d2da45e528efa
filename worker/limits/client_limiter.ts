import { DurableObject } from "cloudflare:workers";
import type { DurableObjectStub, SqlStorage } from "@cloudflare/workers-types/index.ts";
import type { Env } from "../common/env.ts";

/** One request's hold on a slot. */
export interface Lease {
  /** A digest of the `limit` rule. */
  rule: string;
  /** Chosen by the caller, so that a call whose answer was lost can be repeated. */
  id: string;
}

export type LimiterStub = DurableObjectStub<ClientLimiter>;

/** Take a new stub for each call: one that has thrown stays broken. */
export function limiterObject(env: Env, name: string): LimiterStub {
  return env.LIMITER.getByName(name) as unknown as LimiterStub;
}

// The table's name carries the version of the format. Leases are too brief to be worth migrating.
const SCHEMA = `CREATE TABLE IF NOT EXISTS leases_v1 (
  rule TEXT NOT NULL,
  id TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (rule, id)
) WITHOUT ROWID`;

/**
 * Counts one client's requests in flight. Leases are stored, because an idle object is evicted long
 * before a download ends, and they expire, because a Worker can die without giving one back.
 */
export class ClientLimiter extends DurableObject<Env> {
  /** Grants the lease unless `concurrent` others are held under its rule. */
  async acquire(lease: Lease, concurrent: number, durationMs: number): Promise<boolean> {
    const { others } = this.#sql.exec<{ others: number }>(
      "SELECT count(*) AS others FROM leases_v1 WHERE rule = ? AND id != ? AND expires_at > ?",
      lease.rule,
      lease.id,
      Date.now(),
    ).one();
    if (others >= concurrent) return false;
    await this.renew(lease, durationMs);
    return true;
  }

  /** Extends the lease, even one that has lapsed: its request is still running, so it counts. */
  async renew(lease: Lease, durationMs: number): Promise<void> {
    const expiresAt = Date.now() + durationMs;
    this.#sql.exec("REPLACE INTO leases_v1 VALUES (?, ?, ?)", lease.rule, lease.id, expiresAt);
    if (await this.ctx.storage.getAlarm() === null) await this.ctx.storage.setAlarm(expiresAt);
  }

  release(lease: Lease): void {
    this.#sql.exec("DELETE FROM leases_v1 WHERE rule = ? AND id = ?", lease.rule, lease.id);
  }

  /** Sweeps up lapsed leases. A client that has gone leaves nothing stored. */
  override async alarm(): Promise<void> {
    this.#sql.exec("DELETE FROM leases_v1 WHERE expires_at <= ?", Date.now());
    const { latest } = this.#sql.exec<{ latest: number | null }>(
      "SELECT max(expires_at) AS latest FROM leases_v1",
    ).one();
    await (latest === null ? this.ctx.storage.deleteAll() : this.ctx.storage.setAlarm(latest));
  }

  /** The database, with its table, which the alarm may have dropped since the last call. */
  get #sql(): SqlStorage {
    const { sql } = this.ctx.storage;
    sql.exec(SCHEMA);
    return sql;
  }
}
