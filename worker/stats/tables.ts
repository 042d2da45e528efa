import type { SqlStorage } from "@cloudflare/workers-types/index.ts";
import type { State, Traffic } from "./records.ts";
import { upgradeState, upgradeTraffic } from "./upgrade.ts";

// Each row's JSON says which format it has, so an upgrade rewrites nothing. An index would add a
// write to each row's.
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS arrivals_v1 (start INTEGER PRIMARY KEY, json TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS state_v1 (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
`;

/** The stored counters: a row for the batches that arrived in each period, and one for the rest. */
export class Tables {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
    sql.exec(SCHEMA);
  }

  /** One at a time, so that a week of rows is never in memory at once. */
  *periods(from: number, to = Number.MAX_SAFE_INTEGER): Generator<Traffic> {
    const query = "SELECT json FROM arrivals_v1 WHERE start BETWEEN ? AND ?";
    for (const { json } of this.#sql.exec<{ json: string }>(query, from, to)) {
      yield upgradeTraffic(JSON.parse(json));
    }
  }

  setPeriod(start: number, traffic: Traffic): void {
    this.#sql.exec("REPLACE INTO arrivals_v1 VALUES (?, ?)", start, JSON.stringify(traffic));
  }

  deletePeriodsBefore(time: number): void {
    this.#sql.exec("DELETE FROM arrivals_v1 WHERE start < ?", time);
  }

  eraseClientsOfPeriods(): void {
    this.#sql.exec(`
      UPDATE arrivals_v1 SET json = json_replace(json, '$.clients', json('[]'), '$.matches', json('[]'))
      WHERE json_array_length(json, '$.clients') > 0`);
  }

  state(): State {
    const [row] = this.#sql.exec<{ json: string }>("SELECT json FROM state_v1").toArray();
    if (!row) return { version: 2, refusals: [], hasAddresses: false };
    return upgradeState(JSON.parse(row.json));
  }

  setState(state: State): void {
    this.#sql.exec("REPLACE INTO state_v1 VALUES (1, ?)", JSON.stringify(state));
  }
}
