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

/** The words of one line. A line can be megabytes long, so each is cut out when it is asked for. */
export class WordReader {
  readonly text: string;
  readonly line: number;
  readonly #bare: RegExp;
  /** Where the last word that was taken ends. */
  #end = 0;
  #peeked: Word | undefined;
  #peekedEnd = 0;

  constructor(text: string, line: number) {
    this.text = text;
    this.line = line;
    // A feed's URL and filters hold commas of their own.
    this.#bare = FEED_LINE.test(text) ? BARE_WITH_COMMAS : BARE;
  }

  /** The text after `#`, if there is any. Ask once all the words are taken. */
  get comment(): string | undefined {
    return this.text.slice(skip(GAP, this.text, this.#end) + 1).trim() || undefined;
  }

  peek(): Word | undefined {
    return this.#peeked ??= this.#read(unescapeQuoted);
  }

  next(): Word | undefined {
    const word = this.peek();
    if (word) this.#end = this.#peekedEnd;
    this.#peeked = undefined;
    return word;
  }

  /** The next word, which the caller describes in case it is missing. */
  expect(what: string): Word {
    return this.next() ??
      fail({ line: this.line, column: this.#end + 1 }, "missing-value", `Expected ${what}`);
  }

  /** Like `expect`, but backslashes in quotes stay as they are. */
  expectRaw(what: string): Word {
    this.#peeked = this.#read((text) => text);
    return this.expect(what);
  }

  expectEnd(): void {
    const extra = this.next();
    if (extra) fail(extra, "syntax", `Unexpected ${quote(extra.text)}. Comments start with "#"`);
  }

  #read(unescape: Unescape): Word | undefined {
    const { text, line } = this;
    const at = skip(GAP, text, this.#end);
    if (at === text.length || text[at] === "#") return undefined;
    const gap = text.slice(this.#end, at);
    const column = at + 1;
    if (this.#end === 0 && gap.includes(";")) {
      fail({ line, column }, "syntax", 'A line cannot start with ";". Comments start with "#"');
    }
    const parts: Word["parts"][number][] = [];
    this.#peekedEnd = readParts(text, { line, column }, this.#bare, unescape, parts);
    const whole = parts.length === 1 ? parts[0].text : parts.map((part) => part.text).join("");
    return { line, column, parts, text: whole, quoted: parts.some((part) => part.quoted), gap };
  }
}

type Unescape = (text: string, opening: Place) => string;

function skip(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

function readParts(
  text: string,
  place: Place,
  bare: RegExp,
  unescape: Unescape,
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
      parts.push({ text: unescape(text.slice(at + 1, end - 1), opening), quoted: true });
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
