import { type BanEntry, BanIndex } from "../../../src/policy/bans/ban_index.ts";
import type { Database } from "./database.ts";
import type { Derived } from "./derived.ts";

const NAME = "bans";
const SOURCE = "format 1";

/**
 * The entry and expiry of every row of the table of bans, in one to three rows. Counting bans,
 * finding them by address and making a snapshot therefore never read the table.
 */
export class StoredBanIndex {
  readonly #db: Database;
  readonly #derived: Derived;

  constructor(db: Database, derived: Derived) {
    this.#db = db;
    this.#derived = derived;
  }

  read(): BanIndex {
    const bytes = this.bytes();
    return bytes.length > 0 ? BanIndex.fromBytes(bytes) : new BanIndex();
  }

  /** Empty until the first ban is made. */
  bytes(): Uint8Array {
    return this.#derived.get(NAME, SOURCE) ?? this.#rebuild();
  }

  /** Call it in the transaction that makes the same change to the table. */
  update(changes: { put?: Iterable<BanEntry>; remove?: Iterable<string> }): BanIndex {
    const index = this.read().with(changes);
    this.#derived.set(NAME, SOURCE, index.toBytes());
    return index;
  }

  #rebuild(): Uint8Array {
    const put = this.#db.tuples<[string, number | null]>("SELECT ip, expires FROM bans");
    const index = new BanIndex().with({ put });
    if (index.isEmpty) return new Uint8Array();
    const bytes = index.toBytes();
    this.#derived.set(NAME, SOURCE, bytes);
    return bytes;
  }
}
