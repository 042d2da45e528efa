// Entries as people type them on a line, or into one cell of a table.

import { quote } from "../common/quote.ts";
import { isVerdict } from "./ledger/signs.ts";
import { fitsAsLength, fitsAsSize, maskProblem, readHost } from "./pairs.ts";
import { type Field, type ListRecord, problem } from "./record.ts";
import {
  asciiText,
  holdsAddress,
  INTEGER_PROBLEM,
  isHostName,
  isMask,
  resemblesAddress,
  withoutScope,
} from "./spelling.ts";

/** The entries that start a text, and the words after them. */
export interface FreeText {
  readonly entries: string[];
  readonly label: string[];
  readonly comment: string;
  /** Set when the text may mean something other than these entries. */
  readonly problem?: string;
}

/** A dash, dots, a tilde or "to" between the end of one address and the start of another. */
const RANGE_SIGN =
  /(?<=\.\d{1,3}|:[\da-f]{0,4}:[\da-f]{0,4}) ?(?:--?|\.\.\.?|~|to|through) ?(?=\d{1,3}\.\d{1,3}\.|[\da-f]{0,4}:[\da-f]{0,4}:)/gi;
/** A slash or "mask" between the end of an address and a number. */
const SLASH = /(?<=\.\d{1,3}|:[\da-f]{0,4}:[\da-f]{0,4}) ?(?:\/|(?:net|subnet )?mask ) ?(?=\d)/gi;
const OCTET_LIST = /^(?=.*[*-])[\d*][\d*,-]*(?:\.[\d*][\d*,-]*){3}$/;
const SEPARATORS = /[,;|"'`]+/;
/** Masks of under eight bits, which are also addresses. */
const SHORT_MASK = /^(?:0|128|192|224|240|248|252|254)\.0\.0\.0$/;
const MISTYPED_ADDRESS = /^\d+\.\w+\.|^[\da-f]{4}:\w*:/i;
const DATE = /^(?:\d\d?\.\d\d?\.\d{4}|\d{4}[.:]\d\d?[.:]\d\d?)$/;
/** Comments, Markdown's code fences, Excel's `sep=,`, and lines of mere punctuation. */
const COMMENT_OR_BLANK =
  /^\s*(?:"?#|;|\/\/|!(?!\s*[\da-f:]+[.:])|```\w*\s*$|"?sep=.?"?$)|^[-=_+|,;"'\s]*$/;

export function isCommentOrBlank(line: string): boolean {
  return COMMENT_OR_BLANK.test(line);
}

export function withoutComment(text: string): string {
  const start = text.search(/#|\s\/\//);
  return start < 0 ? text : text.slice(0, start);
}

/** Converts to ASCII punctuation and single spaces, and removes spaces inside ranges and blocks. */
export function normalizeText(text: string): string {
  if (/^[\d.:]*$/.test(text) && !text.includes("..")) return text;
  return asciiText(text).replace(/\s+/g, " ")
    .replace(RANGE_SIGN, "-").replace(SLASH, "/").trim();
}

/** Whether the word is a pattern such as `10.10.0-3.1,3,7`, whose commas are not separators. */
export function isOctetList(word: string): boolean {
  return word.length <= 4096 && word.includes(",") && OCTET_LIST.test(word);
}

export function readFreeText(text: string): FreeText {
  const content = withoutComment(text);
  const normalized = withoutScope(normalizeText(content)).replace(/^(?:[-+*•] |=(?="))/, "");
  const semicolon = normalized.indexOf(" ;");
  const rest = semicolon < 0 ? [] : splitWords(normalized.slice(semicolon));
  const isComment = rest.length > 0 && !resemblesAddress(rest[0]);
  const words = splitWords(isComment ? normalized.slice(0, semicolon) : normalized);
  const entries: string[] = [];
  let problem: string | undefined;
  let at = 0;
  for (; at < words.length && resemblesAddress(words[at]); at++) {
    const [word, next = ""] = [words[at], words[at + 1]];
    const isMasked = isMask(next) && readHost(word)?.bits === 32;
    if (isMasked || SHORT_MASK.test(next) && readHost(word)?.bits === 32) {
      problem ??= maskProblem(word, next);
      if (!isMasked) problem ??= `${next} may be a netmask or an address; write a prefix length`;
    }
    entries.push(isMasked ? `${word}/${words[++at]}` : word);
  }
  const label = words.slice(at);
  if (entries.length > 0 && label.length > 0) {
    if (semicolon >= 0 && !isComment) problem ??= 'the ";" may start a comment or part entries';
    problem ??= labelProblem(entries.at(-1)!, label, normalized);
  }
  const comment = (isComment ? normalized.slice(semicolon) : "") + text.slice(content.length);
  return { entries, label, comment, problem };
}

/** The record of a text. Its label becomes the field of this name. */
export function recordOfText(freeText: FreeText, labelName = "2"): ListRecord {
  const { entries, label, comment: omitted } = freeText;
  if (freeText.problem !== undefined) return problem(freeText.problem);
  if (entries.length > 0) return { entries, fields: labelFields(label, labelName), omitted };
  if (label.length === 1) return { entries: label, omitted };
  if (label.some(holdsAddress)) return problem("other text stands before the address");
  return problem(
    label.some((word) => /^\d{8,39}$/.test(word)) ? INTEGER_PROBLEM : "it holds no address",
  );
}

function labelFields([first, ...rest]: string[], name: string): Field[] {
  if (first === undefined) return [];
  // "not sure" and "good question" say nothing by their first word.
  const standsAlone = isVerdict(first) || /^\d+$/.test(first) || !/[a-z]{2}/i.test(rest.join(" "));
  return [
    { name, value: standsAlone ? first : [first, ...rest].join(" ") },
    ...rest.map((word) => word.replace(/^\w+=/, "")).filter(isVerdict).map((value) => ({
      name: "3",
      value,
      kind: "word" as const,
    })),
  ];
}

function splitWords(text: string): string[] {
  return text.split(" ").flatMap((word) => isOctetList(word) ? word : word.split(SEPARATORS))
    .filter((word) => word !== "");
}

function labelProblem(entry: string, label: string[], text: string): string | undefined {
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
  if (Number(word) >= 64 && fitsAsSize(entry, word)) {
    return `${word} may be a count of addresses or a score; write a block, or give "column"`;
  }
  if (/^\d{1,3}$/.test(word) && readHost(entry)?.bits === 32 && text.includes(`${entry},${word}`)) {
    return `${word} may be another last octet or a score; write whole addresses, or give "column"`;
  }
  return undefined;
}
