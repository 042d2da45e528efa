// The groups of a file, such as JSON's dotted paths or a firewall's sets, and the `key` option.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import { areRangeNames, foldCase, isEndName, sideNamedBy } from "../names.ts";
import type { ListOptions } from "../options.ts";
import type { ListWarning } from "../warnings.ts";
import { SeenValues } from "./filter.ts";
import { isInvertedGroup, type Sign, signsOfGroup } from "./signs.ts";

const MAX_GROUPS = 200;
const MAX_ROLES = 10_000;
const MAX_NAMED = 8;

/** What sets a group apart from any that lacks it. */
const MARKS = [
  ["negated", "one is negated"],
  ["out", "inbound and outbound"],
  ["removed", "added and removed"],
  ["allow", "allowed and not"],
] as const;

/** What a syntax says is done with a group's addresses. */
export interface Role {
  /** `allow`, `deny`, or the name of any other action. */
  readonly action: string;
  readonly side?: "source" | "destination";
}

interface Group {
  readonly name: string;
  readonly signs: ReadonlySet<Sign>;
  readonly side: Role["side"];
  /** Whether its name could be that of the ends of ranges. */
  readonly isEnd: boolean;
  /** The keys that select it. */
  readonly keys: readonly string[];
}

export class Groups {
  readonly #given: string[];
  /** A key with commas stands for itself, and for each of its parts. */
  readonly #wanted: string[];
  readonly #unused: Set<string>;
  readonly #seen = new SeenValues();
  readonly #taken = new Map<string, Group>();
  readonly #kinds = new Set<string>();
  readonly #roles = new Map<string, Role>();
  #allowingAlias: string | undefined;

  constructor({ key = [] }: ListOptions) {
    this.#given = [key].flat().map(foldCase);
    this.#wanted = [...new Set(this.#given.flatMap((key) => [key, ...partsOf(key)]))];
    this.#unused = new Set(this.#wanted);
  }

  selects(group: string): boolean {
    return this.#wanted.length === 0 || this.#keysOf(group).length > 0;
  }

