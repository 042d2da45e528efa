import { IPSet, parsePolicy, type Policy } from "../../mod.ts";
import DEFAULT_RULES from "../default.rules" with { type: "text" };
import { BANS, withBanRule } from "./ban_rule.ts";
import { BanSchedule } from "./ban_schedule.ts";
import type { Snapshot } from "./snapshot.ts";

/** A snapshot with all its lists, ready to judge requests. */
export class LoadedRules {
  readonly revision: number;
  /** By hash, so that the next version can reuse them. */
  readonly sets: ReadonlyMap<string, IPSet>;
  readonly #text: string;
  readonly #lists: Record<string, IPSet>;
  readonly #bans: BanSchedule;
  #policy: Policy;
  #nextLapse = -Infinity;

  constructor(snapshot: Snapshot, sets: ReadonlyMap<string, IPSet>, previous?: LoadedRules) {
    this.revision = snapshot.revision;
    this.sets = sets;
    this.#text = snapshot.text || DEFAULT_RULES;
    this.#lists = Object.fromEntries(
      snapshot.lists.map(({ name, hash }) => [name, sets.get(hash)!]),
    );
    this.#bans = new BanSchedule(snapshot.bans);
    this.#policy = previous && previous.#text === this.#text
      ? previous.#policy
      : withBanRule(parsePolicy(this.#text, { lists: () => IPSet.empty }));
    // Binds the lists now, so that a version that cannot be used is never swapped in.
    this.policyAt(Date.now());
  }

  /** The same object until a ban lapses. */
  policyAt(now: number): Policy {
    if (now >= this.#nextLapse) {
      const { set, until } = this.#bans.at(now);
      this.#policy = this.#policy.with({ lists: { ...this.#lists, [BANS]: set } });
      this.#nextLapse = until;
    }
    return this.#policy;
  }
}
