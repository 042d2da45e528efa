import type { DurableObjectStorage, SqlStorageValue } from "@cloudflare/workers-types/index.ts";

/** The tables of format 1. */
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS meta (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE IF NOT EXISTS versions (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS blobs (
    hash TEXT PRIMARY KEY, size INTEGER NOT NULL, unused_since INTEGER
  ) WITHOUT ROWID;
  CREATE INDEX IF NOT EXISTS unused_blobs ON blobs (unused_since) WHERE unused_since IS NOT NULL;
  CREATE TABLE IF NOT EXISTS blob_parts (
    hash TEXT NOT NULL, part INTEGER NOT NULL, bytes BLOB NOT NULL, PRIMARY KEY (hash, part)
  );
  CREATE TABLE IF NOT EXISTS kv_lists (
    hash TEXT PRIMARY KEY, written INTEGER NOT NULL, unused_since INTEGER
  ) WITHOUT ROWID;
  CREATE TABLE IF NOT EXISTS bans (
    ip TEXT PRIMARY KEY, expires INTEGER, note TEXT NOT NULL, created INTEGER NOT NULL
  ) WITHOUT ROWID;
`;

/** What leads from format 1 to format 2, and so on. Adding a column rewrites no row. */
const MIGRATIONS = [
  `ALTER TABLE bans ADD COLUMN made_by TEXT;
   ALTER TABLE bans ADD COLUMN rule TEXT;
   ALTER TABLE bans ADD COLUMN evidence TEXT;`,
];
const FORMAT = MIGRATIONS.length + 1;

/** The writer's SQLite, which is the source of truth. All access is synchronous. */
export class Database {
  readonly #storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    storage.sql.exec(SCHEMA);
    const format = this.get<number>("format") ?? 1;
    if (format > FORMAT) throw new Error(`The tables have the unknown format ${format}`);
    if (format === FORMAT) return;
    this.transaction(() => {
      for (const migration of MIGRATIONS.slice(format - 1)) storage.sql.exec(migration);
      this.set("format", FORMAT);
    });
  }

  run(query: string, ...values: (SqlStorageValue | Uint8Array)[]): void {
    this.#storage.sql.exec(query, ...values);
  }

  rows<Row>(query: string, ...values: SqlStorageValue[]): Row[] {
    return this.#storage.sql.exec(query, ...values).toArray() as Row[];
  }

  /** Rows as arrays, made one at a time. Use them up before the next `await`. */
  tuples<Row extends SqlStorageValue[]>(
    query: string,
    ...values: SqlStorageValue[]
  ): Iterable<Row> {
    return this.#storage.sql.exec(query, ...values).raw<Row>();
  }

  /** The first column of the first row, unless that is missing or null. */
  value<Value extends SqlStorageValue>(
    query: string,
    ...values: SqlStorageValue[]
  ): Value | undefined {
    return [...this.tuples<[Value]>(query, ...values)][0]?.[0] ?? undefined;
  }

  get<Value>(key: string): Value | undefined {
    const json = this.value<string>("SELECT json FROM meta WHERE key = ?", key);
    return json === undefined ? undefined : JSON.parse(json);
  }

  set(key: string, value: unknown): void {
    this.run("INSERT OR REPLACE INTO meta VALUES (?, ?)", key, JSON.stringify(value));
  }

  /** Keeps all of what `change` writes or, if it throws, none. */
  transaction<Result>(change: () => Result): Result {
    return this.#storage.transactionSync(change);
  }
}