  /** Notes that a group holds an address, and tells whether `key` selects it. */
  offer(group: string): boolean {
    if (this.#wanted.length === 0) return true;
    this.#seen.note(group);
    const keys = this.#keysOf(group);
    for (const key of keys) this.#unused.delete(key);
    return keys.length > 0;
  }

  /** The keys that lead to the entries. */
  get keysTaken(): string[] {
    return [...new Set([...this.#taken.keys()].flatMap((name) => name.split(".")))];
  }

  hasTaken(group: string): boolean {
    return this.#taken.has(group);
  }

  /** Notes that an entry of the group was taken. */
  take(name: string): void {
    if (this.#taken.has(name)) return;
    const group = {
      name: excerpt(name),
      signs: signsOfGroup(name),
      side: sideNamedBy(name),
      isEnd: isEndName(name),
      keys: this.#keysOf(name),
    };
    // Past the limit, a group is kept only if it could be the opposite of the others.
    const kind = JSON.stringify([[...group.signs], group.side, this.#roles.get(name)]);
    if (this.#taken.size >= MAX_GROUPS && this.#kinds.has(kind)) return;
    if (this.#taken.size >= MAX_ROLES) return;
    this.#kinds.add(kind);
    this.#taken.set(group.name, group);
  }

  /** Notes a group that repeats addresses which were taken elsewhere. */
  noteAlias(name: string): void {
    if (signsOfGroup(name).has("allow")) this.#allowingAlias ??= excerpt(name);
  }

  /** Gives a group a role. A set that is used both ways keeps its first. */
  assign(group: string, role: Role): void {
    if (this.#roles.has(group)) return;
    if (this.#roles.size === MAX_ROLES) refuse("limit", `it has more than ${MAX_ROLES} groups`);
    this.#roles.set(excerpt(group), role);
  }

  refuseUnusedKeys(): void {
    const unused = this.#given.filter((key) => this.#unused.has(key)).flatMap(partsOf)
      .filter((key) => this.#unused.has(key));
    if (unused.length === 0) return;
    const keys = quoteAll([...this.#seen].filter((group) => group !== ""));
    refuse("option", `no address stands under ${quoteAll(unused)}; the keys are ${keys}`);
  }

  /** Refuses opposites, and names the other groups. */
  finish(): ListWarning[] {
    const denies = [...this.#taken.values()].some(({ signs }) => signs.has("deny"));
    if (denies && this.#allowingAlias !== undefined) this.take(this.#allowingAlias);
    const groups = [...this.#taken.values()];
    groups.forEach((group, at) => {
      for (const earlier of groups.slice(0, Math.min(at, MAX_GROUPS))) {
        const why = this.#opposition(earlier, group) ?? this.#opposition(group, earlier);
        if (why === undefined) continue;
        const names = quoteAll([earlier.name, group.name].map((name) => name || "(top)"));
        const cause = `its groups ${names} have opposite meanings (${why})`;
        refuse("ambiguous", `${cause}; give "key" with a name that only one of them has`);
      }
    });
    const inverted = groups.find(({ name, keys }) =>
      isInvertedGroup(name) && !keys.some((key) => isInvertedGroup(this.#spelling(name, key)))
    );
    if (inverted) {
      const cause = `the addresses under ${quote(inverted.name)} are negated, removed or outbound`;
      refuse("ambiguous", `${cause}, the opposite of entries; to take them, give that as "key"`);
    }
    const values = groups.map(({ name }) => name || "(top)");
    const kinds = new Set(values.map(withoutFamily));
    if (kinds.size <= Math.max(1, this.#wanted.length)) return [];
    const message = `These groups were merged: ${quoteAll(values, MAX_NAMED)}. ` +
      'To take only some, give "key".';
    return [{ code: "merged", message, values }];
  }

  /** The option that would name an outbound group which was taken unasked. */
  findOutbound(): string | undefined {
    const isOutbound = (name: string) => signsOfGroup(name).has("out");
    const group = [...this.#taken.values()].find(({ name, signs, keys }) =>
      signs.has("out") && !keys.some((key) => isOutbound(this.#spelling(name, key)))
    );
    return group && `"key" as ${quote(group.name.split(".").find(isOutbound) ?? group.name)}`;
  }

  /** Why `a` is the opposite of `b`. Opposites that are each named by a key are merged on request. */
  #opposition(a: Group, b: Group): string | undefined {
    const [roleA, roleB] = [this.#roles.get(a.name), this.#roles.get(b.name)];
    const ownKeys = b.keys.some((key) => !a.keys.includes(key))
      ? a.keys.filter((key) => !b.keys.includes(key)).map((key) => this.#spelling(a.name, key))
      : [];
    if (b.isEnd && ownKeys.length === 0 && areRangeNames(a.name, b.name)) {
      return 'starts and ends; a range is written "first-last"';
    }
    if (roleA && roleB) {
      if (ownKeys.length > 0) return undefined;
      if (roleA.action !== roleB.action) return `${roleA.action} and ${roleB.action}`;
      return roleA.side === "source" && roleB.side === "destination" ? "from and to" : undefined;
    }
    if ((roleA?.side ?? a.side) === "source" && (roleB?.side ?? b.side) === "destination") {
      if (!ownKeys.some(sideNamedBy)) return "from and to";
    }
    if (roleA) {
      const isOpposed = roleA.action === "allow" && b.signs.has("deny") && ownKeys.length === 0;
      return isOpposed ? "allow and deny" : undefined;
    }
    return MARKS.find(([sign]) =>
      a.signs.has(sign) && !b.signs.has(sign) && roleB?.action !== sign &&
      !ownKeys.some((key) => signsOfGroup(key).has(sign))
    )?.[1];
  }

  /** A key as the file spells it, since capitals part the words of a name. */
  #spelling(group: string, key: string): string {
    const at = `.${group.toLowerCase()}.`.indexOf(`.${key}.`);
    return at < 0 ? key : group.slice(at, at + key.length);
  }

  #keysOf(group: string): string[] {
    if (this.#wanted.length === 0) return [];
    const path = `.${foldCase(group)}.`;
    return this.#wanted.filter((key) => path.includes(`.${key}.`));
  }
}

function partsOf(key: string): string[] {
  return key.split(",").map(foldCase);
}

/** `ipv4_ranges` and `ipv6_ranges` are one group. */
function withoutFamily(name: string): string {
  return name.toLowerCase().replace(/(?:ip)?v?[46]|ip|[^\p{L}\d]/gu, "");
}
