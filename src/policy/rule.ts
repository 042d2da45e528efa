import { type EntryInput, toEntries } from "../address/entry.ts";
import type { IPAddress } from "../address/mod.ts";
import { quote } from "../common/quote.ts";
import { entryCovering, scanRequestAddress } from "./coverage.ts";
import { addressText } from "./engine/search.ts";
import { printEntries, printRule } from "./language/print_rule.ts";
import { readRule } from "./language/read_rule.ts";
import { type ListTest, Reading } from "./language/reading.ts";
import { fail, WordReader } from "./language/words.ts";
import {
  type Action,
  type BanTerms,
  decides,
  type Effect,
  type Fact,
  factsOf,
  isConditional,
  type Rate,
  type RuleModel,
  type Subjects,
} from "./model.ts";

// The model stays off the class, so that it is no part of the public API.
export let createRule: (model: RuleModel, line: number | null, comment?: string) => Rule;
/**
 * A rule that is known by its canonical text, which is parsed only if its model is asked for: the
 * first time or, with `forgetsModel`, every time.
 */
export let createUnparsedRule: (
  effect: Effect & { readonly forgetsModel?: true },
  text: string,
  line: number | null,
  comment?: string,
) => Rule;
export let modelOf: (rule: Rule) => RuleModel;
/** Unlike `rule.text`, this leaves no string behind on each of 100,000 rules. */
export let textOf: (rule: Rule) => string;

/** One immutable rule: an action, whom it covers, and its conditions. */
export class Rule {
  /** Its line in the text of its policy, or null if it was made alone. */
  readonly line: number | null;
  /** The comment at the end of its line. */
  readonly comment: string | undefined;
  /** The whole model, once there is one. */
  #effect!: Effect | RuleModel;
  #text: string | undefined;

  static {
    modelOf = (rule) => {
      if ("entries" in rule.#effect) return rule.#effect;
      const model = modelOf(parseRule(rule.text));
      return "forgetsModel" in rule.#effect ? model : rule.#effect = model;
    };
    textOf = (rule) => rule.#text ?? printRule(modelOf(rule));
    createRule = (model, line, comment) => {
      const rule = new Rule(line, comment);
      rule.#effect = model;
      return Object.freeze(rule) as Rule;
    };
    createUnparsedRule = (effect, text, line, comment) => {
      const rule = createRule(effect as RuleModel, line, comment);
      rule.#text = text;
      return rule;
    };
  }

  private constructor(line: number | null, comment: string | undefined) {
    this.line = line;
    this.comment = comment;
  }

  /**
   * Reads one line of the rule language.
   * @throws {PolicyError} If it is not exactly one rule.
   */
  static parse(text: string): Rule {
    return parseRule(text);
  }

  /** Makes a rule that allows addresses, given as entries or values. */
  static allow(...addresses: EntryInput[]): Rule {
    return addressRule("allow", addresses);
  }

  /** Makes a rule that denies addresses, given as entries or values. */
  static deny(...addresses: EntryInput[]): Rule {
    return addressRule("deny", addresses);
  }

  /** What it does. */
  get action(): Action {
    return this.#effect.action;
  }

  /** The rule in its canonical spelling, without its comment. */
  get text(): string {
    return this.#text ??= printRule(modelOf(this));
  }

  /** Whether a match ends the search. Other rules go on to the next one. */
  get decides(): boolean {
    return decides(this.#effect);
  }

  /** The instant from which it applies, in milliseconds since 1970. */
  get from(): number | undefined {
    return modelOf(this).from;
  }

  /** The instant from which it no longer applies, in milliseconds since 1970. */
  get until(): number | undefined {
    return modelOf(this).until;
  }

  /** The URL, or the path on the same site, to which it sends those whom it refuses. */
  get redirect(): string | undefined {
    return this.#effect.redirect;
  }

  /** How many requests in a period a `limit` rule gives each client. */
  get rate(): Rate | undefined {
    return this.#effect.rate;
  }

  /** When a `ban` rule bans, and for how long. */
  get ban(): BanTerms | undefined {
    return this.#effect.ban;
  }

  /** The HTTP status of its refusal or redirect, if it names one. */
  get status(): number | undefined {
    return this.#effect.status;
  }

  /** How many requests at once a `limit` rule gives each client. */
  get concurrent(): number | undefined {
    return this.#effect.concurrent;
  }

  /** The prefix length within which a `limit` or `ban` rule takes IPv6 addresses for one client. */
  get ipv6Prefix(): number | undefined {
    return this.#effect.ipv6Prefix;
  }

  /** The names of the lists that it covers. Those after `except` are not among them. */
  get lists(): string[] {
    return [...modelOf(this).lists];
  }

  /** What it reads of a request, beside the address. */
  get facts(): readonly Fact[] {
    return factsOf(modelOf(this));
  }

  /** Whether it applies to only some requests of the clients that it names. */
  get isConditional(): boolean {
    return isConditional(modelOf(this));
  }

  /**
   * Whether the addresses written in the rule hold this one, and those after `except` do not.
   * Lists, countries, ASNs, names and conditions play no part: `Policy.decide` knows those.
   */
  contains(ip: string | IPAddress): boolean {
    const address = new Uint32Array(4);
    const version = scanRequestAddress(ip, address);
    if (version === 0) return false;
    const holds = (whom: Subjects): boolean =>
      entryCovering(whom, address, version) !== undefined ||
      whom.addressPatterns.some((pattern) => pattern.matches(addressText(address, version)));
    const model = modelOf(this);
    return holds(model) && !(model.except && holds(model.except));
  }

  /** Whether both have the same canonical text. Lines and comments make no difference. */
  equals(other: Rule): boolean {
    return this.text === other.text;
  }

  /** The same as `text`. */
  toString(): string {
    return this.text;
  }

  /** Its line, action and text. */
  toJSON(): { line: number | null; action: Action; text: string } {
    return { line: this.line, action: this.action, text: this.text };
  }
}

export function parseRule(text: string, hasList?: ListTest): Rule {
  const line = text.trimEnd();
  const lineBreak = line.search(/[\r\n]/);
  if (lineBreak >= 0) {
    const message = `Expected one rule, but ${quote(text)} has several lines`;
    fail({ line: 1, column: lineBreak + 1 }, "syntax", message);
  }
  const { model, comment } = readRule(new WordReader(line, 1), new Reading(hasList));
  return createRule(model, null, comment);
}

function addressRule(action: Action, addresses: EntryInput[]): Rule {
  const entries = addresses.flatMap((address) => toEntries(address));
  return Rule.parse(`${action} ${printEntries(entries)}`);
}
