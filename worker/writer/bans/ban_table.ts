import { IPSet } from "../../../mod.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Ban } from "../records.ts";
import type { Database } from "../store/database.ts";
import type { StoredBanIndex } from "../store/stored_ban_index.ts";

const IN_FORCE = "(expires IS NULL OR expires > ?)";

/** Bans by their canonical entry. Lapsed ones count for nothing, and go at the next change. */
export class BanTable {
  readonly #db: Database;
  readonly #index: StoredBanIndex;
  readonly #onChange: () => void;

  constructor(db: Database, index: StoredBanIndex, onChange: () => void) {
    this.#db = db;
    this.#index = index;
    this.#onChange = onChange;
  }

  count(): number {
    return this.#db.value<number>(`SELECT count(*) FROM bans WHERE ${IN_FORCE}`, Date.now())!;
  }

  expiries(): Iterable<[string, number | null]> {
    return this.#db.tuples(`SELECT ip, expires FROM bans WHERE ${IN_FORCE}`, Date.now());
  }

  set(): IPSet {
    return IPSet.from(Array.from(this.expiries(), ([ip]) => ip));
  }

  /** Newest first. */
  search(text: string, limit: number, offset: number): { total: number; bans: Ban[] } {
    const from = `FROM bans WHERE ${IN_FORCE} AND instr(lower(ip || ' ' || note), lower(?))`;
    const values = [Date.now(), text];
    const page = `SELECT * ${from} ORDER BY created DESC, ip LIMIT ? OFFSET ?`;
    return {
      total: this.#db.value<number>(`SELECT count(*) ${from}`, ...values)!,
      bans: this.#db.rows<Ban>(page, ...values, limit, offset),
    };
  }

  /** All in force, a batch at a time. */
  *batches(size: number): Generator<Ban[]> {
    const query = `SELECT * FROM bans WHERE ip > ? AND ${IN_FORCE} ORDER BY ip LIMIT ?`;
    for (let after = "";;) {
      const batch = this.#db.rows<Ban>(query, after, Date.now(), size);
      if (batch.length === 0) return;
      yield batch;
      after = batch[batch.length - 1].ip;
    }
  }

  add(bans: Ban[]): { added: number; updated: number; total: number } {
    const distinct = new Map(bans.map((ban) => [ban.ip, ban]));
    return this.#db.transaction(() => {
      const before = this.#dropLapsed();
      for (const { ip, expires, note, created } of distinct.values()) {
        this.#db.run("INSERT OR REPLACE INTO bans VALUES (?, ?, ?, ?)", ip, expires, note, created);
      }
      this.#index.update({
        put: Array.from(distinct.values(), ({ ip, expires }) => [ip, expires]),
      });
      const total = this.#rowCount();
      if (total > LIMITS.bans) {
        throw new AdminError(
          "too-large",
          `That would make ${total} bans, over the limit of ${LIMITS.bans}. Upload a list instead.`,
        );
      }
      this.#onChange();
      return { added: total - before, updated: distinct.size - (total - before), total };
    });
  }

  remove(entries: string[]): { removed: number; missing: string[]; total: number } {
    const distinct = [...new Set(entries)];
    return this.#db.transaction(() => {
      const before = this.#dropLapsed();
      const query = "DELETE FROM bans WHERE ip = ? RETURNING ip";
      const missing = distinct.filter((ip) => this.#db.value(query, ip) === undefined);
      const removed = distinct.length - missing.length;
      if (removed > 0) {
        this.#index.update({ remove: distinct });
        this.#onChange();
      }
      return { removed, missing, total: before - removed };
    });
  }

  /** Gives how many are left. */
  #dropLapsed(): number {
    const query = "DELETE FROM bans WHERE expires <= ? RETURNING ip";
    const remove = Array.from(this.#db.tuples<[string]>(query, Date.now()), ([ip]) => ip);
    if (remove.length > 0) this.#index.update({ remove });
    return this.#rowCount();
  }

  #rowCount(): number {
    return this.#db.value<number>("SELECT count(*) FROM bans")!;
  }
}
