import type { SqlStorage } from "@cloudflare/workers-types/index.ts";
import { sleep } from "../../src/common/timeout.ts";
import type { Lease } from "./limiter_stub.ts";

// The table's name carries the version of the format. Leases are too brief to be worth migrating.
const SCHEMA = `CREATE TABLE IF NOT EXISTS leases_v1 (
  rule TEXT NOT NULL,
  id TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (rule, id)
) WITHOUT ROWID`;

/** How long a request waits for a release that may be on its way, and how often it looks. */
const LATE_RELEASE_MS = 300;
const LATE_RELEASE_LOOKS = 6;

/**
 * The requests in flight. Leases are stored, because an idle object is evicted long before a download
 * ends, and they expire, because a Worker can die without giving one back.
 */
export class LeaseTable {
  readonly #storage: SqlStorage;

  constructor(storage: SqlStorage) {
    this.#storage = storage;
  }

  /** Stores the lease unless `concurrent` others are held under its rule. */
  async grant(
    lease: Lease,
    concurrent: number,
    durationMs: number,
    expectsLateRelease: () => unknown,
  ): Promise<boolean> {
    for (let looks = 0; this.#othersThan(lease) >= concurrent; looks++) {
      if (looks === LATE_RELEASE_LOOKS || !expectsLateRelease()) return false;
      await sleep(LATE_RELEASE_MS / LATE_RELEASE_LOOKS);
    }
    this.put(lease, durationMs);
    return true;
  }

  put({ rule, id }: Lease, durationMs: number): void {
    this.#sql.exec("REPLACE INTO leases_v1 VALUES (?, ?, ?)", rule, id, Date.now() + durationMs);
  }

  delete({ rule, id }: Lease): void {
    this.#sql.exec("DELETE FROM leases_v1 WHERE rule = ? AND id = ?", rule, id);
  }

  /** Deletes the leases that have lapsed, and gives when the last of the others will. */
  sweep(): number | null {
    this.#sql.exec("DELETE FROM leases_v1 WHERE expires_at <= ?", Date.now());
    return this.#sql.exec<{ latest: number | null }>(
      "SELECT max(expires_at) AS latest FROM leases_v1",
    ).one().latest;
  }

  #othersThan({ rule, id }: Lease): number {
    return this.#sql.exec<{ others: number }>(
      "SELECT count(*) AS others FROM leases_v1 WHERE rule = ? AND id != ? AND expires_at > ?",
      rule,
      id,
      Date.now(),
    ).one().others;
  }

  /** The database, with its table, which an alarm may have dropped since the last call. */
  get #sql(): SqlStorage {
    this.#storage.exec(SCHEMA);
    return this.#storage;
  }
}
