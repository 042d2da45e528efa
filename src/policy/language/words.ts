// Splits a line of rule text into words, and writes text so that it reads back as one word.

import { quote } from "../../common/quote.ts";
import { PolicyError } from "../errors.ts";

export interface Place {
  readonly line: number;
  readonly column: number;
}

export interface Word extends Place {
  /** Quoted and bare runs, which a word may mix: `"/a b"/*`. */
  readonly parts: readonly { readonly text: string; readonly quoted: boolean }[];
  readonly text: string;
  readonly quoted: boolean;
  /** The spaces, commas and semicolons between it and the word before. */
  readonly gap: string;
}

export function fail(place: Place, code: string, message: string): never {
  throw new PolicyError([{ code, line: place.line, column: place.column, message }]);
}

const GAP = /[\s\u200b,;]*/y;
const BARE = /[^\s\u200b,;"“”#]+/y;
const BARE_WITH_COMMAS = /[^\s\u200b"“”#]+/y;
const FEED_LINE = /^\s*list\s/i;

/** The words of one line, read from left to right. */
export class WordReader {
  /** The text after `#`, if there is any. */
  readonly comment: string | undefined;
  readonly #words: Word[] = [];
  readonly #end: Place;
  #next = 0;

  constructor(text: string, line: number) {
    // A feed's URL and filters hold commas of their own.
    const bare = FEED_LINE.test(text) ? BARE_WITH_COMMAS : BARE;
    let end = 0;
    let at = 0;
    while ((at = skip(GAP, text, end)) < text.length && text[at] !== "#") {
      const gap = text.slice(end, at);
      const place = { line, column: at + 1 };
      if (end === 0 && gap.includes(";")) {
        fail(place, "syntax", 'A line cannot start with ";". Comments start with "#"');
      }
      const parts: Word["parts"][number][] = [];
      end = readParts(text, place, bare, parts);
      this.#words.push({
        ...place,
        parts,
        text: parts.map((part) => part.text).join(""),
        quoted: parts.some((part) => part.quoted),
        gap,
      });
    }
    this.comment = text.slice(at + 1).trim() || undefined;
    this.#end = { line, column: end + 1 };
  }

  peek(): Word | undefined {
    return this.#words[this.#next];
  }

  next(): Word | undefined {
    return this.#words[this.#next++];
  }

  /** The next word, which the caller describes in case it is missing. */
  expect(what: string): Word {
    return this.next() ?? fail(this.#end, "missing-value", `Expected ${what}`);
  }

  expectEnd(): void {
    const extra = this.next();
    if (extra) fail(extra, "syntax", `Unexpected ${quote(extra.text)}. Comments start with "#"`);
  }
}

function skip(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

function readParts(
  text: string,
  place: Place,
  bare: RegExp,
  parts: Word["parts"][number][],
): number {
  const start = place.column - 1;
  // Cutting a path or URL short at a "#" would change it silently.
  const keepsHash = /^(["“/*]|http)/i.test(text.slice(start, start + 4));
  for (let at = start;;) {
    let end = text[at] === "#" && keepsHash ? at + 1 : skip(bare, text, at);
    if (end > at) {
      parts.push({ text: text.slice(at, end), quoted: false });
    } else if (at < text.length && '"“”'.includes(text[at])) {
      const opening = { line: place.line, column: at + 1 };
      end = closingQuote(text, opening) + 1;
      parts.push({ text: unescapeQuoted(text.slice(at + 1, end - 1), opening), quoted: true });
    } else {
      return at;
    }
    at = end;
  }
}

function closingQuote(text: string, opening: Place): number {
  const closers = text[opening.column - 1] === '"' ? '"' : "“”";
  for (let at = opening.column; at < text.length; at += text[at] === "\\" ? 2 : 1) {
    if (closers.includes(text[at])) return at;
  }
  return fail(opening, "syntax", 'This quote is never closed. Add a " at its end');
}

const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };

function unescapeQuoted(text: string, opening: Place): string {
  return text.replace(/\\(?:u([\da-f]{4})|(.))/gis, (escape, code?: string, letter = "") => {
    if (code) return String.fromCharCode(parseInt(code, 16));
    if ('"\\/'.includes(letter)) return letter;
    return ESCAPES[letter] ??
      fail(opening, "syntax", `Unknown escape ${escape}. Write \\\\ for a backslash`);
  });
}

/** Any text as one quoted word, which is never a keyword and holds no wildcard. */
export function quoteWord(text: string): string {
  return JSON.stringify(text).replace(
    /[\u007f-\u009f\u2028\u2029\ufeff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Splits a word where the separator is not quoted. `readBare` may rewrite what is not quoted. */
export function splitWord(
  word: Word,
  separator: string,
  readBare = (text: string): string => text,
): string[] {
  const pieces = [""];
  for (const { text, quoted } of word.parts) {
    const [first, ...rest] = quoted ? [text] : text.split(separator).map(readBare);
    pieces[pieces.length - 1] += first;
    for (const piece of rest) pieces.push(piece);
  }
  return pieces;
}
