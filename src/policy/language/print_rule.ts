// Writes a rule in its one canonical spelling, which reads back as the same rule.

import { type Entry, formatEntry } from "../../address/entry.ts";
import { isMask } from "../../lists/spelling.ts";
import { formatDuration } from "../../common/time.ts";
import type { Glob } from "../glob.ts";
import {
  type Conditions,
  DEFAULT_IPV6_PREFIX,
  type Rate,
  type RuleModel,
  type Subjects,
} from "../model.ts";
import { looksLikeAddress } from "./read_entry.ts";
import { isSingleLabel } from "./read_values.ts";
import { KEYWORDS, METHODS, SOFT_KEYWORDS } from "./vocabulary.ts";
import { quoteWord } from "./words.ts";

const PLAIN_PATH = /^[\p{L}\p{N}_./~@:+=&!$'()-]*$/u;
const WORDS_PER_BATCH = 256;

export function printRule(rule: RuleModel): string {
  const { except, rate, ban, redirect, ipv6Prefix = DEFAULT_IPV6_PREFIX } = rule;
  const prefix = ipv6Prefix !== DEFAULT_IPV6_PREFIX && `ipv6-prefix ${ipv6Prefix}`;
  return joinWords([
    rule.action,
    printWhom(rule, except !== undefined),
    except && `except ${printWhom(except)}`,
    rate && `rate ${printRate(rate)}`,
    rule.concurrent && `concurrent ${rule.concurrent}`,
    prefix,
    printConditions(rule),
    ban?.after && `after ${printRate(ban.after)}`,
    ban?.responses && `response ${ban.responses.join(" ")}`,
    ban && `for ${formatDuration(ban.forMs)}`,
    redirect && `redirect ${/[,;"]/.test(redirect) ? quoteWord(redirect) : redirect}`,
    rule.status && `status ${rule.status}`,
  ]);
}

/** Just after a list, `except` would be read as another list if there were one of that name. */
export function printWhom(whom: Subjects, isBeforeExcept = false): string {
  const addresses = joinWords([...whom.groups, printEntries(whom.entries)]);
  const lists = printValues("list", whom.lists, printListName);
  return joinWords([
    ...isBeforeExcept ? [lists, addresses] : [addresses, lists],
    printValues("country", whom.countries, String),
    printValues("asn", whom.asns, String),
    printValues("name", whom.names, printName),
    printAll(whom.addressPatterns, ({ source }) => `address-like ${quoteWord(source)}`),
    printAll(whom.namePatterns, ({ source }) => `name-like ${quoteWord(source)}`),
  ]);
}

function joinWords(words: readonly unknown[]): string {
  return words.filter(Boolean).join(" ");
}

/** Joins in batches, so that the words of a long line do not all have to be in memory at once. */
export function printAll<Value>(
  values: readonly Value[],
  print: (value: Value, at: number) => string,
): string {
  const batches: string[] = [];
  for (let start = 0; start < values.length; start += WORDS_PER_BATCH) {
    const batch = values.slice(start, start + WORDS_PER_BATCH);
    batches.push(batch.map((value, at) => print(value, start + at)).join(" "));
  }
  return batches.join(" ");
}

export function printRate({ count, periodMs }: Rate): string {
  return `${count}/${formatDuration(periodMs)}`;
}

/** After a bare address, one that looks like a netmask would be read as its netmask. */
export function printEntries(entries: readonly Entry[]): string {
  return printAll(entries, (entry, at) => {
    const text = formatEntry(entry);
    return at > 0 && isMask(text) ? `${text}/32` : text;
  });
}

export function printConditions(rule: Conditions): string {
  const { from, until } = rule;
  return joinWords([
    ...printTextConditions("", rule.paths, rule.pathRegexes, rule.hosts, rule.methods),
    ...printTextConditions(
      "not ",
      rule.notPaths,
      rule.notPathRegexes,
      rule.notHosts,
      rule.notMethods,
    ),
    from !== undefined && `from ${printTime(from)}`,
    until !== undefined && `until ${printTime(until)}`,
  ]);
}

function printTextConditions(
  not: string,
  paths?: readonly Glob[],
  regexes: readonly { source: string }[] = [],
  hosts?: readonly Glob[],
  methods?: readonly Glob[],
): unknown[] {
  return [
    paths && `${not}path ${printAll(paths, printPath)}`,
    ...regexes.map(({ source }) => `${not}path-regex "${escapeQuotes(source)}"`),
    hosts && `${not}host ${printAll(hosts, printName)}`,
    methods && `${not}method ${printAll(methods, printMethod)}`,
  ];
}

/** The backslash stays in a regular expression, where `\"` is a quote too. */
function escapeQuotes(regex: string): string {
  return regex.replace(/\\.|"/gs, (found) => found === '"' ? '\\"' : found);
}

/** The keyword stands again before a value that would otherwise be read as an address. */
function printValues<Value>(
  keyword: string,
  values: readonly Value[],
  print: (value: Value, at: number) => string,
): string {
  return printAll(values, (value, at) => {
    const text = print(value, at);
    return at === 0 || looksLikeAddress(text) ? `${keyword} ${text}` : text;
  });
}

/** `at` is its place among the names after one `list`. The first cannot be a soft keyword. */
export function printListName(name: string, at = 0): string {
  const word = name.toLowerCase();
  const isPlain = !KEYWORDS.includes(word) || at === 0 && SOFT_KEYWORDS.includes(word);
  return isPlain ? name : quoteWord(name);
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
