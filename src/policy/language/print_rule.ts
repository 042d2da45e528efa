// Writes a rule in its one canonical spelling, which reads back as the same rule.

import { type Entry, formatEntry } from "../../address/entry.ts";
import { isMask } from "../../lists/spelling.ts";
import type { Glob } from "../glob.ts";
import { type Conditions, DEFAULT_IPV6_PREFIX, type RuleModel } from "../model.ts";
import { looksLikeAddress } from "./read_entry.ts";
import { isSingleLabel } from "./read_values.ts";
import { KEYWORDS, METHODS } from "./vocabulary.ts";
import { quoteWord } from "./words.ts";

const PLAIN_PATH = /^[\p{L}\p{N}_./~@:+=&!$'()-]*$/u;

export function printRule(rule: RuleModel): string {
  return [
    rule.action,
    ...rule.groups,
    ...printEntries(rule.entries),
    ...printSubjects("list", rule.lists.map(printListName)),
    ...printSubjects("country", rule.countries),
    ...printSubjects("asn", rule.asns.map(String)),
    ...printSubjects("name", rule.names.map(printName)),
    ...rule.addressPatterns.map(({ source }) => `address-like ${quoteWord(source)}`),
    ...rule.namePatterns.map(({ source }) => `name-like ${quoteWord(source)}`),
    rule.concurrent && `concurrent ${rule.concurrent}`,
    (rule.ipv6Prefix ?? DEFAULT_IPV6_PREFIX) !== DEFAULT_IPV6_PREFIX &&
    `ipv6-prefix ${rule.ipv6Prefix}`,
    printConditions(rule),
    rule.status && `status ${rule.status}`,
  ].filter(Boolean).join(" ");
}

/** After a bare address, one that looks like a netmask would be read as its netmask. */
export function printEntries(entries: readonly Entry[]): string[] {
  return entries.map(formatEntry).map((text, at) => at > 0 && isMask(text) ? `${text}/32` : text);
}

export function printConditions({ paths, hosts, methods, until }: Conditions): string {
  return [
    paths && `path ${paths.map(printPath).join(" ")}`,
    hosts && `host ${hosts.map(printName).join(" ")}`,
    methods && `method ${methods.map(printMethod).join(" ")}`,
    until !== undefined && `until ${printTime(until)}`,
  ].filter(Boolean).join(" ");
}

/** The keyword stands again before a value that would otherwise be read as an address. */
function printSubjects(keyword: string, values: string[]): string[] {
  return values.map((value, at) =>
    at === 0 || looksLikeAddress(value) ? `${keyword} ${value}` : value
  );
}

export function printListName(name: string): string {
  return KEYWORDS.includes(name.toLowerCase()) ? quoteWord(name) : name;
}

export function printPath(glob: Glob): string {
  const isPlain = (piece: string): boolean =>
    PLAIN_PATH.test(piece) && !/\/\/|\/\.\.?\//.test(piece);
  return glob.map((piece) => isPlain(piece) ? piece : quoteWord(piece)).join("*");
}

export function printName(glob: Glob): string {
  const name = glob.join("*");
  return isSingleLabel(name) ? quoteWord(name) : name;
}

export function printMethod([method]: Glob): string {
  return METHODS.has(method) ? method : quoteWord(method);
}

export function printTime(time: number): string {
  return new Date(time).toISOString().replace(".000Z", "Z");
}
