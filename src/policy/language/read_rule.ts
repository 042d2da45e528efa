// Reads one rule: an action, whom it covers, whom it excepts, then its conditions.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { PolicyError } from "../errors.ts";
import type { RuleModel } from "../model.ts";
import { failOnRepeat, readConditions } from "./read_conditions.ts";
import { looksLikeAddress } from "./read_entry.ts";
import { keywordOf, readSubjects, type RuleText } from "./read_subjects.ts";
import type { Reading } from "./reading.ts";
import { ACTIONS } from "./vocabulary.ts";
import { fail, type Word, WordReader } from "./words.ts";

export interface ReadRule {
  readonly model: RuleModel;
  readonly comment: string | undefined;
}

const DENY_SYNONYMS = ["block", "drop", "reject"];
const ALLOW_SYNONYMS = ["permit", "accept", "pass"];

/**
 * In `deny list a except 192.0.2.1`, `except` is a second list if there is one of that name, and
 * otherwise the keyword. If the likelier reading is not a rule, the other is tried.
 */
export function readRule(words: WordReader, reading: Reading): ReadRule {
  const undo = reading.checkpoint();
  let hasOtherReading = false;
  try {
    return readWith(words, reading, (word) => {
      const exists = reading.hasList(word.text);
      hasOtherReading ||= exists !== false;
      if (exists) {
        const message = `"${word.text}" is read as the list of that name, not as the keyword. ` +
          "Quote it if that is meant, or else rename the list";
        reading.warn(word, "keyword-as-list", message);
      }
      return exists === true;
    });
  } catch (error) {
    if (!hasOtherReading) throw error;
    undo();
    try {
      const again = new WordReader(words.text, words.line);
      return readWith(again, reading, (word) => reading.hasList(word.text) === undefined);
    } catch (other) {
      undo();
      throw other instanceof PolicyError ? error : other;
    }
  }
}

function readWith(
  words: WordReader,
  reading: Reading,
  isListName: RuleText["isListName"],
): ReadRule {
  const first = words.expect("a rule");
  const action = ACTIONS.find((name) => name === first.text.toLowerCase()) ?? failOnAction(first);
  // No stored rule from before the soft keywords starts with "ban".
  const text = { action, words, reading, isListName: action === "ban" ? () => false : isListName };
  const { groups, entries, lists, countries, asns, names, addressPatterns, namePatterns } =
    readSubjects(text, "covers");
  // Written out, because an object that is spread takes more memory.
  const model: RuleModel = {
    action,
    groups,
    entries,
    lists,
    countries,
    asns,
    names,
    addressPatterns,
    namePatterns,
  };
  while (keywordOf(words.peek()) === "except") {
    const word = words.expect('"except"');
    if (model.except) failOnRepeat(word);
    model.except = readSubjects(text, "excepts");
  }
  readConditions(text, first, model);
  return { model, comment: words.comment };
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
      '. A rule starts with allow, deny, log, limit or ban, and a comment with "#"';
  fail(word, "unknown-action", `Unknown action ${quote(word.text)}${hint}`);
}
