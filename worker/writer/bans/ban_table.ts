import type { IPSet } from "../../../mod.ts";
import { DAY_MS } from "../../../src/common/time.ts";
import type { BanIndex } from "../../../src/policy/bans/ban_index.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Ban, Lift } from "../records.ts";
import type { Database } from "../store/database.ts";
import type { StoredBanIndex } from "../store/stored_ban_index.ts";

const COLUMNS = "ip, expires, note, created, made_by, rule, evidence";
const IN_FORCE = "(expires IS NULL OR expires > ?)";
const SEARCHED = "ip || ' ' || note || ' ' || ifnull(made_by, '') || ' ' || ifnull(rule, '')";
const MAX_LIFTS = 200;
const ENTRIES_PER_VALUE = 20_000;

type Row = [string, number | null, string, number, string | null, string | null, string | null];

export interface BanFilter {
  /** Text that a ban must hold, unless it is among `entries`. */
  text?: string;
  /** Without `text`, only these are found. */
  entries?: string[];
  automatic?: boolean;
}

export function lastsLonger(ban: Ban, other: Ban): boolean {
  return (ban.expires ?? Infinity) > (other.expires ?? Infinity);
}

/**
 * Bans by their canonical entry. Lapsed ones count for nothing. Counts and lookups by address come
 * from the index, so a change reads and writes the same few rows however many bans there are.
 */
export class BanTable {
  readonly #db: Database;
  readonly #index: StoredBanIndex;
  readonly #onChange: () => void;

  constructor(db: Database, index: StoredBanIndex, onChange: () => void) {
    this.#db = db;
    this.#index = index;
    this.#onChange = onChange;
  }

  index(): BanIndex {
    return this.#index.read();
  }

  count(): number {
    return this.#index.withIndex((index) => index.count(Date.now()));
  }

