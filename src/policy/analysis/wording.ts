// Phrases for lint's messages and the diff's sentences.

import { clip } from "../../common/quote.ts";
import { grouped } from "../../common/words.ts";
import type { Rule } from "../rule.ts";

const MAX_WORDS = 8;
const MAX_PHRASE_LENGTH = 200;

/** Rule text with only the first of many values. */
export function shortened(text: string): string {
  let words = 1;
  for (let at = 0; at < text.length; at++) if (text[at] === " ") words++;
  if (words <= MAX_WORDS + 1) return clip(text, MAX_PHRASE_LENGTH);
  const start = clip(text.split(" ", MAX_WORDS).join(" "), MAX_PHRASE_LENGTH);
  return `${start} and ${grouped(words - MAX_WORDS)} more`;
}

/** A rule by its line or, if it has none, by its text. */
export function nameOfRule(rule: Rule): string {
  return rule.line === null ? `"${shortened(rule.text)}"` : `line ${rule.line}`;
}
