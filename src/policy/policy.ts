import { clip, quote } from "../common/quote.ts";
import type { IPSet } from "../set/ip_set.ts";
import { scanRequestAddress } from "./coverage.ts";
import { NO_RULE } from "./engine/buckets.ts";
import { RuleIndex } from "./engine/rule_index.ts";
import { Search } from "./engine/search.ts";
import type { Warning } from "./errors.ts";
import { type Feed, printFeed } from "./language/feed.ts";
import { fail } from "./language/words.ts";
import { findList, type ListSource, unknownListMessage } from "./list_source.ts";
import type { Fact } from "./model.ts";
import { type AccessRequest, type Decision, plainDecision, withCode } from "./request.ts";
import { modelOf, Rule } from "./rule.ts";
import { checkRuleCount } from "./size_limits.ts";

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
  /** Whether `deny` and `limit` rules on names apply when a look-up fails. Defaults to `deny`. */
  readonly onNameFailure?: "deny" | "skip";
  /** What was odd in the text that the policy came from. */
  readonly warnings?: readonly Warning[];
}

const MAX_RULE_LENGTH_IN_REASON = 200;

const address = /* @__PURE__ */ new Uint32Array(4);

/** Compiled rules, by the array that holds them, so that changing only lists compiles nothing. */
const compiled = /* @__PURE__ */ new WeakMap<readonly Rule[], Search>();

