import { discard } from "../../../src/common/scratch.ts";
import { type BanEntry, BanIndex } from "../../../src/policy/bans/ban_index.ts";
import type { Ban } from "../records.ts";
import type { Database } from "./database.ts";
import type { Derived } from "./derived.ts";

const SOURCE = "format 1";
/** Twice this still fits where an index keeps an expiry. */
const MAX_CREATED = 2 ** 46;

/**
 * Two indexes of the same entries, and the column that each has in the place of an expiry. An age is
 * twice the time of creation, plus one for an automatic ban.
 */
const COLUMNS = {
  "bans": "expires",
  "ban-ages": `2 * max(0, min(CAST(created AS INTEGER), ${MAX_CREATED})) + (rule IS NOT NULL)`,
};
type Name = keyof typeof COLUMNS;

/**
 * The entry, expiry and age of every row of the table of bans, in a few rows. Counting bans, finding
 * them by address, paging and making a snapshot therefore never read the table. An index in SQL
 * would double the rows that each ban writes.
 */
export class StoredBanIndex {
  readonly #db: Database;
  readonly #derived: Derived;

  constructor(db: Database, derived: Derived) {
    this.#db = db;
    this.#derived = derived;
  }

  read(): BanIndex {
    return this.#open("bans");
  }

  /** Frees the index afterwards, so what `use` gives must not refer to it. */
  withIndex<Result>(use: (index: BanIndex) => Result): Result {
    const bytes = this.bytes();
    const result = use(BanIndex.fromBytes(bytes));
    discard(bytes);
    return result;
  }

  /** Empty until the first ban is made. */
  bytes(): Uint8Array {
    return this.#bytes("bans");
  }

  /** Call it in the transaction that makes the same change to the table. */
  update(remove: string[], put: Ban[]): BanIndex {
    this.#update("ban-ages", remove, put.map((ban) => [ban.ip, ageOf(ban)]));
    return this.#update("bans", remove, put.map(({ ip, expires }) => [ip, expires]));
  }

  /** A page of the entries in force, newest first and then by their spelling. */
  newest(limit: number, offset: number, automatic?: boolean): { total: number; entries: string[] } {
    const now = Date.now();
    const index = this.read();
    const ages = this.#open("ban-ages").expiries();
    const createdAt = (position: number): number => Math.floor(ages[position] / 2);
    const positions: number[] = [];
    index.expiries().forEach((expiry, at) => {
      const isWanted = automatic === undefined || automatic === (ages[at] % 2 === 1);
      if (expiry > now && isWanted) positions.push(at);
    });
    const total = positions.length;
    const end = Math.min(offset + limit, total);
    if (offset >= end) return { total, entries: [] };

    // Spelling is the slow part, so only the page and the bans that tie with its ends are spelt.
    const times = Float64Array.from(positions, createdAt).sort().reverse();
    const [latest, earliest] = [times[offset], times[end - 1]];
    const start = times.indexOf(latest);
    const near = positions.filter((at) => createdAt(at) <= latest && createdAt(at) >= earliest)
      .map((at) => ({ ip: index.entryAt(at), created: createdAt(at) }))
      .sort((a, b) => b.created - a.created || (a.ip < b.ip ? -1 : 1));
    return { total, entries: near.slice(offset - start, end - start).map(({ ip }) => ip) };
  }

  #update(name: Name, remove: string[], put: BanEntry[]): BanIndex {
    const index = this.#open(name).with({ remove, put });
    const bytes = index.toBytes();
    this.#derived.set(name, SOURCE, bytes);
    discard(bytes);
    return index;
  }

  #open(name: Name): BanIndex {
    return BanIndex.fromBytes(this.#bytes(name));
  }

  #bytes(name: Name): Uint8Array {
    return this.#derived.get(name, SOURCE) ?? this.#rebuild(name);
  }

  #rebuild(name: Name): Uint8Array {
    const put = this.#db.tuples<[string, number | null]>(`SELECT ip, ${COLUMNS[name]} FROM bans`);
    const index = new BanIndex().with({ put });
    if (index.isEmpty) return new Uint8Array();
    const bytes = index.toBytes();
    this.#derived.set(name, SOURCE, bytes);
    return bytes;
  }
}

function ageOf({ created, rule }: Ban): number {
  return 2 * Math.max(0, Math.min(Math.trunc(created), MAX_CREATED)) + Number(rule !== undefined);
}
