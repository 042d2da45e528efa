// The one rule model. Every syntax becomes this, and only this is evaluated.

import { type Entry, parseEntry } from "../address/entry.ts";
import { LOOPBACK_BLOCKS, PRIVATE_BLOCKS } from "../address/special_ranges.ts";
import type { Glob } from "./glob.ts";
import type { PathRegex } from "./patterns/path_regex.ts";
import type { TextPattern } from "./text_pattern.ts";

/**
 * What a rule does. `allow` and `deny` decide; `log` and `limit` go on to the next rule. `ban`
 * refuses like `deny`, unless it counts requests (`after`) or answers (`response`).
 */
export type Action = "allow" | "deny" | "log" | "limit" | "ban";

export type Group = "all" | "private" | "loopback";

/** Whom a rule covers: any one of these. Rules share arrays and values, so never change one. */
export interface Subjects {
  readonly groups: Group[];
  readonly entries: Entry[];
  readonly lists: string[];
  readonly countries: string[];
  readonly asns: number[];
  readonly names: Glob[];
  /** Matched against the address as text. */
  readonly addressPatterns: TextPattern[];
  /** Matched against the name or, when there is none, the address as text. */
  readonly namePatterns: TextPattern[];
}

/** When a rule applies: all that are present must hold. */
export interface Conditions {
  // One value of each must match.
  paths?: Glob[];
  hosts?: Glob[];
  methods?: Glob[];
  /** Every one must match. */
  pathRegexes?: PathRegex[];
  // No value may match.
  notPaths?: Glob[];
  notHosts?: Glob[];
  notMethods?: Glob[];
  notPathRegexes?: PathRegex[];
  /** Milliseconds since 1970. From this instant on, the rule applies. */
  from?: number;
  /** Milliseconds since 1970. From this instant on, the rule no longer applies. */
  until?: number;
}

/** A number of requests in a period. */
export interface Rate {
  /** How many requests. */
  readonly count: number;
  /** The period, from a second to a day. */
  readonly periodMs: number;
}

/** When a `ban` rule bans a client, and for how long. */
export interface BanTerms {
  /** How long the ban lasts. */
  readonly forMs: number;
  /** How many matches within a period it takes. Without it, the first match bans. */
  readonly after?: Rate;
  /** Only requests that are answered with one of these statuses count. */
  readonly responses?: readonly number[];
}

/** What a rule does to a request that it matches. */
export interface Effect {
  readonly action: Action;
  status?: number;
  redirect?: string;
  concurrent?: number;
  rate?: Rate;
  ban?: BanTerms;
  ipv6Prefix?: number;
}

export interface RuleModel extends Effect, Subjects, Conditions {
  /** Clients who go on to the next rule. */
  except?: Subjects;
}

export const DEFAULT_IPV6_PREFIX = 64;

/** Cloudflare's code for a client whose country is unknown. */
export const UNKNOWN_COUNTRY = "XX";

export const EVERY_ADDRESS: readonly Entry[] = [
  { kind: "range", version: 4, first: 0n, last: 0xffff_ffffn, hostBits: false },
  {
    kind: "range",
    version: 6,
    first: 0n,
    last: 0xffff_ffff_ffff_ffff_ffff_ffff_ffff_ffffn,
    hostBits: false,
  },
];

const parsedGroups: { [Name in Group]?: readonly Entry[] } = {};

function groupEntries(group: Group): readonly Entry[] {
  if (group === "all") return EVERY_ADDRESS;
  const blocks = group === "private" ? PRIVATE_BLOCKS : LOOPBACK_BLOCKS;
  return parsedGroups[group] ??= blocks.map(parseEntry);
}

/** The rule's address entries, with those that its groups stand for. */
export function addressEntries({ entries, groups }: Subjects): readonly Entry[] {
  return groups.length === 0 ? entries : entries.concat(groups.flatMap(groupEntries));
}

/** Only the effect, of a rule or its model. */
export function effectOf(rule: Effect): Effect {
  const { action, status, redirect, concurrent, rate, ban, ipv6Prefix } = rule;
  return { action, status, redirect, concurrent, rate, ban, ipv6Prefix };
}

export function decides({ action, ban }: Effect): boolean {
  return ban ? !ban.after && !ban.responses : action === "allow" || action === "deny";
}

/** The lists that a rule covers or excepts. */
export function listsUsedBy({ lists, except }: RuleModel): readonly string[] {
  return except ? lists.concat(except.lists) : lists;
}

export function countSubjects(whom: Subjects): number {
  return whom.groups.length + whom.entries.length + whom.lists.length + whom.countries.length +
    whom.asns.length + whom.names.length + whom.addressPatterns.length + whom.namePatterns.length;
}

export function readsName(rule: Subjects): boolean {
  return rule.names.length > 0 || rule.namePatterns.length > 0;
}

/** Something that a rule may read of a request, beside its address. */
export type Fact = "path" | "host" | "method" | "time" | "country" | "asn" | "name";

export function factsOf(rule: RuleModel): Fact[] {
  const facts = conditionFactsOf(rule);
  const { except = rule } = rule;
  if (rule.countries.length + except.countries.length > 0) facts.push("country");
  if (rule.asns.length + except.asns.length > 0) facts.push("asn");
  if (readsName(rule) || readsName(except)) facts.push("name");
  return facts;
}

function conditionFactsOf(rule: Conditions): Fact[] {
  const facts: Fact[] = [];
  if (rule.paths || rule.notPaths || rule.pathRegexes || rule.notPathRegexes) facts.push("path");
  if (rule.hosts || rule.notHosts) facts.push("host");
  if (rule.methods || rule.notMethods) facts.push("method");
  if ((rule.from ?? rule.until) !== undefined) facts.push("time");
  return facts;
}

export function isConditional(rule: RuleModel): boolean {
  return rule.except !== undefined || conditionFactsOf(rule).length > 0;
}

export function noSubjects(): Subjects {
  return {
    groups: [],
    entries: [],
    lists: [],
    countries: [],
    asns: [],
    names: [],
    addressPatterns: [],
    namePatterns: [],
  };
}
