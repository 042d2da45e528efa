// Reads a whole policy, line by line, and gathers every mistake before it gives up.

import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import type { IPSet } from "../set/ip_set.ts";
import { PolicyError, type PolicyProblem } from "./errors.ts";
import { type Feed, readFeed } from "./language/feed.ts";
import { type Findings, readRule } from "./language/read_rule.ts";
import { isOneOf } from "./language/vocabulary.ts";
import { fail, type Word, WordReader } from "./language/words.ts";
import { findList, type ListSource, unknownListMessage } from "./list_source.ts";
import { Policy } from "./policy.ts";
import { createRule, type Rule } from "./rule.ts";
import { MAX_PROBLEMS, MAX_RULES, readRuleText } from "./size_limits.ts";

/** Options of `parsePolicy`. */
export interface ParsePolicyOptions {
  /** The sets that `list` names. Those declared with `from` must be supplied too. */
  readonly lists?: ListSource;
  /** Whether paths match in any case, as with `option ignore-path-case`. */
  readonly ignorePathCase?: boolean;
}

interface Draft extends Findings {
  readonly rules: Rule[];
  readonly feeds: Map<string, Feed>;
  /** The line on which each setting was made. */
  readonly settingLines: Map<string, number>;
  defaultAction?: "allow" | "deny";
  onNameFailure?: "deny" | "skip";
  ignorePathCase?: boolean;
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
  const draft: Draft = {
    rules: [],
    feeds: new Map(),
    settingLines: new Map(),
    listMentions: [],
    warnings: [],
    ignorePathCase: options.ignorePathCase,
  };
  const problems: PolicyProblem[] = [];
  const lines = readRuleText(input).split(/\r\n?|\n/);
  for (
    let at = 0;
    at < lines.length && problems.length < MAX_PROBLEMS && draft.rules.length <= MAX_RULES;
    at++
  ) {
    try {
      readLine(new WordReader(lines[at], at + 1), draft);
    } catch (error) {
      if (!(error instanceof PolicyError)) throw error;
      problems.push(...error.problems);
    }
  }
  const lists = findLists(draft, options.lists, problems);
  if (problems.length > 0) {
    throw new PolicyError(problems.sort((a, b) => a.line - b.line || a.column - b.column));
  }
  return new Policy(draft.rules, { ...draft, lists, feeds: [...draft.feeds.values()] });
}

function readLine(words: WordReader, draft: Draft): void {
  const first = words.peek();
  if (!first) return;
  const keyword = first.text.toLowerCase();
  if (keyword === "list") {
    const feed = readFeed(words);
    setOnce(`list ${feed.name}`, first, draft);
    draft.feeds.set(feed.name, feed);
  } else if (keyword === "default" || keyword === "option") {
    words.next();
    const setting = keyword === "default"
      ? keyword
      : readChoice(words, ["ignore-path-case", "name-failure"]);
    if (setting === "default") draft.defaultAction = readChoice(words, ["allow", "deny"]);
    else if (setting === "name-failure") draft.onNameFailure = readChoice(words, ["deny", "skip"]);
    else draft.ignorePathCase = true;
    words.expectEnd();
    setOnce(setting, first, draft);
  } else {
    draft.rules.push(createRule(readRule(words, draft), first.line, words.comment));
  }
}

function readChoice<const Choice extends string>(words: WordReader, choices: Choice[]): Choice {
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
  for (const { text: name, line, column } of draft.listMentions) {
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
