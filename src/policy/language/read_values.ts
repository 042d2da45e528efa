// Reads single values. Each refuses whatever could only be a typo.

import { IPGateError } from "../../common/errors.ts";
import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { tryParseTime } from "../../common/time.ts";
import { type Glob, plainHost } from "../glob.ts";
import { TextPattern } from "../text_pattern.ts";
import { isCountry, KEYWORDS, METHODS } from "./vocabulary.ts";
import { fail, splitWord, type Word } from "./words.ts";

const LIST_NAME = /^[a-z\d][\w.-]{0,63}$/i;
const MAX_NAME_LENGTH = 253;
const MAX_PATH_LENGTH = 16_384;

export function readInteger(word: Word, what: string, least: number, most: number): number {
  const value = /^\d+$/.test(word.text) ? Number(word.text) : NaN;
  if (value >= least && value <= most) return value;
  const expected = `a whole number from ${least} to ${most}`;
  return fail(word, "bad-value", `${what} must be ${expected}, not ${quote(word.text)}`);
}

export function readListName(word: Word): string {
  if (LIST_NAME.test(word.text)) return word.text;
  const expected = 'up to 64 letters, digits, ".", "_" and "-"';
  return fail(word, "bad-value", `${quote(word.text)} is not a list name: use ${expected}`);
}

export function readCountry(word: Word): string {
  const code = word.text.toUpperCase();
  if (isCountry(code)) return code;
  const hint = code === "UK" ? '. Did you mean "GB"?' : suggest(word.text, KEYWORDS);
  return fail(word, "bad-value", `${quote(word.text)} is not a two-letter country code${hint}`);
}

export function readAsn(word: Word): number {
  return readInteger(
    { ...word, text: word.text.replace(/^as(?=\d)/i, "") },
    "An ASN",
    0,
    2 ** 32 - 1,
  );
}

export function readMethod(word: Word): Glob {
  const method = word.text.toUpperCase();
  if (METHODS.has(method) || (word.quoted && /^[\w.-]{1,64}$/.test(method))) return [method];
  const hint = suggest(word.text, [...METHODS, ...KEYWORDS]) || ". Quote it if it is your own";
  return fail(word, "bad-value", `${quote(word.text)} is not a known HTTP method${hint}`);
}

export function readPattern(word: Word): TextPattern {
  try {
    return new TextPattern(word.text);
  } catch (error) {
    if (error instanceof IPGateError) fail(word, error.code, error.message);
    throw error;
  }
}

/** Reads a host or client name. Only the first may lack a dot: later, that is a mistyped keyword. */
export function readName(word: Word, isFirst: boolean): Glob {
  const name = word.text.includes("/") || word.text.length > MAX_NAME_LENGTH
    ? ""
    : asciiName(plainHost(word.text));
  if (!/^([\w*-]+(\.[\w*-]+)*|\[[\da-f:.]+\])$/.test(name)) {
    const examples = '"example.com" or "*.example.com"';
    fail(word, "bad-value", `${quote(word.text)} is not a host name like ${examples}`);
  }
  if (!isFirst && !word.quoted && isSingleLabel(name)) {
    const hint = suggest(name, KEYWORDS) || ". Quote it if it is a host name";
    fail(word, "unknown-word", `Unknown word ${quote(word.text)}${hint}`);
  }
  return name.split(/\*+/);
}

export function isSingleLabel(name: string): boolean {
  return name !== "localhost" && !/[.*[]/.test(name);
}

/** Requests carry international names in Punycode, and IPv6 hosts in one spelling. */
function asciiName(name: string): string {
  if (!/^\[|[^ -~]/.test(name) || /[@?#\\]/.test(name)) return name;
  return URL.canParse(`http://${name}`)
    ? new URL(`http://${name}`).hostname.replaceAll("%2A", "*")
    : "";
}

export function readPath(word: Word): Glob {
  const refuse = (cause: string): never =>
    fail(word, "bad-path", `The path ${quote(word.text)} ${cause}`);
  const glob = splitWord(word, "*", (bare) => {
    if (/[?#]/.test(bare)) {
      refuse('holds "?" or "#", but rules never see a query. Quote it to match that character');
    }
    if (word.text.startsWith("/") && /\/\/|\/\.\.?\/|\\/.test(bare)) {
      refuse('holds "//", a dot segment or a backslash. Write it normalised, or quote it');
    }
    return decodeEscapes(bare);
  });
  if (!glob[0].startsWith("/") && (glob[0] !== "" || glob.length === 1)) {
    const fix = word.gap === ","
      ? ". Quote a path that holds a comma"
      : suggest(word.text, KEYWORDS) || `. Did you mean ${quote(`/${word.text}`)}?`;
    refuse(`must start with "/" or "*"${fix}`);
  }
  if (word.text.length > MAX_PATH_LENGTH) refuse(`is longer than ${MAX_PATH_LENGTH} characters`);
  return glob.filter((piece, at) => piece !== "" || at === 0 || at === glob.length - 1);
}

/** Paths are compared decoded, and people paste them from URLs. An escaped slash is no slash. */
function decodeEscapes(text: string): string {
  return text.replace(/%2f|(?:%(?!2f)[\da-f]{2})+/gi, (escapes) => {
    if (escapes.toUpperCase() === "%2F") return "%2F";
    const bytes = Uint8Array.from(escapes.slice(1).split("%"), (hex) => parseInt(hex, 16));
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  });
}

export function readTime(word: Word): number {
  const time = tryParseTime(word.text);
  // An offset can lead out of the four-digit years, and such a time could not be read back.
  if (time !== undefined && tryParseTime(new Date(time).toJSON()) === time) return time;
  const examples = "2027-01-01 or 2027-01-01T09:00:00Z (a time of day needs Z or an offset)";
  return fail(word, "bad-value", `${quote(word.text)} is not a time like ${examples}`);
}
