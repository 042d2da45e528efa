import { quote } from "../common/quote.ts";
import type { IPSet } from "../set/ip_set.ts";
import { scanRequestAddress } from "./coverage.ts";
import type { Search, SearchMode } from "./engine/search.ts";
import { NO_RULE } from "./engine/tables.ts";
import type { Warning } from "./errors.ts";
import { IndexedRules } from "./indexed_rules.ts";
import { type Feed, printFeed } from "./language/feed.ts";
import type { ListTest } from "./language/reading.ts";
import { fail, quoteWord } from "./language/words.ts";
import { findList, hasList, type ListSource, unknownListMessage } from "./list_source.ts";
import { type Fact, listsUsedBy } from "./model.ts";
import { type AccessRequest, type Decision, plainDecision } from "./request.ts";
import { modelOf, parseRule, Rule } from "./rule.ts";
import { checkRuleCount, CONTACT_EXPECTED, isContact } from "./size_limits.ts";

/** Everything about a policy but its rules. */
export interface PolicyOptions {
  /** What happens when no rule decides. Defaults to `allow`. */
  readonly defaultAction?: "allow" | "deny";
  /** The sets that `list` names. */
  readonly lists?: ListSource;
  /** The lists that are declared with `from`. */
  readonly feeds?: readonly Feed[];
  /** Whether paths match in any case. */
  readonly ignorePathCase?: boolean;
  /** Whether `/admin` and `/admin/` are one path. */
  readonly ignoreFinalSlash?: boolean;
  /** Whom a refused visitor can ask for help. A gateway shows it on its refusal page. */
  readonly contact?: string;
  /** Whether `deny` and `limit` rules on names apply when a lookup fails. Defaults to `deny`. */
  readonly onNameFailure?: "deny" | "skip";
  /** What was odd in the text that the policy came from. */
  readonly warnings?: readonly Warning[];
}

const address = /* @__PURE__ */ new Uint32Array(4);

/** For the module's own use: a policy's rules, without making all of them. */
export let indexedRulesOf: (policy: Policy) => IndexedRules;

/**
 * For the module's own use: `decide`, passing over the deciding rules with conditions that `accepts`
 * does not. A rule behind one with the same conditions may be missed. `accepts` must not decide.
 */
export let firstMatch: (
  policy: Policy,
  request: AccessRequest,
  accepts: (rule: Rule) => boolean,
) => Decision;

/** For the module's own use: the evaluator of a policy. */
export function searchOf(policy: Policy): Search {
  return indexedRulesOf(policy).search();
}

/** For the module's own use: where a rule that a decision names stands, or -1. */
export function positionOf(policy: Policy, rule: Rule): number {
  return indexedRulesOf(policy).positionOf(rule);
}

/**
 * An immutable, ordered list of rules, of which the first that matches decides.
 *
 * @example
 * ```ts
 * const policy = new Policy(["allow 192.0.2.0/24"], { defaultAction: "deny" });
 * policy.decide({ ip: "192.0.2.7" }).allowed; // true
 * ```
 */
export class Policy {
  /** What happens when no rule decides. */
  readonly defaultAction: "allow" | "deny";
  /** The lists that the rules use. */
  readonly lists: ReadonlyMap<string, IPSet>;
  /** The lists that are declared with `from`. */
  readonly feeds: readonly Feed[];
  /** Whether paths match in any case. */
  readonly ignorePathCase: boolean;
  /** Whether `/admin` and `/admin/` are one path. */
  readonly ignoreFinalSlash: boolean;
  /** Whom a refused visitor can ask for help. */
  readonly contact: string | undefined;
  /** Whether `deny` and `limit` rules on names apply when a lookup fails. */
  readonly onNameFailure: "deny" | "skip";
  /** What was odd in the text that it came from. `lintPolicy` finds more. */
  readonly warnings: readonly Warning[];
  /** Whether any rule has a `path` condition. */
  readonly readsPath: boolean;
  /** What its rules read of a request, beside the address. */
  readonly facts: ReadonlySet<Fact>;
  readonly #rules: IndexedRules;
  readonly #sets: IPSet[];
  readonly #byDefault: Decision;
  readonly #readsName: boolean;

  static {
    indexedRulesOf = (policy) => policy.#rules;
    firstMatch = (policy, request, accepts) =>
      policy.#decide(request, { accepts: (position) => accepts(policy.#rules.at(position)) });
  }

