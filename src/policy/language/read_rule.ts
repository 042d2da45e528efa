// Reads one rule: an action, whom it covers, then its conditions.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import type { Warning } from "../errors.ts";
import { DEFAULT_IPV6_PREFIX, type RuleModel } from "../model.ts";
import { looksLikeAddress, readEntry } from "./read_entry.ts";
import {
  readAsn,
  readCountry,
  readInteger,
  readListName,
  readMethod,
  readName,
  readPath,
  readPattern,
  readTime,
} from "./read_values.ts";
import {
  ACTIONS,
  CONDITION_KEYWORDS,
  GROUPS,
  isOneOf,
  KEYWORDS,
  SUBJECT_KEYWORDS,
} from "./vocabulary.ts";
import { fail, type Word, type WordReader } from "./words.ts";

/** What reading a rule finds besides the rule. */
export interface Findings {
  readonly listMentions: Word[];
  readonly warnings: Warning[];
}

const MAX_CONCURRENT = 10_000;
const WHOM =
  'whom the rule covers: addresses, "all", "private", "loopback", "list", "country", "asn" or "name"';
const DENY_SYNONYMS = ["block", "drop", "reject", "ban"];
const ALLOW_SYNONYMS = ["permit", "accept", "pass"];

export function readRule(words: WordReader, findings: Findings): RuleModel {
  const first = words.expect("a rule");
  const action = first.text.toLowerCase();
  if (!isOneOf(ACTIONS, action)) failOnAction(first);
  const rule: RuleModel = {
    action,
    groups: [],
    entries: [],
    lists: [],
    countries: [],
    asns: [],
    names: [],
    addressPatterns: [],
    namePatterns: [],
  };
  do readSubject(words, rule, findings); while (
    words.peek() && !isOneOf(CONDITION_KEYWORDS, keywordOf(words.peek()))
  );
  const seen = new Set<string>();
  while (words.peek()) readCondition(words, rule, seen);
  if (action === "limit") {
    if (!rule.concurrent) {
      fail(first, "missing-value", 'A limit needs a number. Add "concurrent 1"');
    }
    rule.ipv6Prefix ??= DEFAULT_IPV6_PREFIX;
  }
  return rule;
}

function failOnAction(word: Word): never {
  const typed = word.text.toLowerCase();
  const meant = DENY_SYNONYMS.includes(typed)
    ? "deny"
    : ALLOW_SYNONYMS.includes(typed)
    ? "allow"
    : typed;
  const hint = looksLikeAddress(word.text)
    ? '. Put "allow" or "deny" before the address'
    : suggest(meant, [...ACTIONS, "default", "list", "option"]) ||
      '. A rule starts with allow, deny, log or limit, and a comment with "#"';
  fail(word, "unknown-action", `Unknown action ${quote(word.text)}${hint}`);
}

function keywordOf(word: Word | undefined): string | undefined {
  const text = word?.text.toLowerCase() ?? "";
  return !word?.quoted && KEYWORDS.includes(text) ? text : undefined;
}

/** Reads one or more values, up to the next keyword or a word that `endsAt` picks. */
function readValues<Value>(
  words: WordReader,
  keyword: Word,
  read: (word: Word, isFirst: boolean) => Value,
  endsAt = (_: Word): boolean => false,
  values: Value[] = [],
): Value[] {
  const what = `a value after "${keyword.text}"`;
  const first = words.expect(what);
  if (keywordOf(first)) {
    fail(first, "missing-value", `Expected ${what}, not the keyword "${first.text}"`);
  }
  values.push(read(first, true));
  for (let word; (word = words.peek()) && !keywordOf(word) && !endsAt(word); words.next()) {
    values.push(read(word, false));
  }
  return values;
}

function readSubject(words: WordReader, rule: RuleModel, findings: Findings): void {
  const word = words.expect(WHOM);
  const keyword = keywordOf(word);
  const add = <Value>(values: Value[], read: (word: Word, isFirst: boolean) => Value): void => {
    readValues(words, word, read, (next) => looksLikeAddress(next.text), values);
  };
  if (isOneOf(GROUPS, keyword)) {
    if (!rule.groups.includes(keyword)) rule.groups.push(keyword);
    return;
  }
  switch (keyword) {
    case undefined:
      rule.entries.push(readEntry(word, words, findings.warnings));
      return;
    case "list":
      return add(rule.lists, (mention) => {
        const name = readListName(mention);
        findings.listMentions.push(mention);
        return name;
      });
    case "country":
      return add(rule.countries, readCountry);
    case "asn":
      return add(rule.asns, readAsn);
    case "name":
      return add(rule.names, readName);
    // Any word is a pattern, so taking several would swallow a mistyped keyword.
    case "address-like":
    case "name-like": {
      const patterns = keyword === "name-like" ? rule.namePatterns : rule.addressPatterns;
      patterns.push(readPattern(words.expect(`a pattern after "${keyword}"`)));
      return;
    }
    default:
      fail(
        word,
        "missing-value",
        `Say whom the rule covers. For everyone: "${rule.action} all ${keyword} …"`,
      );
  }
}

function readCondition(words: WordReader, rule: RuleModel, seen: Set<string>): void {
  const word = words.expect("a condition");
  const keyword = keywordOf(word);
  if (!isOneOf(CONDITION_KEYWORDS, keyword)) {
    if (isOneOf([...GROUPS, ...SUBJECT_KEYWORDS], keyword) || looksLikeAddress(word.text)) {
      fail(
        word,
        "syntax",
        `${quote(word.text)} says whom the rule covers. Put it before the conditions`,
      );
    }
    fail(
      word,
      "unknown-word",
      `Unknown word ${quote(word.text)}${suggest(word.text, CONDITION_KEYWORDS)}`,
    );
  }
  if (seen.has(keyword)) {
    fail(
      word,
      "duplicate",
      `"${keyword}" stands twice in this rule. Put its values after one "${keyword}"`,
    );
  }
  seen.add(keyword);
  const value = (onlyFor = rule.action): Word => {
    if (rule.action !== onlyFor) fail(word, "syntax", `"${keyword}" belongs in a ${onlyFor} rule`);
    return words.expect(`a value after "${keyword}"`);
  };
  if (keyword === "path") rule.paths = readValues(words, word, readPath);
  else if (keyword === "host") rule.hosts = readValues(words, word, readName);
  else if (keyword === "method") rule.methods = readValues(words, word, readMethod);
  else if (keyword === "until") rule.until = readTime(value());
  else if (keyword === "status") rule.status = readInteger(value("deny"), "A status", 400, 599);
  else if (keyword === "concurrent") {
    rule.concurrent = readInteger(value("limit"), "A limit", 1, MAX_CONCURRENT);
  } else rule.ipv6Prefix = readInteger(value("limit"), "An IPv6 prefix length", 0, 128);
}
