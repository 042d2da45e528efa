import { quote } from "../common/quote.ts";
import { refuse } from "./errors.ts";

/** Every name that `parseList` reports as `format`, and takes as the `format` option. */
export const LIST_FORMATS = [
  "plain",
  "firehol",
  "spamhaus-text",
  "csv",
  "range-csv",
  "geofeed-csv",
  "abusech-csv",
  "dshield",
  "ipsum",
  "json",
  "aws-json",
  "azure-json",
  "fastly-json",
  "github-json",
  "google-json",
  "jsonl",
  "spamhaus-jsonl",
  "tor-exit-addresses",
  "p2p",
  "emule-dat",
  "ipset-save",
] as const;

/** The shape of a list file. */
export type ListFormat = typeof LIST_FORMATS[number];

/** How to read a list. Names and values are compared without regard to case. */
export interface ListOptions {
  /** The file's shape. Without it, the shape is detected. */
  format?: ListFormat;
  /**
   * The column of addresses, by name or by number from 1. Join two with `-` for a start and an
   * end, with `/` for an address and its prefix length or netmask, or with `,` to take both.
   */
  column?: string | number;
  /** Keeps the records in which every one of these fields has one of the values given for it. */
  where?: Record<string, string | readonly string[]>;
  /** Keeps what stands under these JSON keys, or in the ipsets with these names. */
  key?: string | readonly string[];
  /** Keeps the records whose score is at least this. */
  minScore?: number;
  /**
   * The most entries to take before refusing the list, which bounds memory. An IPv6 entry counts
   * as four. The default is 16,000,000.
   */
  maxEntries?: number;
}

const isText = (value: unknown) => typeof value === "string";
const isTexts = (value: unknown) =>
  isText(value) || Array.isArray(value) && value.length > 0 && value.every(isText);
const isCount = (value: unknown) => Number.isSafeInteger(value) && Number(value) >= 1;
const isConditions = (value: unknown) =>
  typeof value === "object" && value !== null && !(Symbol.iterator in value) &&
  Object.values(value).every(isTexts);

const EXPECTED = new Map<string, [accepts: (value: unknown) => boolean, description: string]>([
  ["format", [(value) => LIST_FORMATS.some((name) => name === value), LIST_FORMATS.join(", ")]],
  ["column", [(value) => isCount(value) || isText(value) && value !== "", "a name, or 1 or more"]],
  ["where", [isConditions, "an object with a string, or strings, for each field"]],
  ["key", [isTexts, "a string or strings"]],
  ["minScore", [Number.isFinite, "a number"]],
  ["maxEntries", [isCount, "a whole number, 1 or more"]],
]);

/** Refuses a misspelt filter too, since ignoring it would widen the list. */
export function checkOptions(options: ListOptions): void {
  if (typeof options !== "object" || options === null) refuse("option", "options are an object");
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const [accepts, description] = EXPECTED.get(name) ??
      refuse("option", `${quote(name)} is no option; use ${[...EXPECTED.keys()].join(", ")}`);
    if (!accepts(value)) {
      refuse("option", `"${name}" cannot be ${quote(String(value))}; it takes ${description}`);
    }
  }
}
