// Parses JSON a chunk at a time. JSON.parse would hold the whole document, give no line numbers,
// and drop all but the last of a repeated key.

import { quote } from "../../common/quote.ts";
import { refuse } from "../errors.ts";

/** Receives the parts of a document in order. */
export interface TreeHandler {
  open(isArray: boolean): void;
  close(): void;
  key(name: string, line: number): void;
  /** A string, or the text of a number or a boolean. `null` is the empty string. */
  scalar(value: string, line: number): void;
  /** In YAML, the value that follows stands for addresses which are written elsewhere. */
  alias(name: string, line: number): void;
  /** One line of JSON Lines is broken, and whatever it opened stays unclosed. */
  abandon(line: number, text: string, reason: string): void;
}

const MAX_DEPTH = 64;
const MAX_TOKEN_LENGTH = 1 << 20;
const TOKEN = /[^\S\n]+|"[^"\\\n]*(?:\\.?[^"\\\n]*)*"?|(?:\/\/|#)[^\n]*|[^\s"{}[\],:]+|[^]/y;
const LITERAL = /^(?:true|false|null|nan|-?infinity|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)$/i;
/** The fields of a record are held until it closes, and one record may be the whole document. */
const MAX_DOCUMENT_LENGTH = 24_000_000;
const SHOWN_LENGTH = 200;

/** Takes one document, several in a row, or one a line. Comments and trailing commas are accepted. */
export class JsonParser {
  /** Whether each line is a document, so that a broken one spoils no other. */
  isLines: boolean;
  documents = 0;
  readonly #handler: TreeHandler;
  /** The brackets that will close what is open. */
  #closers: string[] = [];
  #expected: "value" | "key" | ":" | "," = "value";
  #held = "";
  #line = 1;
  #lineOpening = "";
  #documentLine = 0;
  #documentLength = 0;
  #wasOneLine = false;
  #fault: string | undefined;
  /** Whether this line has a backslash that may be the second byte of a character. */
  #mayBeDoubleByte = false;

  constructor(handler: TreeHandler, isLines: boolean) {
    this.#handler = handler;
    this.isLines = isLines;
  }

  push(chunk: string, isLast = false): void {
    const text = this.#held + chunk;
    this.#held = "";
    for (let at = 0; at < text.length;) {
      TOKEN.lastIndex = at;
      TOKEN.test(text);
      const token = text.slice(at, at = TOKEN.lastIndex);
      if (token.length > MAX_TOKEN_LENGTH) {
        refuse(
          "limit",
          `a value on line ${this.#line} is longer than ${MAX_TOKEN_LENGTH} characters`,
        );
      }
      if (at === text.length && !isLast) this.#held = token;
      else if ((this.#documentLength += token.length) > MAX_DOCUMENT_LENGTH) {
        refuse(
          "limit",
          `the JSON document is longer than ${MAX_DOCUMENT_LENGTH} characters; use JSON Lines`,
        );
      } else if (token === "\n") this.#endLine();
      else {
        if (this.#lineOpening.length < SHOWN_LENGTH) this.#lineOpening += token;
        if (this.#fault === undefined) this.#take(token);
      }
    }
  }

  finish(): void {
    this.push("", true);
    this.#endLine();
    if (this.#closers.length > 0) refuse("damaged", "the JSON document is cut short");
  }

  #endLine(): void {
    if (this.isLines && this.#closers.length > 0) this.#fault ??= "the line is cut short";
    if (this.#fault !== undefined) {
      this.#handler.abandon(this.#line, this.#lineOpening, `it is no JSON: ${this.#fault}`);
      this.#fault = undefined;
      this.#closers = [];
      this.#expected = "value";
    }
    this.#line++;
    this.#lineOpening = "";
    this.#mayBeDoubleByte = false;
  }

  #take(token: string): void {
    const [first] = token;
    if (first <= " " || first === "#" || token.startsWith("//") || token.startsWith("```")) return;
    if (first > "~" && token.trim() === "") return;
    const closer = this.#closers.at(-1);
    if (closer === undefined) this.#startDocument();
    const expected = this.#expected;
    if (token === closer && (expected === "," || expected === (closer === "]" ? "value" : "key"))) {
      this.#closers.pop();
      this.#handler.close();
      this.#endValue();
    } else if (expected === ":" || expected === ",") {
      if (token !== expected) return this.#fail(token);
      this.#expected = token === "," && closer === "}" ? "key" : "value";
    } else if (expected === "value" && (token === "{" || token === "[")) {
      if (this.#closers.push(token === "{" ? "}" : "]") > MAX_DEPTH) {
        refuse("limit", `the JSON nests more than ${MAX_DEPTH} deep`);
      }
      this.#expected = token === "{" ? "key" : "value";
      this.#handler.open(token === "[");
    } else {
      this.#mayBeDoubleByte ||= token.includes("\\") && /[^ -~]\\/.test(token);
      const value = first === '"' ? readString(token) : readLiteral(token);
      if (value === undefined || closer === undefined) return this.#fail(token);
      if (expected === "value") {
        this.#handler.scalar(value, this.#line);
        return this.#endValue();
      }
      if (first !== '"') return this.#fail(token);
      this.#handler.key(value, this.#line);
      this.#expected = ":";
    }
  }

  #startDocument(): void {
    if (this.#wasOneLine && this.#line > this.#documentLine) this.isLines = true;
    this.#documentLine = this.#line;
    this.#documentLength = 0;
  }

  #endValue(): void {
    this.#expected = this.#closers.length > 0 ? "," : "value";
    if (this.#closers.length === 0 && ++this.documents === 1) {
      this.#wasOneLine = this.#line === this.#documentLine;
    }
  }

  #fail(token: string): void {
    const cause = `${quote(token)} is out of place or unfinished` +
      (this.#mayBeDoubleByte
        ? "; if its encoding is Shift JIS, Big5 or GBK, save it as UTF-8"
        : "");
    if (!this.isLines) refuse("damaged", `the JSON is broken on line ${this.#line}: ${cause}`);
    this.#fault = cause;
  }
}

function readString(token: string): string | undefined {
  if (token.includes("\\")) {
    try {
      return JSON.parse(token);
    } catch {
      return undefined;
    }
  }
  return token.length > 1 && token.endsWith('"') ? token.slice(1, -1) : undefined;
}

function readLiteral(token: string): string | undefined {
  if (!LITERAL.test(token)) return undefined;
  return token.toLowerCase() === "null" ? "" : token;
}
