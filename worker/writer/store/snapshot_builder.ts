import { MIB } from "../../../src/common/bounded_body.ts";
import { totalLength } from "../../../src/common/bytes.ts";
import { discard } from "../../../src/common/scratch.ts";
import { decodeText, IPSet, type Policy } from "../../../mod.ts";
import { BANS, withBanRule } from "../../../src/policy/bans/ban_rule.ts";
import { compileInPieces } from "../../../src/policy/compiled/compile.ts";
import { COMPILED_VERSION } from "../../../src/policy/compiled/format.ts";
import { checksumOf } from "../../../src/set/checksum.ts";
import { encodeSnapshot, type ListReference, type Snapshot } from "../../snapshot/snapshot.ts";
import { type RuleSet, usedLists } from "../records.ts";
import type { Blobs } from "./blobs.ts";
import type { Database } from "./database.ts";
import type { Derived } from "./derived.ts";
import { dropIndex, parseShared } from "./parsed_policies.ts";

const NAME = "policy";
/** With the largest text, bans and page, the snapshot still fits a KV value of 25 MiB. */
const MAX_COMPILED_BYTES = 16 * MIB;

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

  /** It frees `rest.bans`. */
  async build(
    rules: RuleSet,
    rest: Pick<Snapshot, "revision" | "bans" | "refusalPage" | "notices">,
  ): Promise<Uint8Array<ArrayBuffer>> {
    const { policy, used } = rules;
    const text = policy === null ? new Uint8Array() : this.#blobs.copy(policy);
    // The bundled rules can change with a deploy, so each isolate parses its own.
    const compiled = policy === null ? new Uint8Array() : this.#compiled(policy, text, used);
    const lists = await this.#lists(rules);
    // It has copied the sections by the time that it gives its promise.
    const bytes = encodeSnapshot({ ...rest, policy, text, compiled, lists });
    discard(text, compiled, rest.bans);
    return bytes;
  }

  /** Call it while the rules are parsed and indexed anyway. `enforced` has the rule for bans. */
  storeCompiled(hash: string, listNames: string[], enforced: Policy): void {
    const pieces = this.#blobs.withCopy(hash, (text) => compileInPieces(enforced, text));
    const kept = totalLength(pieces) > MAX_COMPILED_BYTES ? [] : pieces;
    this.#derived.set(NAME, sourceOf(hash, listNames), ...kept);
    dropIndex(enforced);
    discard(...pieces);
  }

  #compiled(hash: string, text: Uint8Array, listNames: string[]): Uint8Array {
    const stored = () => this.#derived.get(NAME, sourceOf(hash, listNames));
    const bytes = stored();
    if (bytes) return bytes;
    const lists = new Map([BANS, ...listNames].map((name) => [name, IPSet.empty]));
    this.storeCompiled(hash, listNames, withBanRule(parseShared(decodeText(text), lists)));
    return stored()!;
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

function sourceOf(hash: string, listNames: string[]): string {
  return `${COMPILED_VERSION} ${hash} ${listNames}`;
}
