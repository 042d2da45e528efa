// Reads what follows a rule's subjects, in any order: when it applies, and its action's settings.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { type BanTerms, decides, DEFAULT_IPV6_PREFIX, type RuleModel } from "../model.ts";
import { PathRegex } from "../patterns/path_regex.ts";
import { MAX_REGEXES } from "../size_limits.ts";
import { looksLikeAddress } from "./read_entry.ts";
import { keywordOf, readValues, type RuleText, trimmed } from "./read_subjects.ts";
import {
  readDuration,
  readInteger,
  readMethod,
  readName,
  readPath,
  readPattern,
  readRate,
  readRedirect,
  readTime,
} from "./read_values.ts";
import { CONDITION_KEYWORDS, isOneOf } from "./vocabulary.ts";
import type { Reading } from "./reading.ts";
import { fail, type Word } from "./words.ts";

type Keyword = typeof CONDITION_KEYWORDS[number];

const MAX_CONCURRENT = 10_000;
const REDIRECT_STATUSES = ["301", "302", "303", "307", "308"];

/** The actions that take each setting. */
const ACTIONS_OF: { readonly [Setting in Keyword]?: readonly string[] } = {
  "status": ["deny", "ban"],
  "redirect": ["deny", "ban"],
  "concurrent": ["limit"],
  "rate": ["limit"],
  "ipv6-prefix": ["limit", "ban"],
  "after": ["ban"],
  "response": ["ban"],
  "for": ["ban"],
};

/** Reads the rest of the line into `rule`, whose first word is `start`. */
export function readConditions(text: RuleText, start: Word, rule: RuleModel): void {
  const { words, reading } = text;
  const seen = new Map<Keyword, Word>();
  const ban: { -readonly [Term in keyof BanTerms]?: BanTerms[Term] } = {};
  let status: Word | undefined;
  for (let word: Word | undefined; (word = words.next());) {
    const keyword = checkKeyword(word, rule, seen);
    const value = (): Word => words.expect(`a value after "${keyword}"`);
    if (keyword === "not") readTextCondition(text, value(), rule, true);
    else if (keyword === "from" || keyword === "until") rule[keyword] = readTime(value());
    else if (keyword === "status") status = value();
    else if (keyword === "redirect") rule.redirect = readRedirect(value());
    else if (keyword === "rate") rule.rate = readRate(value(), reading);
    else if (keyword === "after") ban.after = readRate(value(), reading);
    else if (keyword === "for") ban.forMs = readDuration(value(), "a duration", reading);
    else if (keyword === "response") {
      const statuses = readValues(words, word, (code) => readInteger(code, "A status", 100, 599));
      ban.responses = Object.freeze([...new Set(statuses)].sort());
    } else if (keyword === "concurrent") {
      rule.concurrent = readInteger(value(), "A limit", 1, MAX_CONCURRENT);
    } else if (keyword === "ipv6-prefix") {
      rule.ipv6Prefix = readInteger(value(), "An IPv6 prefix length", 0, 128);
    } else readTextCondition(text, word, rule, false);
  }

  if (status) rule.status = readStatus(status, rule);
  if (rule.from! >= rule.until!) {
    fail(seen.get("until")!, "bad-value", '"until" must be later than "from"');
  }
  if (rule.action === "limit" && !rule.concurrent && !rule.rate) {
    fail(start, "missing-value", 'A limit needs a number. Add "rate 10/1m" or "concurrent 1"');
  }
  if (rule.action === "ban") {
    const forMs = ban.forMs ??
      fail(start, "missing-value", 'A ban needs a duration, like "for 1h". Or write "deny"');
    rule.ban = Object.freeze({ ...ban, forMs });
    const refusal = seen.get("status") ?? seen.get("redirect");
    if (refusal && !decides(rule)) {
      const cause = 'A ban with "after" or "response" refuses no request itself';
      fail(refusal, "syntax", `${cause}, so it takes no "${refusal.text}"`);
    }
  }
  if (rule.action === "limit" || rule.ban) rule.ipv6Prefix ??= DEFAULT_IPV6_PREFIX;
}

function checkKeyword(word: Word, { action }: RuleModel, seen: Map<Keyword, Word>): Keyword {
  const keyword = keywordOf(word);
  if (!isOneOf(CONDITION_KEYWORDS, keyword)) {
    if (keyword || looksLikeAddress(word.text)) {
      const cause = `${quote(word.text)} says whom the rule covers`;
      fail(word, "syntax", `${cause}. Put it before the conditions`);
    }
    const hint = suggest(word.text, CONDITION_KEYWORDS) ||
      (/^[,;]$/.test(word.gap) ? `. Quote a value that holds "${word.gap}"` : "");
    fail(word, "unknown-word", `Unknown word ${quote(word.text)}${hint}`);
  }
  if (seen.has(keyword) && keyword !== "not" && keyword !== "path-regex") failOnRepeat(word);
  seen.set(keyword, word);
  const actions = ACTIONS_OF[keyword];
  if (actions && !actions.includes(action)) {
    const hint = keyword === "for" ? '. To end this rule, write "until" and a time' : "";
    fail(word, "syntax", `"${keyword}" belongs in a ${actions.join(" rule or a ")} rule${hint}`);
  }
  return keyword;
}

export function failOnRepeat(word: Word): never {
  const keyword = `"${word.text.toLowerCase()}"`;
  const message = `${keyword} stands twice in this rule. Put its values after one ${keyword}`;
  return fail(word, "duplicate", message);
}

function readTextCondition(text: RuleText, word: Word, rule: RuleModel, isNegated: boolean): void {
  const { words, reading } = text;
  const keyword = keywordOf(word);
  const add = (field: GlobField, read: typeof readName): void => {
    const earlier = rule[field];
    const globs = readValues(
      words,
      word,
      (...args) => reading.share(read(...args, reading)),
      earlier,
    );
    rule[field] = earlier ?? trimmed(globs);
  };
  if (keyword === "path") add(isNegated ? "notPaths" : "paths", readPath);
  else if (keyword === "host") add(isNegated ? "notHosts" : "hosts", readName);
  else if (keyword === "method") add(isNegated ? "notMethods" : "methods", readMethod);
  else if (keyword === "path-regex") {
    const source = words.expectRaw("a regular expression in quotes");
    // Without quotes, a comma or "#" would cut it short.
    if (!source.parts.every((part) => part.quoted)) {
      fail(source, "syntax", "Put the regular expression in quotes");
    }
    (rule[isNegated ? "notPathRegexes" : "pathRegexes"] ??= []).push(
      readRegex(source, reading),
    );
  } else {
    const expected = '"not" goes before "path", "path-regex", "host" or "method"';
    fail(word, "syntax", `${expected}. To leave out clients, write "except"`);
  }
}

type GlobField = "paths" | "hosts" | "methods" | "notPaths" | "notHosts" | "notMethods";

function readStatus(word: Word, { redirect }: RuleModel): number {
  if (!redirect) return readInteger(word, 'Without "redirect", a status', 400, 599);
  if (REDIRECT_STATUSES.includes(word.text)) return Number(word.text);
  return fail(word, "bad-value", `A redirect's status is one of ${REDIRECT_STATUSES.join(", ")}`);
}

function readRegex(source: Word, { regexes }: Reading): PathRegex {
  if (!regexes.has(source.text)) {
    if (regexes.size === MAX_REGEXES) {
      fail(
        source,
        "too-large",
        `A policy holds at most ${MAX_REGEXES} different regular expressions`,
      );
    }
    regexes.set(source.text, readPattern(source, PathRegex));
  }
  return regexes.get(source.text)!;
}