  countAutomatic(): number {
    return countInForce(this.#automatic);
  }

  set(): IPSet {
    return this.#index.withIndex((index) => index.toSet(Date.now()));
  }

  get(ip: string): Ban | undefined {
    return this.#select(`WHERE ip = ? AND ${IN_FORCE}`, ip, Date.now())[0];
  }

  /** The entries of the bans that share an address with `set`. */
  overlapping(set: IPSet): string[] {
    const index = this.index();
    const now = Date.now();
    return [...new Set(set.toJSON().flatMap((range) => index.overlapping(range, now)))];
  }

  /** Newest first. Only a search for text reads every row. */
  search(filter: BanFilter, limit: number, offset: number): { total: number; bans: Ban[] } {
    const { text, entries, automatic } = filter;
    if (!text && !entries) {
      const { total, entries } = this.#index.newest(limit, offset, automatic);
      return { total, bans: entries.flatMap((ip) => this.get(ip) ?? []) };
    }
    const matches = [
      ...entries
        ? jsonArrays(entries).map((json) => ["ip IN (SELECT value FROM json_each(?))", json])
        : [],
      ...text ? [[`instr(lower(${SEARCHED}), lower(?))`, text]] : [],
    ];
    const where = [
      `WHERE ${IN_FORCE}`,
      `(${matches.map(([test]) => test).join(" OR ")})`,
      ...automatic === undefined ? [] : [automatic ? "rule IS NOT NULL" : "rule IS NULL"],
    ].join(" AND ");
    const values = [Date.now(), ...matches.map(([, value]) => value)];
    const page = `${where} ORDER BY created DESC, ip LIMIT ? OFFSET ?`;
    const bans = this.#select(page, ...values, limit, offset);

    if (offset === 0 && bans.length < limit) return { total: bans.length, bans };
    return {
      total: this.#db.value<number>(`SELECT count(*) FROM bans ${where}`, ...values)!,
      bans,
    };
  }

  /** All in force, a batch at a time. */
  *batches(size: number): Generator<Ban[]> {
    const clauses = `WHERE ip > ? AND ${IN_FORCE} ORDER BY ip LIMIT ?`;
    for (let after = "";;) {
      const batch = this.#select(clauses, after, Date.now(), size);
      if (batch.length === 0) return;
      yield batch;
      after = batch[batch.length - 1].ip;
    }
  }

  /**
   * Deletes `remove`, then stores `put`, all or nothing, and gives how many bans are in force. With
   * `spread: false` the caller decides when isolates hear of it.
   */
  write(changes: { put?: Ban[]; remove?: string[]; spread?: boolean }): number {
    const { put = [], remove = [], spread = true } = changes;
    if (put.length + remove.length === 0) return this.count();
    const now = Date.now();
    return this.#db.transaction(() => {
      // Each change clears only its share of the lapsed bans, so that none pays for thousands.
      const deleted = remove.concat(this.index().lapsed(now, put.length + 1));
      for (const ip of deleted) this.#db.run("DELETE FROM bans WHERE ip = ?", ip);
      for (const ban of put) {
        const insert = `INSERT OR REPLACE INTO bans (${COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)`;
        this.#db.run(insert, ...rowOf(ban));
      }

      const total = this.#index.update(deleted, put).count(now);
      const automatic = this.#updateAutomatic(deleted, put);
      if (total - automatic > LIMITS.bans) {
        throw new AdminError(
          "too-large",
          `That would make ${total - automatic} bans, over the limit of ${LIMITS.bans}. ` +
            "Upload a list instead.",
        );
      }
      if (spread) this.#onChange();
      return total;
    });
  }

  /** What operators lifted lately, oldest first. Isolates forget their counts of these clients. */
  get lifts(): Lift[] {
    return this.#db.get<Lift[]>("lifts") ?? [];
  }

  noteLifts(entries: readonly string[]): void {
    const now = Date.now();
    const latest = new Set(entries.slice(-MAX_LIFTS));
    const earlier = this.lifts.filter(({ ip, at }) => at > now - DAY_MS && !latest.has(ip));
    const lifts = [...earlier, ...Array.from(latest, (ip) => ({ ip, at: now }))];
    this.#db.set("lifts", lifts.slice(-MAX_LIFTS));
  }

  /** The expiry of each automatic ban, in one row, so that counting them reads no other. */
  get #automatic(): Map<string, number> {
    return new Map(this.#db.get<[string, number][]>("automatic-expiries"));
  }

  /** Gives how many are in force afterwards. */
  #updateAutomatic(deleted: string[], put: Ban[]): number {
    const expiries = this.#automatic;
    const { size } = expiries;
    for (const ip of deleted) expiries.delete(ip);
    for (const { ip } of put) expiries.delete(ip);
    const added = put.filter(({ rule }) => rule !== undefined);
    const hasChanged = expiries.size < size || added.length > 0;
    for (const { ip, expires } of added) expiries.set(ip, expires ?? Number.MAX_SAFE_INTEGER);
    if (hasChanged) this.#db.set("automatic-expiries", [...expiries]);
    return countInForce(expiries);
  }

  #select(clauses: string, ...values: (string | number)[]): Ban[] {
    const rows = this.#db.tuples<Row>(`SELECT ${COLUMNS} FROM bans ${clauses}`, ...values);
    return Array.from(rows, banOf);
  }
}

/** At least one, and each small enough to be a value in SQL. */
function jsonArrays(entries: string[]): string[] {
  const length = Math.max(1, Math.ceil(entries.length / ENTRIES_PER_VALUE));
  return Array.from(
    { length },
    (_, at) => JSON.stringify(entries.slice(at * ENTRIES_PER_VALUE, (at + 1) * ENTRIES_PER_VALUE)),
  );
}

function countInForce(expiries: Map<string, number>): number {
  const now = Date.now();
  return [...expiries.values()].filter((expires) => expires > now).length;
}

function rowOf({ ip, expires, note, created, by, rule, evidence }: Ban): Row {
  return [ip, expires, note, created, by ?? null, rule ?? null, evidence ?? null];
}

function banOf([ip, expires, note, created, by, rule, evidence]: Row): Ban {
  const known = { by: by ?? undefined, rule: rule ?? undefined, evidence: evidence ?? undefined };
  return { ip, expires, note, created, ...known };
}
