// The one rule model. Every syntax becomes this, and only this is evaluated.

import { type Entry, parseEntry } from "../address/entry.ts";
import { LOOPBACK_BLOCKS, PRIVATE_BLOCKS } from "../address/special_ranges.ts";
import type { Glob } from "./glob.ts";
import type { TextPattern } from "./text_pattern.ts";

/** What a rule does. `allow` and `deny` decide; `log` and `limit` go on to the next rule. */
export type Action = "allow" | "deny" | "log" | "limit";

export type Group = "all" | "private" | "loopback";

/** Whom a rule covers: any one of these. */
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

/** When a rule applies: all that are present, through any one value of each. */
export interface Conditions {
  paths?: Glob[];
  hosts?: Glob[];
  methods?: Glob[];
  /** Milliseconds since 1970. From this instant on, the rule no longer applies. */
  until?: number;
}

export interface RuleModel extends Subjects, Conditions {
  readonly action: Action;
  status?: number;
  concurrent?: number;
  ipv6Prefix?: number;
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
export function addressEntries(rule: Subjects): Entry[] {
  return rule.entries.concat(rule.groups.flatMap(groupEntries));
}

export function decides(rule: RuleModel): boolean {
  return rule.action === "allow" || rule.action === "deny";
}

export function readsName(rule: Subjects): boolean {
  return rule.names.length > 0 || rule.namePatterns.length > 0;
}

/** Something that a rule may read of a request, beside its address. */
export type Fact = "path" | "host" | "method" | "time" | "country" | "asn" | "name";

export function factsOf(rule: RuleModel): Fact[] {
  const facts: Fact[] = [];
  if (rule.paths) facts.push("path");
  if (rule.hosts) facts.push("host");
  if (rule.methods) facts.push("method");
  if (rule.until !== undefined) facts.push("time");
  if (rule.countries.length > 0) facts.push("country");
  if (rule.asns.length > 0) facts.push("asn");
  if (readsName(rule)) facts.push("name");
  return facts;
}

export function isConditional(rule: RuleModel): boolean {
  return (rule.paths ?? rule.hosts ?? rule.methods ?? rule.until) !== undefined;
}
