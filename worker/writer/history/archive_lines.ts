/** The lines of an export, and the check of their shape. */
import { TOKEN_SCOPES } from "../../../src/api/mod.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Ban, State, Token, Version } from "../records.ts";

/** Format 2 adds tokens, the refusal page, automatic bans and who made each change. */
export const ARCHIVE_FORMAT = 2;

export type ArchiveLine =
  | { type: "ipgate-export"; format: number }
  | { type: "blob"; hash: string; size: number }
  | { type: "part"; base64: string }
  | { type: "version"; version: Version }
  | { type: "bans"; bans: Ban[] }
  | { type: "tokens"; tokens: Token[] }
  | { type: "refusal-page"; html: string }
  | { type: "state"; state: State };

type Check = (value: unknown) => boolean;

const LATEST_TIME = 8.64e15;

const text: Check = (value) => typeof value === "string";
const digits: Check = (value) => typeof value === "string" && /^\d{1,39}$/.test(value);
const textUpTo = (length: number): Check => (value) =>
  typeof value === "string" && value.length <= length;
const note = textUpTo(LIMITS.noteLength);
const name = textUpTo(64);
/** One more for the mark of text that was clipped. */
const evidence = textUpTo(LIMITS.evidenceLength + 1);
const scope: Check = (value) => TOKEN_SCOPES.some((known) => known === value);
const url: Check = (value) => typeof value === "string" && URL.canParse(value);
const whole: Check = (value) =>
  typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= LATEST_TIME;
const positive: Check = (value) => whole(value) && value !== 0;
const optional = (check: Check): Check => (value) => value === undefined || check(value);
const nullable = (check: Check): Check => (value) => value === null || check(value);
const arrayOf = (check: Check): Check => (value) => Array.isArray(value) && value.every(check);
const shape = (fields: Record<string, Check>): Check => (value) =>
  typeof value === "object" && value !== null &&
  Object.entries(fields).every(([name, check]) => check(Reflect.get(value, name)));

const data = shape({
  hash: text,
  bytes: whole,
  format: text,
  entries: whole,
  skipped: whole,
  reservedDropped: whole,
  ipv4Count: digits,
  ipv6Count: digits,
  warnings: optional(arrayOf(shape({ code: text, message: text }))),
});
const feed = shape({
  source: shape({ url, options: shape({}), secret: optional(text), header: optional(text) }),
  everyMs: positive,
  validators: shape({ etag: optional(text), lastModified: optional(text) }),
  lastSuccess: whole,
  nextFetch: whole,
  lastError: optional(shape({ time: whole, code: text, message: text })),
  held: optional(data),
});
const ruleSet = {
  policy: nullable(text),
  lists: arrayOf(shape({ name: text, data, lastChange: whole, feed: optional(feed) })),
  used: arrayOf(text),
};
const ban = shape({
  ip: text,
  expires: nullable(whole),
  note,
  created: whole,
  by: optional(name),
  rule: optional(evidence),
  evidence: optional(evidence),
});

const LINES = new Map<unknown, Check>([
  ["ipgate-export", shape({ format: whole })],
  ["blob", shape({ hash: text, size: whole })],
  ["part", shape({ base64: text })],
  [
    "version",
    shape({
      version: shape({
        id: whole,
        time: whole,
        kind: text,
        summary: text,
        note,
        by: optional(name),
        rules: shape(ruleSet),
      }),
    }),
  ],
  ["bans", shape({ bans: arrayOf(ban) })],
  [
    "tokens",
    shape({ tokens: arrayOf(shape({ name, scope, hash: textUpTo(64), created: whole })) }),
  ],
  ["refusal-page", shape({ html: textUpTo(LIMITS.refusalPageBytes) })],
  ["state", shape({ state: shape({ ...ruleSet, version: whole, policyVersion: whole }) })],
]);

/** Gives `undefined` for anything but a well-formed line. */
export function parseLine(json: string): ArchiveLine | undefined {
  try {
    const line = JSON.parse(json);
    return LINES.get(line?.type)?.(line) ? line : undefined;
  } catch {
    return undefined;
  }
}
