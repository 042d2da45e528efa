// Reads single values. Each refuses whatever could only be a typo. Globs are copied with `slice`,
// because an array that grew by steps keeps room for more.

import { IPGateError } from "../../common/errors.ts";
import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { DAY_MS, MINUTE_MS, tryParseDuration, tryParseTime } from "../../common/time.ts";
import { type Glob, plainHost } from "../glob.ts";
import type { Rate } from "../model.ts";
import type { Reading } from "./reading.ts";
import { isCountry, KEYWORDS, METHODS } from "./vocabulary.ts";
import { fail, splitWord, type Word } from "./words.ts";

const LIST_NAME = /^[a-z\d][\w.-]{0,63}$/i;
const MAX_NAME_LENGTH = 253;
const MAX_PATH_LENGTH = 16_384;
const MAX_URL_LENGTH = 4096;
const MAX_RATE_COUNT = 1_000_000;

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

export function readPattern<Pattern>(word: Word, Kind: new (source: string) => Pattern): Pattern {
  try {
    return new Kind(word.text);
  } catch (error) {
    if (error instanceof IPGateError) fail(word, error.code, error.message);
    throw error;
  }
}

/** Reads a host or client name. Only the first may lack a dot: later, that is a mistyped keyword. */
export function readName(word: Word, isFirst: boolean, reading: Reading): Glob {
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
  if (/:\d+$/.test(word.text)) warnOfPort(word, word.text, reading);
  return name.split(/\*+/).slice();
}

export function warnOfPort(word: Word, text: string, reading: Reading): void {
  const message = `The port of ${quote(text)} is ignored: the rule covers every port`;
  reading.warn(word, "port-ignored", message);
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
  return glob.filter((piece, at) => piece !== "" || at === 0 || at === glob.length - 1).slice();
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

/** Reads how often or for how long, up to a year. `what` is "an interval" or the like. */
export function readDuration(word: Word, what: string, reading: Reading): number {
  const duration = tryParseDuration(word.text) ?? 0;
  if (duration <= 0 || duration > 365 * DAY_MS) {
    fail(
      word,
      "bad-value",
      `${quote(word.text)} is not ${what} like 30m, 1h or 7d, of at most a year`,
    );
  }
  if (duration < 5 * MINUTE_MS) warnIfUnitless(word, word.text, reading);
  return duration;
}

/** Reads `10/1m`, or `10/m`. */
export function readRate(word: Word, reading: Reading): Rate {
  const [, count, period = ""] = /^(\d+)\/(.+)$/.exec(word.text) ?? [];
  const periodMs = tryParseDuration(period.replace(/^\D$/, "1$&")) ?? 0;
  if (periodMs <= 0 || periodMs > DAY_MS) {
    const expected = "a rate like 10/1m or 5/30s, with a period from 1s to 1d";
    fail(word, "bad-value", `${quote(word.text)} is not ${expected}`);
  }
  if (periodMs < MINUTE_MS) warnIfUnitless(word, period, reading);
  return Object.freeze({
    count: readInteger({ ...word, text: count }, "A count", 1, MAX_RATE_COUNT),
    periodMs,
  });
}

/** People who write a small number of seconds add the "s". Without it they often mean minutes. */
function warnIfUnitless(word: Word, text: string, reading: Reading): void {
  if (!/^\d+$/.test(text)) return;
  const message = `${text} is read as seconds. Write ${text}s, or ${text}m for minutes`;
  reading.warn(word, "no-unit", message);
}

/** The message never quotes the word, which may hold a credential. */
export function readUrl(word: Word, alternative: string, base?: string): URL {
  const isUrl = word.text.length <= MAX_URL_LENGTH && URL.canParse(word.text, base);
  const url = isUrl ? new URL(word.text, base) : undefined;
  if (url?.protocol === "https:" || url?.protocol === "http:") return url;
  const expected =
    `a URL that starts with https:// or http://, of at most ${MAX_URL_LENGTH} characters`;
  return fail(word, "bad-url", `Expected ${expected}, or ${alternative}`);
}

/** Reads a URL, or a path on the same site, in a spelling that is fit for a header. */
export function readRedirect(word: Word): string {
  const isPath = word.text.startsWith("/");
  const url = readUrl(word, "a path like /sorry", isPath ? "http://site" : undefined);
  const path = url.href.slice(url.origin.length);
  // Browsers take what follows "//" for another host.
  if (isPath && (url.host !== "site" || /^.[/\\]/.test(word.text) || path.startsWith("//"))) {
    fail(word, "bad-url", 'To redirect to another host, start with "https://"');
  }
  if (url.username || url.password) {
    fail(word, "bad-url", "Every refused visitor would see the credentials in this URL");
  }
  const target = isPath ? path : url.href;
  // Escapes can make it longer than what was written.
  return target.length <= MAX_URL_LENGTH ? target : readRedirect({ ...word, text: target });
}
