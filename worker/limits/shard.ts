import type { DurableObjectStorage } from "@cloudflare/workers-types/index.ts";
import { HOUR_MS } from "../../src/common/time.ts";
import { type BudgetSpent, CallBudget } from "./call_budget.ts";
import { applyQuestion, type CountAnswer, type CountLog, type CountQuestion } from "./count_log.ts";
import { LeaseTable } from "./lease_table.ts";
import type { Lease, SlotQuestion } from "./limiter_stub.ts";

// The table's name carries the version of the format. `log` is a `CountLog` as JSON.
const SCHEMA = `CREATE TABLE IF NOT EXISTS counts_v1 (
  key TEXT PRIMARY KEY,
  log TEXT NOT NULL,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID`;

const SWEEP_MS = HOUR_MS;

/**
 * The counts and slots of one share of the clients. They are stored, as an idle object loses its
 * memory. A call writes at most one row, so the budget of calls bounds the rows too.
 */
export class Shard {
  readonly #storage: DurableObjectStorage;
  readonly #budget: CallBudget;
  readonly #leases: LeaseTable;
  #hasAlarm = false;

  constructor(storage: DurableObjectStorage, callsPerDay: number) {
    this.#storage = storage;
    this.#budget = new CallBudget(storage, callsPerDay);
    this.#leases = new LeaseTable(storage.sql);
    storage.sql.exec(SCHEMA);
  }

  static isIn({ sql }: DurableObjectStorage): boolean {
    return sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'counts_v1'").toArray().length > 0;
  }

  async count(question: CountQuestion): Promise<CountAnswer | BudgetSpent> {
    const now = Date.now();
    const spent = this.#budget.spend("counts", now);
    if (spent) return spent;

    const { sql } = this.#storage;
    const [row] = sql.exec<{ log: string }>(
      "SELECT log FROM counts_v1 WHERE key = ? AND expires_at > ?",
      question.key,
      now,
    );
    const stored: CountLog = row ? JSON.parse(row.log) : { batches: [], bannedAt: 0 };
    const { answer, log, expires } = applyQuestion(stored, question, now);
    const isOnlyRefusal = answer.granted === 0 && question.waiting > 0 && !question.passed;
    if (!isOnlyRefusal) {
      sql.exec(
        "REPLACE INTO counts_v1 VALUES (?, ?, ?)",
        question.key,
        JSON.stringify(log),
        expires,
      );
    }
    await this.#arrangeSweep();
    return answer;
  }

  /** A refusal always waits for a late release: being told when to would cost a call and a row. */
  async holdSlot(
    { lease, concurrent, durationMs, cost }: SlotQuestion,
  ): Promise<boolean | BudgetSpent> {
    const spent = this.#budget.spend("slots", Date.now(), cost);
    if (spent) return spent;
    const isGranted = await this.#leases.grant(lease, concurrent, durationMs, () => true);
    await this.#arrangeSweep();
    return isGranted;
  }

  /** It is never refused, since a lease that stayed would count against its client. */
  freeSlot(lease: Lease, cost: number): void {
    this.#budget.spend("slots", Date.now(), cost);
    this.#leases.delete(lease);
  }

  /** Deletes what has expired, and comes back while anything is left. */
  async sweep(): Promise<void> {
    const { sql } = this.#storage;
    sql.exec("DELETE FROM counts_v1 WHERE expires_at <= ?", Date.now());
    this.#hasAlarm = this.#leases.sweep() !== null ||
      sql.exec("SELECT 1 FROM counts_v1 LIMIT 1").toArray().length > 0;
    if (this.#hasAlarm) await this.#storage.setAlarm(Date.now() + SWEEP_MS);
  }

  async #arrangeSweep(): Promise<void> {
    if (!this.#hasAlarm && await this.#storage.getAlarm() === null) {
      await this.#storage.setAlarm(Date.now() + SWEEP_MS);
    }
    this.#hasAlarm = true;
  }
}
