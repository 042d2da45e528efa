import { chunksOf } from "../../../src/common/bytes.ts";
import { discard } from "../../../src/common/scratch.ts";
import { streamOf } from "../../common/streams.ts";
import { hashOf } from "../../snapshot/hash.ts";
import { recallBytes, rememberBytes } from "../../snapshot/held_sets.ts";
import type { Database } from "./database.ts";

/** A row may hold 2 MB. */
const PART_BYTES = 2 ** 19;

/** Rule texts and compiled lists, stored once each under the hash of their content. */
export class Blobs {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  /**
   * Stores content as unused: unless a change comes to refer to it, it is swept away. The bytes are
   * freed, so the caller must be their only user.
   */
  async put(bytes: Uint8Array): Promise<string> {
    const hash = await hashOf(bytes);
    const db = this.#db;
    db.transaction(() => {
      if (this.size(hash) !== undefined) {
        // max() of a null is null, which leaves a blob in use as it is.
        const extend = "UPDATE blobs SET unused_since = max(unused_since, ?) WHERE hash = ?";
        return db.run(extend, Date.now(), hash);
      }
      db.run("INSERT INTO blobs VALUES (?, ?, ?)", hash, bytes.length, Date.now());
      let part = 0;
      for (const piece of chunksOf(bytes, PART_BYTES)) {
        db.run("INSERT INTO blob_parts VALUES (?, ?, ?)", hash, part++, piece);
      }
    });
    discard(bytes);
    return hash;
  }

  size(hash: string): number | undefined {
    return this.#db.value<number>("SELECT size FROM blobs WHERE hash = ?", hash);
  }

  *parts(hash: string): Generator<Uint8Array> {
    const query = "SELECT bytes FROM blob_parts WHERE hash = ? AND part = ?";
    const size = this.size(hash) ?? Infinity;
    for (let part = 0; part * PART_BYTES < size; part++) {
      const bytes = this.#db.value<ArrayBuffer>(query, hash, part);
      if (!bytes) throw new Error(`The data ${hash} is no longer stored`);
      yield new Uint8Array(bytes);
    }
  }

  /** Views of one shared copy. Parts read for each stream would be as much garbage again. */
  stream(hash: string): ReadableStream<Uint8Array> {
    return streamOf(chunksOf(this.read(hash), PART_BYTES));
  }

  /** The bytes may be shared, so they must not be changed. */
  read(hash: string): Uint8Array<ArrayBuffer> {
    const known = recallBytes(hash);
    if (known && known.length === this.size(hash)) return known;
    return rememberBytes(hash, this.copy(hash));
  }

  /** Frees the bytes afterwards, so what `use` gives must not refer to them. */
  withCopy<Result>(hash: string, use: (bytes: Uint8Array) => Result): Result {
    const bytes = this.copy(hash);
    const result = use(bytes);
    discard(bytes);
    return result;
  }

  /** Bytes that are the caller's own. */
  copy(hash: string): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(this.size(hash) ?? 0);
    let offset = 0;
    for (const part of this.parts(hash)) {
      bytes.set(part, offset);
      offset += part.length;
      discard(part);
    }
    return bytes;
  }

  /** Starts the grace period of all but these. Throws if one of them is not stored. */
  keepOnly(used: ReadonlySet<string>): void {
    const missing = new Set(used);
    const query = "SELECT hash, unused_since IS NULL AS wasUsed FROM blobs";
    for (const { hash, wasUsed } of this.#db.rows<{ hash: string; wasUsed: number }>(query)) {
      const isUsed = missing.delete(hash);
      if (isUsed === Boolean(wasUsed)) continue;
      const since = isUsed ? null : Date.now();
      this.#db.run("UPDATE blobs SET unused_since = ? WHERE hash = ?", since, hash);
    }
    for (const hash of missing) throw new Error(`The data ${hash} is no longer stored`);
  }

  oldestUnused(): number {
    const query = "SELECT min(unused_since) FROM blobs WHERE unused_since IS NOT NULL";
    return this.#db.value<number>(query) ?? Infinity;
  }

  sweep(unusedBefore: number): void {
    const old = "FROM blobs WHERE unused_since <= ?";
    this.#db.transaction(() => {
      this.#db.run(`DELETE FROM blob_parts WHERE hash IN (SELECT hash ${old})`, unusedBefore);
      this.#db.run(`DELETE ${old}`, unusedBefore);
    });
  }
}
