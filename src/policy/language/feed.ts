// Reads and writes `list NAME from URL …`.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { DAY_MS, formatDuration, MINUTE_MS } from "../../common/time.ts";
import { ListError } from "../../lists/errors.ts";
import { LIST_OPTION_NAMES, type ListOptionName, withListOption } from "../../lists/option_text.ts";
import type { ListOptions } from "../../lists/options.ts";
import { printListName } from "./print_rule.ts";
import { readDuration, readListName, readName, readUrl } from "./read_values.ts";
import type { Reading } from "./reading.ts";
import { FEED_SETTINGS, isOneOf } from "./vocabulary.ts";
import { fail, quoteWord, splitWord, type Word, type WordReader } from "./words.ts";

/** A list that is fetched on a schedule. A `Policy` only describes it. */
export interface Feed {
  /** The name that rules use for it. */
  readonly name: string;
  /** Where it is published, or `dns:NAME` for the addresses of a name. */
  readonly url: string;
  /** Milliseconds between downloads. */
  readonly everyMs: number;
  /** How `parseList` reads it. */
  readonly options: ListOptions;
  /** Whether private and reserved ranges stay in it. */
  readonly keepReserved: boolean;
  /** Whether lines that cannot be read are passed over. */
  readonly skipProblems: boolean;
  /** The name of the secret that holds its credential. */
  readonly secret?: string;
  /** The request header that carries the credential. */
  readonly header?: string;
  /** The line that declares it. */
  readonly line: number;
}

type Writable<Shape> = { -readonly [Key in keyof Shape]: Shape[Key] };

const MAX_SETTINGS = 1000;

export function readFeed(words: WordReader, reading: Reading): Feed {
  const { line } = words.expect('"list"');
  const name = readListName(words.expect("the list's name"));
  const from = words.expect(`"from" and the list's URL`);
  if (from.text.toLowerCase() !== "from") {
    fail(
      from,
      "syntax",
      `Expected "from" and a URL. To use the list in a rule, write "deny list ${name}"`,
    );
  }
  const url = readSource(words.expect("the list's URL"), reading);
  const isName = url.startsWith("dns:");
  const feed: Writable<Feed> = {
    name,
    url,
    everyMs: isName ? 5 * MINUTE_MS : DAY_MS,
    options: {},
    keepReserved: false,
    skipProblems: false,
    line,
  };
  const settings = [...FEED_SETTINGS, ...LIST_OPTION_NAMES];
  const seen = new Set<string>();
  for (let word, count = 1; (word = words.next()); count++) {
    const setting = word.text.toLowerCase();
    if (!isOneOf(settings, setting)) {
      const hint = suggest(setting, settings) || `. Known ones: ${settings.join(", ")}`;
      fail(word, "unknown-word", `Unknown list setting ${quote(word.text)}${hint}`);
    }
    if (isName && setting !== "every" && setting !== "keep-reserved") {
      fail(word, "syntax", `"${setting}" is for a list that is downloaded, not one from DNS`);
    }
    if (count > MAX_SETTINGS) fail(word, "too-large", "Too many settings. Join values with commas");
    if (seen.has(setting)) fail(word, "duplicate", `"${setting}" stands twice for this list`);
    if (setting !== "where" && setting !== "key") seen.add(setting);
    const value = (): Word => words.expect(`a value after "${setting}"`);
    if (setting === "every") feed.everyMs = readDuration(value(), "an interval", reading);
    else if (setting === "keep-reserved") feed.keepReserved = true;
    else if (setting === "skip-problems") feed.skipProblems = true;
    else if (setting === "secret") feed.secret = readSecretName(value());
    else if (setting === "header") feed.header = readHeaderName(value());
    else feed.options = withOption(feed.options, setting, value());
  }
  // Stored feeds are compared as JSON, in which these two come last.
  const { where, key, ...others } = feed.options;
  feed.options = { ...others, ...where && { where }, ...key && { key } };
  if (feed.header && !feed.secret) {
    fail(from, "missing-value", '"header" needs a "secret" to carry');
  }
  return feed;
}

// These messages never quote their input, which may be a credential.
function readSource(word: Word, reading: Reading): string {
  if (/^dns:/i.test(word.text)) {
    const text = word.text.slice(4);
    const name = /^[^:/*@]+$/.test(text) ? readName({ ...word, text }, true, reading)[0] : "";
    if (/\.(?!\d+$)[^.]+$/.test(name)) return `dns:${name}`;
    fail(word, "bad-url", "Expected one full host name, like dns:home.example.com");
  }
  const url = readUrl(word, "a name like dns:home.example.com");
  if (url.username || url.password) {
    fail(
      word,
      "bad-url",
      'Keep credentials out of the URL. Put them in a secret, and add "secret NAME"',
    );
  }
  return url.href;
}

function readSecretName(word: Word): string {
  if (/^[A-Z][A-Z\d_]{0,63}$/.test(word.text)) return word.text;
  return fail(word, "bad-value", "Expected the name of a secret, like FEED_TOKEN, not its value");
}

function readHeaderName(word: Word): string {
  if (/^[\w-]{1,64}$/.test(word.text)) return word.text;
  return fail(word, "bad-value", "Expected the name of a header, like X-Api-Key");
}

function withOption(options: ListOptions, name: ListOptionName, word: Word): ListOptions {
  const { text, quoted } = word;
  try {
    return withListOption(options, name, { text, quoted, parts: splitWord(word, ",") });
  } catch (error) {
    if (error instanceof ListError) fail(word, "bad-value", error.message);
    throw error;
  }
}

export function printFeed(feed: Feed): string {
  const { format, column, where = {}, key, minScore } = feed.options;
  return [
    `list ${printListName(feed.name)} from ${
      /["#]/.test(feed.url) ? quoteWord(feed.url) : feed.url
    }`,
    `every ${formatDuration(feed.everyMs)}`,
    format && `format ${format}`,
    column !== undefined && `column ${typeof column === "number" ? column : quoteWord(column)}`,
    ...Object.entries(where).map(([field, values]) =>
      `where ${printValues(field)}=${printValues(values)}`
    ),
    key !== undefined && `key ${printValues(key)}`,
    minScore !== undefined && `min-score ${printNumber(minScore)}`,
    feed.keepReserved && "keep-reserved",
    feed.skipProblems && "skip-problems",
    feed.secret && `secret ${feed.secret}`,
    feed.header && `header ${feed.header}`,
  ].filter(Boolean).join(" ");
}

function printValues(values: string | readonly string[]): string {
  return [values].flat().map((value) => /^[\w.-]+$/.test(value) ? value : quoteWord(value)).join(
    ",",
  );
}

/** `String` writes very large and very small numbers with an exponent, which would not read back. */
function printNumber(value: number): string {
  return (value + 0).toLocaleString("en", { useGrouping: false, maximumSignificantDigits: 21 });
}
