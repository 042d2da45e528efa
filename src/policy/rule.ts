import { type EntryInput, toEntries } from "../address/entry.ts";
import type { IPAddress } from "../address/mod.ts";
import { quote } from "../common/quote.ts";
import { entryCovering, scanRequestAddress } from "./coverage.ts";
import { addressText } from "./engine/search.ts";
import { printEntries, printRule } from "./language/print_rule.ts";
import { readRule } from "./language/read_rule.ts";
import { fail, WordReader } from "./language/words.ts";
import { type Action, type Fact, factsOf, isConditional, type RuleModel } from "./model.ts";

// The model stays off the class, so that it is no part of the public API.
export let createRule: (model: RuleModel, line: number | null, comment?: string) => Rule;
export let modelOf: (rule: Rule) => RuleModel;

/** One immutable rule: an action, whom it covers, and its conditions. */
export class Rule {
  /** Its line in the text of its policy, or null if it was made alone. */
  readonly line: number | null;
  /** The comment at the end of its line. */
  readonly comment: string | undefined;
  #model!: RuleModel;
  #text: string | undefined;

  static {
    modelOf = (rule) => rule.#model;
    createRule = (model, line, comment) => {
      const rule = new Rule(line, comment);
      rule.#model = model;
      return Object.freeze(rule) as Rule;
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
    const line = text.trimEnd();
    const lineBreak = line.search(/[\r\n]/);
    if (lineBreak >= 0) {
      fail(
        { line: 1, column: lineBreak + 1 },
        "syntax",
        `Expected one rule, but ${quote(text)} has several lines`,
      );
    }
    const words = new WordReader(line, 1);
    return createRule(readRule(words, { listMentions: [], warnings: [] }), null, words.comment);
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
    return this.#model.action;
  }

  /** The rule in its canonical spelling, without its comment. */
  get text(): string {
    return this.#text ??= printRule(this.#model);
  }

  /** The HTTP status of a `deny` rule that names one. */
  get status(): number | undefined {
    return this.#model.status;
  }

  /** How many requests at once a `limit` rule gives each client. */
  get concurrent(): number | undefined {
    return this.#model.concurrent;
  }

  /** The prefix length within which a `limit` rule takes IPv6 addresses for one client. */
  get ipv6Prefix(): number | undefined {
    return this.#model.ipv6Prefix;
  }

  /** The names of the lists that it covers. */
  get lists(): string[] {
    return [...this.#model.lists];
  }

  /** What it reads of a request, beside the address. */
  get facts(): readonly Fact[] {
    return factsOf(this.#model);
  }

  /** Whether it applies to only some requests of the clients that it names. */
  get isConditional(): boolean {
    return isConditional(this.#model);
  }

  /**
   * Whether the addresses written in the rule hold this one. Lists, countries, ASNs, names and
   * conditions play no part: `Policy.decide` knows those.
   */
  contains(ip: string | IPAddress): boolean {
    const address = new Uint32Array(4);
    const version = scanRequestAddress(ip, address);
    if (version === 0) return false;
    return entryCovering(this.#model, address, version) !== undefined ||
      this.#model.addressPatterns.some((pattern) => pattern.matches(addressText(address, version)));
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

function addressRule(action: Action, addresses: EntryInput[]): Rule {
  const entries = addresses.flatMap((address) => toEntries(address));
  return Rule.parse(`${action} ${printEntries(entries).join(" ")}`);
}
