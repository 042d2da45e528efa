import type { DurableObjectStorage } from "@cloudflare/workers-types/index.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../src/common/time.ts";
import { applyQuestion, type CountAnswer, type CountLog, type CountQuestion } from "./count_log.ts";

/** The day's calls are used up, and the isolate is to count alone for this long. */
export interface BudgetSpent {
  pauseMs: number;
}

// The names carry the version of the format. `log` is a `CountLog` as JSON.
const SCHEMA = `CREATE TABLE IF NOT EXISTS counts_v1 (
  key TEXT PRIMARY KEY,
  log TEXT NOT NULL,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID`;
const BUDGET_KEY = "count_calls_v1";

/** The calls of one UTC day. */
interface Spending {
  day: number;
  calls: number;
}

/** Storing the number of calls each time would double the writes, so a sample stands for all. */
const CALLS_PER_SAMPLE = 16;
const MIN_PAUSE_MS = 15 * MINUTE_MS;
const SWEEP_MS = HOUR_MS;

/** The counts of one shard of the clients. They are stored, as an idle object loses its memory. */
export class CountTable {
  readonly #storage: DurableObjectStorage;
  readonly #callsPerDay: number;
  #hasAlarm = false;

  constructor(storage: DurableObjectStorage, callsPerDay: number) {
    this.#storage = storage;
    this.#callsPerDay = callsPerDay;
    storage.sql.exec(SCHEMA);
  }

  static isIn({ sql }: DurableObjectStorage): boolean {
    return sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'counts_v1'").toArray().length > 0;
  }

  async count(question: CountQuestion): Promise<CountAnswer | BudgetSpent> {
    const now = Date.now();
    const pauseMs = this.#spendCall(now);
    if (pauseMs > 0) return { pauseMs };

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
    if (!this.#hasAlarm && await this.#storage.getAlarm() === null) {
      await this.#storage.setAlarm(now + SWEEP_MS);
    }
    this.#hasAlarm = true;
    return answer;
  }

  /** Deletes the counts that have expired, and comes back while any is left. */
  async sweep(): Promise<void> {
    const { sql } = this.#storage;
    sql.exec("DELETE FROM counts_v1 WHERE expires_at <= ?", Date.now());
    this.#hasAlarm = sql.exec("SELECT 1 FROM counts_v1 LIMIT 1").toArray().length > 0;
    if (this.#hasAlarm) await this.#storage.setAlarm(Date.now() + SWEEP_MS);
  }

  /**
   * Half of a day's calls are there from midnight, and the rest come evenly, so that one flood does
   * not end exact counting for the day. A refused call is spent too: Cloudflare counts it.
   * @returns How long the caller must pause, or 0.
   */
  #spendCall(now: number): number {
    const day = Math.floor(now / DAY_MS);
    const stored = this.#storage.kv.get<Spending>(BUDGET_KEY);
    const calls = stored?.day === day ? stored.calls : 0;
    const dueAt = (day + 2 * calls / this.#callsPerDay - 1) * DAY_MS;
    const midnight = (day + 1) * DAY_MS;
    if (dueAt < midnight && Math.random() * CALLS_PER_SAMPLE < 1) {
      this.#storage.kv.put(BUDGET_KEY, { day, calls: calls + CALLS_PER_SAMPLE });
    }
    return dueAt > now ? Math.ceil(Math.min(dueAt + MIN_PAUSE_MS, midnight) - now) : 0;
  }
}
