import { IPSet, type Policy } from "../../mod.ts";
import { BanIndex } from "../../src/policy/bans/ban_index.ts";
import { BANS, withBanRule } from "../../src/policy/bans/ban_rule.ts";
import { openPolicy } from "../../src/policy/compiled/open.ts";
import { parseUnindexed } from "../../src/policy/parse.ts";
import DEFAULT_RULES from "../default.rules" with { type: "text" };
import type { Notices } from "./notices.ts";
import type { Snapshot } from "./snapshot.ts";

let everyone: IPSet | undefined;

/**
 * A snapshot with all its lists, ready to judge requests.
 *
 * A policy only asks whether the client is among the bans. So there is one policy for clients that
 * are and one for the others, and a ban that lapses rebuilds nothing.
 */
export class LoadedRules {
  readonly revision: number;
  /** By hash, so that the next version can reuse them. */
  readonly sets: ReadonlyMap<string, IPSet>;
  /** For a client that is not banned. */
  readonly policy: Policy;
  readonly notices: Notices;
  readonly #bans: BanIndex;
  readonly #refusalPage: Uint8Array;
  /** Set if the policy was parsed here, which the next version need not do again. */
  readonly #parsedFrom?: Snapshot["policy"];
  #bannedPolicy?: Policy;

  constructor(snapshot: Snapshot, sets: ReadonlyMap<string, IPSet>, previous?: LoadedRules) {
    const { revision, policy, text, compiled, bans } = snapshot;
    this.revision = revision;
    this.sets = sets;
    this.notices = snapshot.notices;
    this.#bans = BanIndex.fromBytes(bans);
    this.#refusalPage = snapshot.refusalPage;

    const lists = Object.fromEntries([
      ...snapshot.lists.map(({ name, hash }) => [name, sets.get(hash)!] as const),
      [BANS, IPSet.empty],
    ]);
    const opened = compiled.length > 0 ? openPolicy(compiled, text, lists) : undefined;
    if (opened) {
      this.policy = opened;
      return;
    }
    this.#parsedFrom = policy;
    this.policy = previous && previous.#parsedFrom === policy
      ? previous.policy.with({ lists })
      : withBanRule(parseUnindexed(policy === null ? DEFAULT_RULES : text, { lists }));
  }

  /** For a client that is banned. */
  get bannedPolicy(): Policy {
    everyone ??= IPSet.from(["0.0.0.0/0", "::/0"]);
    return this.#bannedPolicy ??= this.policy.with({ lists: { [BANS]: everyone } });
  }

  /** The operator's HTML, or "" for the built-in page. */
  get refusalPage(): string {
    return new TextDecoder().decode(this.#refusalPage);
  }

  /** Whether any request needs `isBanned`. */
  get hasBans(): boolean {
    return !this.#bans.isEmpty;
  }

  isBanned(ip: string, now: number = Date.now()): boolean {
    return this.#bans.has(ip, now);
  }

  /** A policy whose bans are those that cover this client, so that an explanation can name them. */
  policyToExplain(ip: string, now: number): Policy {
    const bans = this.#bans.covering(ip, now);
    return this.policy.with({ lists: { [BANS]: IPSet.from(bans) } });
  }
}
