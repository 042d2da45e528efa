import type { KVNamespace } from "@cloudflare/workers-types/index.ts";
import { messageOf } from "../../../src/common/errors.ts";
import { withTimeout } from "../../../src/common/timeout.ts";
import { COMPILED_VERSION } from "../../../src/policy/compiled/format.ts";
import { logFailure } from "../../common/log.ts";
import { listKey, SNAPSHOT_FORMAT, SNAPSHOT_KEY } from "../../snapshot/snapshot.ts";
import type { Database } from "./database.ts";
import type { Store } from "./store.ts";

/** KV takes one write a second to a key. */
const WRITE_INTERVAL_MS = 1_100;
const MAX_PAUSE_MS = 60_000;
const OPERATION_MS = 15_000;
/** After an upgrade that changes either, KV is written again though no rule has changed. */
const FORMATS = `${SNAPSHOT_FORMAT} ${COMPILED_VERSION}`;

interface Progress {
  /** The revision that KV is known to hold. */
  revision: number;
  /** The formats that it was written in. Absent for format 1. */
  formats?: string;
  /** No write starts before this. */
  pausedUntil: number;
  failures: number;
  error: string | null;
}

/** Copies the store into KV: lists first, then the snapshot that names them. */
export class KvMirror {
  readonly #db: Database;
  readonly #store: Store;
  readonly #kv: KVNamespace;
  readonly #graceMs: number;
  readonly #onProgress: () => void;
  #running?: Promise<void>;

  constructor(
    db: Database,
    store: Store,
    kv: KVNamespace,
    graceMs: number,
    onProgress: () => void,
  ) {
    this.#db = db;
    this.#store = store;
    this.#kv = kv;
    this.#graceMs = graceMs;
    this.#onProgress = onProgress;
  }

  get status(): { pending: boolean; error: string | null } {
    const { revision, formats, error } = this.#progress;
    const isOutdated = revision > 0 && formats !== FORMATS;
    return { pending: isOutdated || revision !== this.#store.revision, error };
  }

  /** When `sync` next has work to do. */
  get dueAt(): number {
    if (this.status.pending) return this.#progress.pausedUntil;
    const oldest = this.#db.value<number>("SELECT min(unused_since) FROM kv_lists") ?? Infinity;
    return oldest + this.#graceMs;
  }

  get busy(): boolean {
    return this.#running !== undefined;
  }

  /** Does what is due, or joins the run under way. */
  sync(): Promise<void> {
    if (!this.#running && Date.now() >= this.dueAt) {
      this.#running = this.#run().finally(() => {
        this.#running = undefined;
        this.#onProgress();
      });
    }
    return this.#running ?? Promise.resolve();
  }

  async #run(): Promise<void> {
    try {
      if (this.status.pending) await this.#write();
      await this.#deleteUnused();
    } catch (error) {
      logFailure("kv-write-failed", error);
      const { failures } = this.#progress;
      const pause = Math.min(WRITE_INTERVAL_MS * 2 ** failures, MAX_PAUSE_MS);
      const pausedUntil = Date.now() + pause;
      this.#update({ failures: failures + 1, error: messageOf(error), pausedUntil });
    }
  }

  async #write(): Promise<void> {
    const { revision, state } = this.#store;
    const hashes = state.lists.map(({ data }) => data.hash);
    await this.#store.withSnapshot(async (snapshot) => {
      for (const hash of hashes) await this.#writeList(hash);
      await this.#writeSnapshot(snapshot, revision);
    });
    const pausedUntil = Date.now() + WRITE_INTERVAL_MS;
    this.#update({ revision, formats: FORMATS, pausedUntil, failures: 0, error: null });
    this.#db.run(
      `UPDATE kv_lists SET unused_since = ?
       WHERE unused_since IS NULL AND hash NOT IN (SELECT value FROM json_each(?))`,
      Date.now(),
      JSON.stringify(hashes),
    );
  }

  async #writeSnapshot(snapshot: Uint8Array, revision: number): Promise<void> {
    const put = this.#kv.put(SNAPSHOT_KEY, snapshot);
    await withTimeout(put, OPERATION_MS, "Writing to KV").catch((error) => {
      // A write that lands late may bury a newer one, which must then be made again.
      put.then(() => {
        this.#update({ revision });
        this.#onProgress();
      }).catch(() => {});
      throw error;
    });
  }

  async #writeList(hash: string): Promise<void> {
    // The row comes first, so that no key in KV is ever unknown to the clean-up.
    this.#db.run(
      `INSERT INTO kv_lists VALUES (?, 0, NULL)
       ON CONFLICT DO UPDATE SET unused_since = NULL WHERE unused_since IS NOT NULL`,
      hash,
    );
    if (this.#db.value("SELECT written FROM kv_lists WHERE hash = ?", hash)) return;
    const put = this.#kv.put(listKey(hash), this.#store.blobs.stream(hash) as never);
    await withTimeout(put, OPERATION_MS, "Writing to KV");
    this.#db.run("UPDATE kv_lists SET written = 1 WHERE hash = ?", hash);
  }

  async #deleteUnused(): Promise<void> {
    const query = "SELECT hash FROM kv_lists WHERE unused_since <= ?";
    for (const { hash } of this.#db.rows<{ hash: string }>(query, Date.now() - this.#graceMs)) {
      // If the delete fails, this has put the next try a grace period away.
      const postpone = "UPDATE kv_lists SET written = 0, unused_since = ? WHERE hash = ?";
      this.#db.run(postpone, Date.now(), hash);
      try {
        await withTimeout(this.#kv.delete(listKey(hash)), OPERATION_MS, "Deleting from KV");
      } catch (error) {
        return logFailure("kv-delete-failed", error);
      }
      this.#db.run("DELETE FROM kv_lists WHERE hash = ?", hash);
    }
  }

  get #progress(): Progress {
    return this.#db.get("kv") ?? { revision: 0, pausedUntil: 0, failures: 0, error: null };
  }

  #update(changes: Partial<Progress>): void {
    this.#db.set("kv", { ...this.#progress, ...changes });
  }
}