/** For the module's own use: the evaluator of a policy. */
export function searchOf(policy: Policy): Search {
  return compiled.get(policy.rules)!;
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
  /** The rules, in order. */
  readonly rules: readonly Rule[];
  /** What happens when no rule decides. */
  readonly defaultAction: "allow" | "deny";
  /** The lists that the rules use. */
  readonly lists: ReadonlyMap<string, IPSet>;
  /** The lists that are declared with `from`. */
  readonly feeds: readonly Feed[];
  /** Whether paths match in any case. */
  readonly ignorePathCase: boolean;
  /** Whether `deny` and `limit` rules on names apply when a look-up fails. */
  readonly onNameFailure: "deny" | "skip";
  /** What was odd in the text that it came from. `lintPolicy` finds more. */
  readonly warnings: readonly Warning[];
  /** Whether any rule has a `path` condition. */
  readonly readsPath: boolean;
  /** What its rules read of a request, beside the address. */
  readonly facts: ReadonlySet<Fact>;
  readonly #search: Search;
  readonly #sets: IPSet[];
  readonly #byDefault: Decision;
  /** The decision of each rule, made when it first decides. */
  readonly #byRule: (Decision | undefined)[];

  /**
   * Compiles rules, given as values or as one line of text each.
   * @throws {PolicyError} If a rule cannot be read, or uses a list that `options` does not have.
   */
  constructor(rules: Iterable<Rule | string>, options: PolicyOptions = {}) {
    this.defaultAction = oneOf("defaultAction", options.defaultAction, ["allow", "deny"]);
    this.onNameFailure = oneOf("onNameFailure", options.onNameFailure, ["deny", "skip"]);
    this.ignorePathCase = options.ignorePathCase ?? false;
    this.feeds = Object.freeze([...options.feeds ?? []]);
    this.warnings = Object.freeze([...options.warnings ?? []]);

    const known = compiled.get(rules as readonly Rule[]);
    if (known?.ignorePathCase === this.ignorePathCase) {
      this.rules = rules as readonly Rule[];
      this.#search = known;
    } else {
      this.rules = toRules(rules);
      this.#search = new Search(
        new RuleIndex(this.rules.map(modelOf), this.ignorePathCase),
        this.ignorePathCase,
      );
      compiled.set(this.rules, this.#search);
    }
    this.facts = new Set(this.#search.index.facts);
    this.readsPath = this.facts.has("path");

    this.lists = new Map(this.#search.index.lists.map(({ name, bucket }) => {
      const first = this.#search.index.records[bucket];
      const place = { line: this.rules[first].line ?? first + 1, column: 1 };
      return [
        name,
        findList(options.lists, name, this.feeds.find((feed) => feed.name === name)) ??
          fail(place, "unknown-list", unknownListMessage(options.lists, name)),
      ];
    }));
    this.#sets = [...this.lists.values()];
    this.#byRule = new Array(this.rules.length).fill(undefined);
    const reason = `no rule matched, and the default is ${this.defaultAction}`;
    this.#byDefault = plainDecision("default", this.defaultAction === "allow", reason);
    Object.freeze(this);
  }

  /** Gives the verdict on a request. An `ip` that is no address is denied. */
  decide(request: AccessRequest): Decision {
    const version = scanRequestAddress(request.ip, address);
    if (version === 0) {
      const reason = `invalid address: ${quote(String(request.ip))} is not an IP address`;
      return plainDecision("no-address", false, reason);
    }
    const search = this.#search;
    search.start(request, address, version, this.#sets);
    if (search.index.nameRules.size > 0) this.#tryNames(request, version);

    const { best, passed } = search;
    const verdict = best === NO_RULE
      ? this.#byDefault
      : this.#byRule[best] ??= decisionOf(this.rules[best]);
    if (passed.length === 0) return verdict;
    const matched = [...new Set(passed)].filter((at) => at < best).sort((a, b) => a - b).map((at) =>
      this.rules[at]
    );
    return withCode(verdict.code, {
      ...verdict,
      logged: matched.filter((rule) => rule.action === "log"),
      limits: matched.filter((rule) => rule.action === "limit"),
    });
  }

  #tryNames(request: AccessRequest, version: 4 | 6): void {
    if (!request.nameLookupFailed) {
      this.#search.tryName(request.clientName, address, version);
    } else if (this.onNameFailure === "deny") {
      this.#search.assumeName("deny");
      this.#search.assumeName("limit");
    }
  }

  /** Whether the client's name could change the verdict, or which rules log or limit the request. */
  needsName(request: AccessRequest): boolean {
    const search = this.#search;
    if (search.index.nameRules.size === 0) return false;
    const version = scanRequestAddress(request.ip, address);
    if (version === 0) return false;
    search.start(request, address, version, this.#sets);
    const { best, passed } = search;
    const verdict = best === NO_RULE ? this.defaultAction : this.rules[best].action;
    const passedWithoutName = passed.length;

    search.assumeName(verdict === "allow" ? "deny" : "allow");
    search.assumeName("log");
    search.assumeName("limit");
    if (search.best < best || passed.length > passedWithoutName) return true;
    // A name that leads to the same verdict still matters if it gets there before a log or limit.
    search.assumeName(verdict);
    return passed.some((at) => at > search.best && at < best);
  }

  /** Gives a copy with some parts changed. Lists that are not given stay; changing only lists is cheap. */
  with(changes: PolicyOptions & { readonly rules?: Iterable<Rule | string> }): Policy {
    return new Policy(changes.rules ?? this.rules, {
      defaultAction: changes.defaultAction ?? this.defaultAction,
      lists: (name, feed) => findList(changes.lists, name, feed) ?? this.lists.get(name),
      feeds: changes.feeds ?? this.feeds,
      ignorePathCase: changes.ignorePathCase ?? this.ignorePathCase,
      onNameFailure: changes.onNameFailure ?? this.onNameFailure,
      warnings: changes.warnings ?? this.warnings,
    });
  }

  /** Rule-language text that, given the same lists, parses back to the same decisions. */
  toString(): string {
    return [
      ...this.ignorePathCase ? ["option ignore-path-case"] : [],
      ...this.onNameFailure === "skip" ? ["option name-failure skip"] : [],
      ...this.feeds.map(printFeed),
      ...this.rules.map(({ text, comment }) => comment ? `${text} # ${comment}` : text),
      `default ${this.defaultAction}\n`,
    ].join("\n");
  }

  /** The same as `toString`. */
  toJSON(): string {
    return this.toString();
  }
}

/** A mistyped option must not fall back to a default that allows. */
function oneOf<Value>(name: string, value: Value | undefined, values: Value[]): Value {
  if (value === undefined || values.includes(value)) return value ?? values[0];
  throw new TypeError(`${name} must be "${values.join('" or "')}", not ${quote(String(value))}`);
}

function toRules(given: Iterable<Rule | string>): readonly Rule[] {
  if (typeof given === "string") {
    throw new TypeError("Expected an array of rules. For text, use parsePolicy");
  }
  const rules = Array.from(given, (rule) => rule instanceof Rule ? rule : Rule.parse(rule));
  checkRuleCount(rules.length, rules.at(-1)?.line ?? rules.length);
  return Object.freeze(rules);
}

function decisionOf(rule: Rule): Decision {
  const shown = clip(rule.text, MAX_RULE_LENGTH_IN_REASON);
  const reason = rule.line === null ? shown : `line ${rule.line}: ${shown}`;
  return plainDecision("rule", rule.action === "allow", reason, rule);
}
