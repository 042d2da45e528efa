import { IPSet, type Policy } from "../../../mod.ts";
import { formatSize, MIB } from "../../../src/common/bounded_body.ts";
import { discard } from "../../../src/common/scratch.ts";
import { BANS } from "../../../src/policy/bans/ban_rule.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import DEFAULT_RULES from "../../default.rules" with { type: "text" };
import { heldSet, recallBytes } from "../../snapshot/held_sets.ts";
import { BanTable } from "../bans/ban_table.ts";
import { Queue } from "../queue.ts";
import { hashesOf, type RuleSet, type State, usedLists, type Version } from "../records.ts";
import { TokenTable } from "../tokens.ts";
import { Blobs } from "./blobs.ts";
import type { Database } from "./database.ts";
import { Derived } from "./derived.ts";
import { type Parser, parseShared } from "./parsed_policies.ts";
import { SnapshotBuilder } from "./snapshot_builder.ts";
import { StoredBanIndex } from "./stored_ban_index.ts";

/** A larger snapshot is put together again for each use, which takes only a few rows. */
const MAX_SNAPSHOT_KEPT = MIB;

const BUNDLED: RuleSet = { policy: null, lists: [], used: [] };

/**
 * The rules, lists, bans and history. A change does its slow work first, then reads `state`, checks
 * and saves with no `await` in between. So changes need no lock, and a reset leaves none half made.
 */
export class Store {
  readonly blobs: Blobs;
  readonly derived: Derived;
  readonly snapshots: SnapshotBuilder;
  readonly banIndex: StoredBanIndex;
  readonly bans: BanTable;
  readonly tokens: TokenTable;
  /** Lists are compiled one at a time, which bounds memory. */
  readonly compiling = new Queue();
  readonly #db: Database;
  readonly #onChange: () => void;
  #snapshot?: { revision: number; bytes: Promise<Uint8Array<ArrayBuffer>>; users: number };

  constructor(db: Database, onChange: () => void) {
    this.#db = db;
    this.#onChange = onChange;
    this.blobs = new Blobs(db);
    this.derived = new Derived(db);
    this.snapshots = new SnapshotBuilder(db, this.blobs, this.derived);
    this.banIndex = new StoredBanIndex(db, this.derived);
    this.bans = new BanTable(db, this.banIndex, () => this.advance());
    this.tokens = new TokenTable(db, () => this.advance());
  }

  /** Rises whenever isolates have something new to load. */
  get revision(): number {
    return this.#db.get<number>("revision") ?? 0;
  }

  get state(): State {
    return this.#db.get<State>("state") ?? { ...BUNDLED, version: 0, policyVersion: 0 };
  }

  /** Newest first. */
  versions(): Version[] {
    const rows = this.#db.tuples<[string]>("SELECT json FROM versions ORDER BY id DESC");
    return Array.from(rows, ([json]) => JSON.parse(json));
  }

  version(id: number): Version {
    if (id === 0) {
      return {
        id,
        time: 0,
        kind: "policy",
        summary: "The bundled rules",
        note: "",
        rules: BUNDLED,
      };
    }
    const json = this.#db.value<string>("SELECT json FROM versions WHERE id = ?", id);
    if (!json) throw new AdminError("not-found", `Version ${id} is not among those kept.`);
    return JSON.parse(json);
  }

  /** Puts `next` in force and adds `versions` to the history, all or nothing. */
  save(next: State, versions: Version[] = []): void {
    checkSize(next);
    const db = this.#db;
    db.transaction(() => {
      const before = this.state;
      db.set("state", next);
      for (const version of versions) {
        db.run("INSERT INTO versions VALUES (?, ?)", version.id, JSON.stringify(version));
      }
      db.run("DELETE FROM versions WHERE id <= ?", next.version - LIMITS.versions);

      if (versions.length > 0 || String(hashesOf(before)) !== String(hashesOf(next))) {
        const kept = [next, ...this.versions().map(({ rules }) => rules)];
        this.blobs.keepOnly(new Set(kept.flatMap(hashesOf)));
      }
      if (contentOf(before) !== contentOf(next)) this.advance();
    });
  }

  /** The operator's own HTML, if there is any. */
  get refusalPage(): string | undefined {
    return this.#db.get<string>("refusal-page") || undefined;
  }

