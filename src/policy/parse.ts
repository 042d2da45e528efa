// Reads a whole policy, line by line, and gathers every mistake before it gives up.

import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import type { IPSet } from "../set/ip_set.ts";
import { Outliner } from "./engine/rule_index.ts";
import { PolicyError, type PolicyProblem } from "./errors.ts";
import { IndexedRules } from "./indexed_rules.ts";
import { type Feed, readFeed } from "./language/feed.ts";
import { readRule } from "./language/read_rule.ts";
import { type ListTest, Reading } from "./language/reading.ts";
import { isOneOf, OPTIONS } from "./language/vocabulary.ts";
import { fail, type Word, WordReader } from "./language/words.ts";
import { findList, hasList, type ListSource, unknownListMessage } from "./list_source.ts";
import { Policy, searchOf } from "./policy.ts";
import { createRule, type Rule } from "./rule.ts";
import {
  checkRuleCount,
  CONTACT_EXPECTED,
  isContact,
  MAX_PROBLEMS,
  MAX_RULES,
  readRuleText,
} from "./size_limits.ts";

/** Options of `parsePolicy`. */
export interface ParsePolicyOptions {
  /** The sets that `list` names. Those declared with `from` must be supplied too. */
  readonly lists?: ListSource;
  /** Whether paths match in any case, as with `option ignore-path-case`. */
  readonly ignorePathCase?: boolean;
  /** Whether `/admin` and `/admin/` are one path, as with `option ignore-final-slash`. */
  readonly ignoreFinalSlash?: boolean;
}

interface Draft {
  readonly reading: Reading;
  readonly rules: Rule[];
  readonly makeRule: typeof createRule;
  readonly outliner: Outliner;
  readonly feeds: Map<string, Feed>;
  /** The line on which each setting was made. */
  readonly settingLines: Map<string, number>;
  defaultAction?: "allow" | "deny";
  onNameFailure?: "deny" | "skip";
  ignorePathCase: boolean;
  ignoreFinalSlash: boolean;
  contact?: string;
}

/**
 * Reads rule-language text, or the bytes of a rule file.
 *
 * @example
 * ```ts
 * const policy = parsePolicy("allow 192.0.2.0/24\ndeny all path /admin/*");
 * policy.decide({ ip: "203.0.113.9", path: "/admin" }).allowed; // false
 * ```
 * @throws {PolicyError} With the line, column and likely fix of each mistake.
 */
export function parsePolicy(input: string | Uint8Array, options: ParsePolicyOptions = {}): Policy {
  const policy = parseUnindexed(input, options);
  searchOf(policy);
  return policy;
}

/** `parsePolicy`, for a policy that may never decide: its first decision builds the index. */
export function parseUnindexed(
  input: string | Uint8Array,
  options: ParsePolicyOptions,
  makeRule: typeof createRule = createRule,
): Policy {
  const text = readRuleText(input);
  const draft: Draft = {
    reading: new Reading(listTestOf(text, options.lists)),
    rules: [],
    makeRule,
    outliner: new Outliner(),
    feeds: new Map(),
    settingLines: new Map(),
    ignorePathCase: options.ignorePathCase ?? false,
    ignoreFinalSlash: options.ignoreFinalSlash ?? false,
  };
  const problems: PolicyProblem[] = [];
  let number = 0;
  for (const [, line] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    if (problems.length >= MAX_PROBLEMS || draft.rules.length > MAX_RULES) break;
    try {
      readLine(new WordReader(line, ++number), draft);
    } catch (error) {
      if (!(error instanceof PolicyError)) throw error;
      problems.push(...error.problems);
    }
  }
  const lists = findLists(draft, options.lists, problems);
  if (problems.length > 0) {
    throw new PolicyError(problems.sort((a, b) => a.line - b.line || a.column - b.column));
  }
  const { warnings } = draft.reading;
  checkRuleCount(draft.rules.length, draft.rules.at(-1)?.line ?? 1);
  const rules = IndexedRules.outlined(draft.rules, draft.outliner.finish(draft));
  return new Policy(rules, { ...draft, lists, warnings, feeds: [...draft.feeds.values()] });
}

/** Tells whether a soft keyword names a list. The text may declare it below the rule that asks. */
function listTestOf(text: string, source: ListSource | undefined): ListTest {
  const answers = new Map<string, boolean | undefined>();
  let declared: Set<string> | undefined;
  return (name) => {
    declared ??= new Set(
      Array.from(
        text.matchAll(/^[^\w#\r\n]{0,200}list[^\w#\r\n]+([\w-]+)[^\w#.\r\n-]/gim),
        (match) => match[1],
      ),
    );
    if (!answers.has(name)) answers.set(name, declared.has(name) || hasList(source, name));
    return answers.get(name);
  };
}

function readLine(words: WordReader, draft: Draft): void {
  const first = words.peek();
  if (!first) return;
  const keyword = first.text.toLowerCase();
  if (keyword === "list") {
    const feed = readFeed(words, draft.reading);
    setOnce(`list ${feed.name}`, first, draft);
    draft.feeds.set(feed.name, feed);
  } else if (keyword === "default" || keyword === "option") {
    words.next();
    const setting = keyword === "default" ? keyword : readChoice(words, OPTIONS);
    if (setting === "default") draft.defaultAction = readChoice(words, ["allow", "deny"]);
    else if (setting === "name-failure") draft.onNameFailure = readChoice(words, ["deny", "skip"]);
    else if (setting === "contact") draft.contact = readContact(words);
    else if (setting === "ignore-final-slash") draft.ignoreFinalSlash = true;
    else draft.ignorePathCase = true;
    words.expectEnd();
    setOnce(setting, first, draft);
  } else {
    const { model, comment } = readRule(words, draft.reading);
    draft.outliner.add(model);
    draft.rules.push(draft.makeRule(model, first.line, comment));
  }
}

function readContact(words: WordReader): string {
  const word = words.expect('a contact in quotes, like "help@example.com"');
  if (isContact(word.text) && !words.peek()) return word.text;
  return fail(word, "bad-value", `A contact is ${CONTACT_EXPECTED}, in quotes`);
}

function readChoice<const Choice extends string>(
  words: WordReader,
  choices: readonly Choice[],
): Choice {
  const expected = `"${choices.join('" or "')}"`;
  const word = words.expect(expected);
  const text = word.text.toLowerCase();
  if (isOneOf(choices, text)) return text;
  return fail(
    word,
    "unknown-word",
    `Expected ${expected}, not ${quote(word.text)}${suggest(text, choices)}`,
  );
}

function setOnce(setting: string, place: Word, { settingLines }: Draft): void {
  const earlier = settingLines.get(setting);
  if (earlier) {
    fail(place, "duplicate", `"${setting}" already stands on line ${earlier}. Remove one of them`);
  }
  settingLines.set(setting, place.line);
}

function findLists(
  draft: Draft,
  source: ListSource | undefined,
  problems: PolicyProblem[],
): Map<string, IPSet> {
  const lists = new Map<string, IPSet>();
  for (const { name, line, column } of draft.reading.listMentions) {
    const set = lists.get(name) ?? findList(source, name, draft.feeds.get(name));
    if (set) {
      lists.set(name, set);
    } else if (problems.length < MAX_PROBLEMS) {
      const message = draft.feeds.has(name)
        ? `The list ${
          quote(name)
        } has a URL, but its contents were not supplied. Download it and supply it`
        : unknownListMessage(source, name);
      problems.push({ code: "unknown-list", line, column, message });
    }
  }
  return lists;
}
