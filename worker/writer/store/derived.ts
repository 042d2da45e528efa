import { totalLength } from "../../../src/common/bytes.ts";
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
    const query =
      "SELECT part, bytes FROM derived WHERE name = ? AND source = ? ORDER BY part DESC";
    let bytes: Uint8Array | undefined;
    for (const [part, buffer] of this.#db.tuples<[number, ArrayBuffer]>(query, name, source)) {
      const piece = new Uint8Array(buffer);
      // The last part tells the length.
      if (!bytes && part === 0) bytes = piece;
      else {
        (bytes ??= new Uint8Array(part * PART_BYTES + piece.length)).set(piece, part * PART_BYTES);
        discard(piece);
      }
    }
    return bytes;
  }

  /** The value is all of `pieces`, one after the other. */
  set(name: string, source: string, ...pieces: Uint8Array[]): void {
    this.#db.transaction(() => {
      const put = "INSERT OR REPLACE INTO derived VALUES (?, ?, ?, ?)";
      let count = 0;
      for (const part of partsOf(pieces)) this.#db.run(put, name, count++, source, part);
      this.#db.run("DELETE FROM derived WHERE name = ? AND part >= ?", name, count);
    });
  }
}

/** The same bytes cut into rows, at least one. Each is overwritten by the next. */
function* partsOf(pieces: Uint8Array[]): Generator<Uint8Array> {
  const part = new Uint8Array(Math.min(totalLength(pieces), PART_BYTES));
  let filled = 0;
  for (let rest of pieces) {
    while (rest.length > 0) {
      if (filled === PART_BYTES) {
        yield part;
        filled = 0;
      }
      const taken = rest.subarray(0, PART_BYTES - filled);
      part.set(taken, filled);
      filled += taken.length;
      rest = rest.subarray(taken.length);
    }
  }
  yield part.subarray(0, filled);
  discard(part);
}
