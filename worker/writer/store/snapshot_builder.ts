import { checksumOf } from "../../../src/set/checksum.ts";
import { encodeSnapshot, type ListReference, type Snapshot } from "../../snapshot/snapshot.ts";
import { type RuleSet, usedLists } from "../records.ts";
import type { Blobs } from "./blobs.ts";
import type { Database } from "./database.ts";
import type { Derived } from "./derived.ts";

/** Makes what isolates load. The slow parts are stored, so a new ban costs only a few rows. */
export class SnapshotBuilder {
  readonly #db: Database;
  readonly #blobs: Blobs;
  readonly #derived: Derived;

  constructor(db: Database, blobs: Blobs, derived: Derived) {
    this.#db = db;
    this.#blobs = blobs;
    this.#derived = derived;
  }

  async build(
    rules: RuleSet,
    rest: Pick<Snapshot, "revision" | "bans" | "refusalPage" | "notices">,
  ): Promise<Uint8Array<ArrayBuffer>> {
    const { policy } = rules;
    const text = policy === null ? new Uint8Array() : this.#blobs.read(policy);
    const compiled = new Uint8Array();
    return encodeSnapshot({ ...rest, policy, text, compiled, lists: await this.#lists(rules) });
  }

  async #lists(rules: RuleSet): Promise<ListReference[]> {
    const known = this.#db.get<Record<string, string>>("checksums") ?? {};
    const lists: ListReference[] = [];
    for (const { name, data: { hash, bytes } } of usedLists(rules)) {
      const checksum = known[hash] ?? await checksumOf(this.#blobs.read(hash));
      lists.push({ name, hash, bytes, checksum });
    }
    if (lists.some(({ hash }) => !known[hash])) {
      this.#db.set(
        "checksums",
        Object.fromEntries(lists.map((list) => [list.hash, list.checksum])),
      );
    }
    return lists;
  }
}
