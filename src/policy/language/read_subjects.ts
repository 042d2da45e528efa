// Reads whom a rule covers or excepts.

import { quote } from "../../common/quote.ts";
import { type Action, noSubjects, type Subjects } from "../model.ts";
import { TextPattern } from "../text_pattern.ts";
import { looksLikeAddress, readEntry } from "./read_entry.ts";
import { readAsn, readCountry, readListName, readName, readPattern } from "./read_values.ts";
import type { Reading } from "./reading.ts";
import { CONDITION_KEYWORDS, GROUPS, isOneOf, KEYWORDS, SOFT_KEYWORDS } from "./vocabulary.ts";
import { fail, type Word, type WordReader } from "./words.ts";

/** One attempt at reading a rule. */
export interface RuleText {
  readonly action: Action;
  readonly words: WordReader;
  readonly reading: Reading;
  /** Whether a soft keyword that follows a list's name is the name of another list. */
  isListName(word: Word): boolean;
}

const WHOM = 'addresses, "all", "private", "loopback", "list", "country", "asn" or "name"';

const NONE = /* @__PURE__ */ Object.freeze([]) as never[];

export function keywordOf(word: Word | undefined): string | undefined {
  const text = word?.text.toLowerCase() ?? "";
  return !word?.quoted && KEYWORDS.includes(text) ? text : undefined;
}

/** Reads one or more values, up to a word that `endsAt` picks. The first may be a soft keyword. */
export function readValues<Value>(
  words: WordReader,
  keyword: Word,
  read: (word: Word, isFirst: boolean) => Value,
  values: Value[] = [],
  endsAt = (word: Word): unknown => keywordOf(word),
): Value[] {
  const what = `a value after "${keyword.text}"`;
  const first = words.expect(what);
  const firstKeyword = keywordOf(first);
  if (firstKeyword && !SOFT_KEYWORDS.includes(firstKeyword)) {
    fail(first, "missing-value", `Expected ${what}, not the keyword "${first.text}"`);
  }
  values.push(read(first, true));
  for (let word; (word = words.peek()) && !endsAt(word); words.next()) {
    values.push(read(word, false));
  }
  return values;
}

/** Reads up to `except` or the first condition. */
export function readSubjects(text: RuleText, verb: "covers" | "excepts"): Subjects {
  const found = noSubjects();
  const isAtEnd = (next = text.words.peek(), keyword = keywordOf(next)): boolean =>
    !next || keyword === "except" || isOneOf(CONDITION_KEYWORDS, keyword);
  do readSubject(text, verb, found); while (!isAtEnd());
  return {
    groups: found.groups.length === 0 ? NONE : text.reading.share(found.groups),
    entries: trimmed(found.entries),
    lists: trimmed(found.lists),
    countries: trimmed(found.countries),
    asns: trimmed(found.asns),
    names: trimmed(found.names),
    addressPatterns: trimmed(found.addressPatterns),
    namePatterns: trimmed(found.namePatterns),
  };
}

/** Without spare room, which would be most of a short rule's memory. */
export function trimmed<Value>(values: Value[]): Value[] {
  return values.length === 0 ? NONE : values.slice();
}

function readSubject(text: RuleText, verb: string, found: Subjects): void {
  const { words, reading } = text;
  const word = words.expect(`whom the rule ${verb}: ${WHOM}`);
  const keyword = keywordOf(word);
  const endsValues = (next: Word): boolean => {
    const found = keywordOf(next);
    if (!found) return looksLikeAddress(next.text);
    return !(keyword === "list" && SOFT_KEYWORDS.includes(found) && text.isListName(next));
  };
  const add = <Value>(values: Value[], read: (word: Word, isFirst: boolean) => Value): void => {
    readValues(words, word, read, values, endsValues);
  };
  if (isOneOf(GROUPS, keyword)) {
    if (!found.groups.includes(keyword)) found.groups.push(keyword);
    return;
  }
  switch (keyword) {
    case undefined:
      found.entries.push(readEntry(word, words, reading));
      return;
    case "list":
      return add(found.lists, (mention) => {
        const name = reading.share(readListName(mention));
        reading.mention(name, mention);
        return name;
      });
    case "country":
      return add(found.countries, (code) => reading.share(readCountry(code)));
    case "asn":
      return add(found.asns, readAsn);
    case "name":
      return add(found.names, (name, isFirst) => reading.share(readName(name, isFirst, reading)));
    // Any word is a pattern, so taking several would swallow a mistyped keyword.
    case "address-like":
    case "name-like": {
      const patterns = keyword === "name-like" ? found.namePatterns : found.addressPatterns;
      patterns.push(readPattern(words.expect(`a pattern after "${keyword}"`), TextPattern));
      return;
    }
  }
  const hint = verb === "covers"
    ? `. For everyone: "${text.action} all ${keyword} …"`
    : /^(path|host|method)/.test(keyword)
    ? `. To leave out requests, write "not ${keyword} …" among the conditions`
    : `, not ${quote(word.text)}`;
  fail(word, "missing-value", `Say whom the rule ${verb}${hint}`);
}
