// List options as feed lines, the admin API and the CLI spell them. It imports no list reader.

import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import { ListError } from "./errors.ts";
import { LIST_FORMATS, type ListFormat, type ListOptions } from "./options.ts";

export const LIST_OPTION_NAMES = ["format", "column", "where", "key", "min-score"] as const;
export type ListOptionName = typeof LIST_OPTION_NAMES[number];

/** The value of an option. Only a syntax with quotes needs more than `text`. */
export interface OptionValue {
  readonly text: string;
  /** The text cut at the commas that are outside quotes. */
  readonly parts?: readonly string[];
  /** A quoted number is a column's name. */
  readonly quoted?: boolean;
}

/** Reads all the options. `valuesOf` gives each value that was written for a name. */
export function readListOptions(
  valuesOf: (name: ListOptionName) => readonly string[],
): ListOptions {
  let options: ListOptions = {};
  for (const name of LIST_OPTION_NAMES) {
    for (const text of valuesOf(name)) options = withListOption(options, name, { text });
  }
  return options;
}

/**
 * The options with one more. Values of `where` and `key` add up.
 *
 * @throws {ListError} With a message that starts with the option's name and has no full stop.
 */
export function withListOption(
  options: ListOptions,
  name: ListOptionName,
  { text, parts, quoted }: OptionValue,
): ListOptions {
  if (name === "where") {
    const [first, ...others] = parts ?? [text];
    const equals = first.indexOf("=");
    if (equals < 1 || text.length === equals + 1 && !parts) {
      fail(`where takes FIELD=A,B, such as service=S3, not ${quote(text)}`);
    }
    const [field, value] = [first.slice(0, equals), first.slice(equals + 1)];
    const where = new Map(Object.entries(options.where ?? {}));
    where.set(field, [where.get(field) ?? [], parts ? value : value.split(","), others].flat());
    return { ...options, where: Object.fromEntries(where) };
  }
  // Outside a feed line a comma may be part of a key, so the list's own keys decide.
  if (name === "key") return { ...options, key: [options.key ?? [], parts ?? text].flat() };
  if (options[name === "min-score" ? "minScore" : name] !== undefined) {
    fail(`${name} is given more than once`);
  }
  if (name === "format") return { ...options, format: readFormat(text) };
  if (name === "column") return { ...options, column: quoted ? text : readColumn(text) };
  if (/^-?\d+(?:\.\d+)?$/.test(text) && Number.isFinite(Number(text))) {
    return { ...options, minScore: Number(text) };
  }
  return fail(`min-score takes a number, not ${quote(text)}`);
}

function readFormat(text: string): ListFormat {
  const format = LIST_FORMATS.find((name) => name === text.toLowerCase());
  if (format) return format;
  const hint = suggest(text, LIST_FORMATS) || `. It takes ${LIST_FORMATS.join(", ")}`;
  return fail(`format cannot be ${quote(text)}${hint}`);
}

function readColumn(text: string): string | number {
  if (!/^\d*$/.test(text)) return text;
  if (Number(text) >= 1 && Number.isSafeInteger(Number(text))) return Number(text);
  return fail(`column takes a name, or a number from 1, not ${quote(text)}`);
}

function fail(message: string): never {
  throw new ListError("option", message);
}