  setRefusalPage(html: string | undefined): void {
    if (html === this.refusalPage) return;
    this.#db.transaction(() => {
      this.#db.set("refusal-page", html ?? "");
      this.advance();
    });
  }

  transaction<Result>(change: () => Result): Result {
    return this.#db.transaction(change);
  }

  text(rules: RuleSet): string {
    if (!rules.policy) return DEFAULT_RULES;
    return this.blobs.withCopy(rules.policy, (bytes) => new TextDecoder().decode(bytes));
  }

  set(hash: string): IPSet {
    return heldSet(hash) ?? IPSet.fromBytes(this.blobs.read(hash));
  }

  /** The policy as written, with its lists. `opened` shares lists between calls. */
  policy(
    rules: RuleSet,
    bans: IPSet,
    opened = new Map<string, IPSet>(),
    parse: Parser = parseShared,
  ): Policy {
    const lists = new Map([[BANS, bans]]);
    for (const { name, data: { hash } } of usedLists(rules)) {
      if (!opened.has(hash)) opened.set(hash, this.set(hash));
      lists.set(name, opened.get(hash)!);
    }
    return parse(this.text(rules), lists);
  }

  /** Runs `use` with the lists of `rules`. Those that were not in memory yet are freed afterwards. */
  withPassingLists<Result>(rules: RuleSet, use: (opened: Map<string, IPSet>) => Result): Result {
    const hashes = new Set(usedLists(rules).map(({ data }) => data.hash));
    const copies = [...hashes].filter((hash) => !heldSet(hash) && !recallBytes(hash))
      .map((hash) => [hash, this.blobs.copy(hash)] as const);
    try {
      return use(new Map(copies.map(([hash, bytes]) => [hash, IPSet.fromBytes(bytes)])));
    } finally {
      discard(...copies.map(([, bytes]) => bytes));
    }
  }

  /**
   * Lends out what isolates load, as of this call. The bytes may be freed once `use` has ended,
   * unless it has called `keep`.
   */
  async withSnapshot(
    use: (bytes: Uint8Array<ArrayBuffer>, keep: () => void) => Promise<void>,
  ): Promise<void> {
    const { revision, state } = this;
    if (this.#snapshot?.revision !== revision) {
      const bytes = this.snapshots.build(state, {
        revision,
        bans: this.banIndex.bytes(),
        refusalPage: new TextEncoder().encode(this.refusalPage),
        notices: { lifts: this.bans.lifts, tokenHashes: this.tokens.all.map(({ hash }) => hash) },
      });
      this.#snapshot = { revision, bytes, users: 0 };
      // A failure is not kept, so that the next call tries again.
      bytes.catch(() => this.#snapshot = undefined);
    }
    const snapshot = this.#snapshot;
    snapshot.users++;
    const bytes = await snapshot.bytes;
    // A use that fails may only have timed out and still be reading, so it stays counted.
    await use(bytes, () => snapshot.users = Infinity);
    if (--snapshot.users > 0 || bytes.length <= MAX_SNAPSHOT_KEPT) return;
    if (this.#snapshot === snapshot) this.#snapshot = undefined;
    discard(bytes);
  }

  /** Revisions follow the clock, so a new writer outranks what an old one left in KV. */
  advance(): void {
    this.#db.set("revision", Math.max(this.revision + 1, Date.now()));
    this.#onChange();
  }
}

export function checkSize({ lists }: RuleSet): void {
  if (lists.length > LIMITS.lists) {
    throw new AdminError("too-large", `There can be ${LIMITS.lists} lists. Delete one first.`);
  }
  const total = lists.reduce((sum, { data }) => sum + data.bytes, 0);
  if (total > LIMITS.compiledTotalBytes) {
    throw new AdminError(
      "too-large",
      `The lists would take ${formatSize(total)} together, over the limit of ` +
        `${formatSize(LIMITS.compiledTotalBytes)}. Delete one first.`,
    );
  }
}

/** What KV mirrors of a rule set. */
function contentOf({ policy, lists }: RuleSet): string {
  return String([policy, ...lists.map(({ name, data }) => `${name} ${data.hash}`).sort()]);
}
