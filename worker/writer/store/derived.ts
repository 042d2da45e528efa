import { concatBytes } from "../../../src/common/bytes.ts";
import { discard } from "../../../src/common/scratch.ts";
import type { Database } from "./database.ts";

/** A row may hold 2 MB. */
const PART_BYTES = 1_900_000;

const SCHEMA = `CREATE TABLE IF NOT EXISTS derived (
  name TEXT NOT NULL, part INTEGER NOT NULL, source TEXT NOT NULL, bytes BLOB NOT NULL,
  PRIMARY KEY (name, part)
) WITHOUT ROWID`;

/**
 * Compiled forms of what the other tables hold, each in a few large rows. Any of them can be made
 * again, so they are not exported. `source` says what a value was made from, and in which format.
 */
export class Derived {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
    db.run(SCHEMA);
  }

  /** Gives `undefined` if there is no such value, or it was made from another source. */
  get(name: string, source: string): Uint8Array | undefined {
    const query = "SELECT bytes FROM derived WHERE name = ? AND source = ? ORDER BY part";
    const rows = this.#db.tuples<[ArrayBuffer]>(query, name, source);
    const parts = Array.from(rows, ([bytes]) => new Uint8Array(bytes));
    if (parts.length <= 1) return parts[0];
    const bytes = concatBytes(parts);
    discard(...parts);
    return bytes;
  }

  set(name: string, source: string, bytes: Uint8Array): void {
    const count = Math.max(1, Math.ceil(bytes.length / PART_BYTES));
    this.#db.transaction(() => {
      for (let part = 0; part < count; part++) {
        const piece = bytes.subarray(part * PART_BYTES, (part + 1) * PART_BYTES);
        const put = "INSERT OR REPLACE INTO derived VALUES (?, ?, ?, ?)";
        this.#db.run(put, name, part, source, piece);
      }
      this.#db.run("DELETE FROM derived WHERE name = ? AND part >= ?", name, count);
    });
  }
}
