// Entries as people type them on a line, or into one cell of a table.

import { quote } from "../common/quote.ts";
import { doubtAboutMask, fitsAsLength, readHost } from "./pairs.ts";
import { holdsAddress, isHostName, isMask, plainCharacters, resemblesAddress } from "./spelling.ts";
import type { Tally } from "./tally.ts";

/** The entries that start a text, and the words after them. */
export interface Reading {
  readonly entries: string[];
  readonly label: string[];
  /** Why the text cannot be trusted to mean these entries. */
  readonly doubt?: string;
}

const AFTER_ADDRESS = String.raw`(?<=\.\d{1,3}|:[\da-f]{0,4}:[\da-f]{0,4})`;
const BEFORE_ADDRESS = String.raw`(?=\d{1,3}\.\d{1,3}\.|[\da-f]{0,4}:[\da-f]{0,4}:)`;
const RANGE_SIGN = new RegExp(
  String.raw`${AFTER_ADDRESS} ?(?:--?|\.\.\.?|~|to|through) ?${BEFORE_ADDRESS}`,
  "gi",
);
const SLASH = new RegExp(String.raw`${AFTER_ADDRESS} ?(?:/|(?:net|subnet )?mask ) ?(?=\d)`, "gi");
const OCTET_LIST = /^(?=.*[*-])[\d*][\d*,-]*(?:\.[\d*][\d*,-]*){3}$/;
const SEPARATORS = /[,;|"']+/;
/** Masks of under eight bits, which are also addresses. */
const SHORT_MASK = /^(?:0|128|192|224|240|248|252|254)\.0\.0\.0$/;
const MISTYPED_ADDRESS = /^\d+\.\w+\.|^[\da-f]{4}:\w*:/i;
const DATE = /^(?:\d\d?\.\d\d?\.\d{4}|\d{4}[.:]\d\d?[.:]\d\d?)$/;
/** Comments, Markdown's code fences, Excel's `sep=,`, and lines of mere punctuation. */
const FILLER = /^\s*(?:"?#|;|\/\/|!(?!\s*[\da-f:]+[.:])|```\w*\s*$|"?sep=.?"?$)|^[-=_+|,;"'\s]*$/;

export function isFiller(line: string): boolean {
  return FILLER.test(line);
}

export function withoutComment(text: string): string {
  const start = text.search(/#|\s\/\//);
  return start < 0 ? text : text.slice(0, start);
}

/** Leaves ASCII punctuation and single spaces, with none inside a range or a block. */
export function tidy(text: string): string {
  if (/^[\d.:]*$/.test(text) && !text.includes("..")) return text;
  return plainCharacters(text).replace(/[“”„]/g, '"').replace(/[‘’]/g, "'")
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/\s+/g, " ").replaceAll("[.]", ".")
    .replace(RANGE_SIGN, "-").replace(SLASH, "/").trim();
}

/** Whether the word is a pattern such as `10.10.0-3.1,3,7`, whose commas part nothing. */
export function isOctetList(word: string): boolean {
  return word.length <= 4096 && word.includes(",") && OCTET_LIST.test(word);
}

export function readFreeText(text: string): Reading {
  const tidied = tidy(withoutComment(text)).replace(/^(?:[-*•] |=(?="))/, "");
  const semicolon = tidied.indexOf(" ;");
  const rest = semicolon < 0 ? [] : splitWords(tidied.slice(semicolon));
  const isComment = rest.length > 0 && !resemblesAddress(rest[0]);
  const words = splitWords(isComment ? tidied.slice(0, semicolon) : tidied);
  const entries: string[] = [];
  let doubt: string | undefined;
  let at = 0;
  for (; at < words.length && resemblesAddress(words[at]); at++) {
    const [word, next = ""] = [words[at], words[at + 1]];
    const isMasked = isMask(next) && readHost(word)?.bits === 32;
    if (isMasked || SHORT_MASK.test(next) && readHost(word)?.bits === 32) {
      doubt ??= doubtAboutMask(word, next);
      if (!isMasked) doubt ??= `${next} may be a netmask or an address; write a prefix length`;
    }
    entries.push(isMasked ? `${word}/${words[++at]}` : word);
  }
  const label = words.slice(at);
  if (entries.length > 0 && label.length > 0) {
    if (semicolon >= 0 && !isComment) doubt ??= 'the ";" may start a comment or part entries';
    doubt ??= doubtAboutLabel(entries.at(-1)!, label, tidied);
  }
  return { entries, label, doubt };
}

/** Takes the entries of a reading, or reports its line. */
export function addReading(tally: Tally, reading: Reading, line: number, text: string): void {
  const { entries, label, doubt } = reading;
  if (doubt !== undefined) tally.report(line, text, doubt);
  else if (entries.length > 0) { for (const entry of entries) tally.add(entry, line, text); }
  else if (label.length === 1) tally.add(label[0], line, text);
  else if (label.some(holdsAddress)) {
    tally.report(line, text, "other text stands before the address");
  } else tally.report(line, text, "it holds no address");
}

function splitWords(text: string): string[] {
  return text.split(" ").flatMap((word) => isOctetList(word) ? word : word.split(SEPARATORS))
    .filter((word) => word !== "");
}

function doubtAboutLabel(entry: string, label: string[], text: string): string | undefined {
  const [word, next = "0"] = label;
  if (label.some(holdsAddress)) {
    return 'an address stands among other words; put it on a line of its own, or after a "#"';
  }
  if (MISTYPED_ADDRESS.test(word) && !DATE.test(word) && !isHostName(word)) {
    return `${quote(word)} is no whole address`;
  }
  if (/^[-/](?:\d|$)/.test(word) && /^\d[\d.]*$/.test(word.slice(1) || next)) {
    return `what follows ${quote(word[0])} is no whole address or prefix length`;
  }
  if (label.includes("nomatch")) return '"nomatch" marks an exception, not an entry';
  if (/^(?:0\.0\.0\.0|127\.0\.0\.1)$/.test(entry) && isHostName(word)) {
    return "a line of a hosts file blocks a name, not an address";
  }
  if (fitsAsLength(entry, word)) {
    return `${word} may be a prefix length or a score; write ${entry}/${word}, or give "column"`;
  }
  if (/^\d{1,3}$/.test(word) && readHost(entry)?.bits === 32 && text.includes(`${entry},${word}`)) {
    return `${word} may be another last octet or a score; write whole addresses, or give "column"`;
  }
  return undefined;
}