  /**
   * Compiles rules, given as values or as one line of text each.
   * @throws {PolicyError} If a rule cannot be read, or uses a list that `options` does not have.
   */
  constructor(rules: Iterable<Rule | string>, options: PolicyOptions = {}) {
    this.defaultAction = oneOf("defaultAction", options.defaultAction, ["allow", "deny"]);
    this.onNameFailure = oneOf("onNameFailure", options.onNameFailure, ["deny", "skip"]);
    this.ignorePathCase = options.ignorePathCase ?? false;
    this.ignoreFinalSlash = options.ignoreFinalSlash ?? false;
    this.contact = options.contact;
    if (this.contact !== undefined && !isContact(this.contact)) {
      throw new TypeError(`contact must be ${CONTACT_EXPECTED}`);
    }
    this.feeds = Object.freeze([...options.feeds ?? []]);
    this.warnings = Object.freeze([...options.warnings ?? []]);

    const feeds = new Map<string, Feed>();
    for (const feed of this.feeds) if (!feeds.has(feed.name)) feeds.set(feed.name, feed);
    const isList = (name: string): boolean | undefined =>
      feeds.has(name) || hasList(options.lists, name);
    this.#rules = IndexedRules.known(rules, this) ??
      IndexedRules.lazy(toRules(rules, isList), this);
    // The first request should not pay for the index.
    if (this.#rules !== rules) this.#rules.search();
    const { facts, lists } = this.#rules.outline;
    this.facts = new Set(facts);
    this.readsPath = facts.includes("path");
    this.#readsName = facts.includes("name");
    this.#sets = lists.map((name) =>
      findList(options.lists, name, feeds.get(name)) ?? this.#failOnList(name, options.lists)
    );
    this.lists = new Map(lists.map((name, at) => [name, this.#sets[at]]));
    const reason = `no rule matched, and the default is ${this.defaultAction}`;
    this.#byDefault = plainDecision("default", this.defaultAction === "allow", reason);
    Object.freeze(this);
  }

  #failOnList(name: string, source: ListSource | undefined): never {
    const first = this.rules.findIndex((rule) => listsUsedBy(modelOf(rule)).includes(name));
    const place = { line: this.rules[first].line ?? first + 1, column: 1 };
    fail(place, "unknown-list", unknownListMessage(source, name));
  }

  /** The rules, in order. */
  get rules(): readonly Rule[] {
    return this.#rules.all();
  }

  /** Gives the verdict on a request. An `ip` that is no address is denied. */
  decide(request: AccessRequest): Decision {
    return this.#decide(request, undefined);
  }

  #decide(request: AccessRequest, mode: SearchMode | undefined): Decision {
    const version = scanRequestAddress(request.ip, address);
    if (version === 0) {
      const reason = `invalid address: ${quote(String(request.ip))} is not an IP address`;
      return plainDecision("no-address", false, reason);
    }
    const search = this.#rules.search();
    search.start(request, address, version, this.#sets, mode);
    let mayBan = true;
    if (this.#readsName && !request.nameLookupFailed) {
      search.tryName(request.clientName, address, version);
    } else if (this.#readsName && this.onNameFailure === "deny") {
      const { best } = search;
      for (const kind of ["deny", "ban", "limit"] as const) search.assumeName(kind);
      // A guess is enough to refuse a request, but not to ban a client.
      mayBan = search.best === best;
    }
    return this.#rules.decision(this.#byDefault, mayBan);
  }

  /** Whether the client's name could change the verdict, or which rules log, limit or ban. */
  needsName(request: AccessRequest): boolean {
    if (!this.#readsName) return false;
    const version = scanRequestAddress(request.ip, address);
    if (version === 0) return false;
    const search = this.#rules.search();
    const doubtful: number[] = [];
    search.start(request, address, version, this.#sets, { doubtful });
    const { best, passed } = search;
    const actionAt = (position: number): string => this.#rules.at(position).action;
    const outcome = best === NO_RULE ? this.defaultAction : actionAt(best);
    // Two bans never have the same outcome: their terms and counts are their own.
    const same = outcome === "allow" || outcome === "deny" ? outcome : undefined;
    const passedWithoutName = passed.length;

    for (const kind of ["allow", "deny", "ban", "limit", "count"] as const) {
      if (kind !== same) search.assumeName(kind);
    }
    if (search.best < best || passed.length > passedWithoutName) return true;
    // A name that leads to the same verdict still matters if it gets there before a log or limit.
    if (same) search.assumeName(same);
    let first = search.best;
    for (const position of doubtful) {
      if (position < best && actionAt(position) !== same) return true;
      first = Math.min(first, position);
    }
    return passed.some((at) => at > first && at < best);
  }

  /** Gives a copy with some parts changed. Lists that are not given stay; changing only lists is cheap. */
  with(changes: PolicyOptions & { readonly rules?: Iterable<Rule | string> }): Policy {
    return new Policy(changes.rules ?? this.#rules, {
      defaultAction: changes.defaultAction ?? this.defaultAction,
      lists: (name, feed) => findList(changes.lists, name, feed) ?? this.lists.get(name),
      feeds: changes.feeds ?? this.feeds,
      ignorePathCase: changes.ignorePathCase ?? this.ignorePathCase,
      ignoreFinalSlash: changes.ignoreFinalSlash ?? this.ignoreFinalSlash,
      contact: changes.contact ?? this.contact,
      onNameFailure: changes.onNameFailure ?? this.onNameFailure,
      warnings: changes.warnings ?? this.warnings,
    });
  }

  /** Rule-language text that, given the same lists, parses back to the same decisions. */
  toString(): string {
    return [
      ...settingLines(this),
      ...this.rules.map(({ text, comment }) => comment ? `${text} # ${comment}` : text),
      `default ${this.defaultAction}\n`,
    ].join("\n");
  }

  /** The same as `toString`. */
  toJSON(): string {
    return this.toString();
  }
}

/** The `option` and `list` lines of a policy. */
export function settingLines(policy: Policy): string[] {
  const options = [
    policy.ignorePathCase && "ignore-path-case",
    policy.ignoreFinalSlash && "ignore-final-slash",
    policy.onNameFailure === "skip" && "name-failure skip",
    policy.contact && `contact ${quoteWord(policy.contact)}`,
  ];
  return [
    ...options.filter(Boolean).map((text) => `option ${text}`),
    ...policy.feeds.map(printFeed),
  ];
}

/** A mistyped option must not fall back to a default that allows. */
function oneOf<Value>(name: string, value: Value | undefined, values: Value[]): Value {
  if (value === undefined || values.includes(value)) return value ?? values[0];
  throw new TypeError(`${name} must be "${values.join('" or "')}", not ${quote(String(value))}`);
}

function toRules(given: Iterable<Rule | string>, isList: ListTest): Rule[] {
  if (typeof given === "string") {
    throw new TypeError("Expected an array of rules. For text, use parsePolicy");
  }
  const rules = Array.from(given, (rule) => rule instanceof Rule ? rule : parseRule(rule, isList));
  checkRuleCount(rules.length, rules.at(-1)?.line ?? rules.length);
  return rules;
}
