/** Reads the bans of a call, in whichever form they come. */
import { IPGateError, IPSet, parseList, type Warning } from "../../../mod.ts";
import type { Problem } from "../../../src/api/errors.ts";
import { clip, quote } from "../../../src/common/quote.ts";
import { DAY_MS, SECOND_MS, tryParseDuration, tryParseTime } from "../../../src/common/time.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { checkNote, tryParseQueryTime } from "../../common/parameters.ts";
import { parseJson, textOf } from "../../common/streams.ts";
import { garbledNotes, isUnicode } from "../encoding.ts";
import type { Ban } from "../records.ts";

/** A longer duration is most likely a Unix time. */
const MAX_DURATION_MS = 3_653 * DAY_MS;
/** A year from 2020, alone or before a month and day, or after a day and month in either order. */
const DATE_LIKE = /^(20[2-9]\d((0[1-9]|1[0-2])([0-3]\d)?)?|[0-3]?\d[0-3]\d20[2-9]\d)$/;

interface Terms extends Omit<Ban, "ip"> {
  /** The expiry as it was given, if it is a number that may have been meant as a date. */
  dateLike?: string;
}

/** An entry as it was given. In JSON, `line` is its place among the entries. */
interface Given {
  text: string;
  line: number;
  terms: Terms;
}

export function readBans(
  body: Uint8Array,
  query: { ip: string[]; expires?: string; note?: string; by?: string },
  now: number,
): { bans: Ban[]; warnings: Warning[] } {
  const terms = termsOf(query, { expires: null, note: "", created: now, by: query.by });
  const text = textOf(body, "bad-bans");
  const isJson = /^\s*(\{|\[\s*["{\]])/.test(text);
  const bans: Ban[] = [];
  const problems: Problem[] = [];
  let dateLike: string | undefined;
  const sources = [
    fromJson(query.ip, terms),
    isJson ? fromJson(parseJson(text, "bad-bans"), terms) : fromLines(text, terms),
  ];
  for (const source of sources) {
    for (const { text, line, terms: { dateLike: given, ...terms } } of source) {
      dateLike ??= given;
      try {
        // A ban is stored under its canonical spelling, so that any spelling lifts it.
        for (const ip of setOf(text).toJSON()) {
          if (bans.push({ ip, ...terms }) > LIMITS.bans) throw tooMany();
        }
      } catch (error) {
        if (!(error instanceof IPGateError)) throw error;
        problems.push({ line, text: clip(text), message: error.message });
      }
      if (problems.length >= LIMITS.problemsShown) break;
    }
  }
  if (problems.length > 0) {
    const message = `Nothing was changed, as an entry cannot be read: ${problems[0].message}`;
    throw new AdminError("bad-bans", message, { problems });
  }
  if (bans.length === 0) throw badBans("Give at least one address, in the body or as ?ip=.");
  const ownNotes = bans.map(({ note }) => note).filter((note) => note !== terms.note);
  const warnings = [
    ...dateLike === undefined ? [] : [readAsSeconds(dateLike)],
    ...garbledNotes([terms.note]),
    ...ownNotes.length > 0 ? garbledNotes(ownNotes, !isUnicode(body, text)) : [],
  ];
  return { bans, warnings };
}

function* fromLines(body: string, terms: Terms): Generator<Given> {
  let line = 0;
  for (const [, text] of body.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    line++;
    if (/^[^#;]/.test(text.trim())) yield { text: text.trim(), line, terms };
  }
}

function* fromJson(json: unknown, defaults: Terms): Generator<Given> {
  let line = 0;
  for (const item of [json].flat()) {
    const { ip, expires, note, created: _created, ...unknown } = typeof item === "string"
      ? { ip: item }
      : Object(item);
    const entries = [ip].flat();
    const [unknownField] = Object.keys(unknown);
    if (unknownField !== undefined || entries.some((entry) => typeof entry !== "string")) {
      const cause = unknownField === undefined
        ? ""
        : `The field ${quote(unknownField)} is unknown. `;
      throw badBans(
        `${cause}Write a ban as {"ip": "203.0.113.9", "expires": "2h", "note": "why"}.`,
      );
    }
    const terms = termsOf({ expires, note }, defaults);
    for (const text of entries) yield { text, line: ++line, terms };
  }
}

function termsOf({ expires, note }: { expires?: unknown; note?: unknown }, defaults: Terms): Terms {
  note ??= defaults.note;
  if (typeof note !== "string") throw badBans("A note must be text.");
  const terms = { ...defaults, note: checkNote(note) };
  if (expires === undefined) return terms;
  const parsed = parseExpiry(expires, terms.created);
  return { ...terms, expires: parsed, dateLike: DATE_LIKE.exec(String(expires).trim())?.[0] };
}

function readAsSeconds(digits: string): Warning {
  const days = Math.round(Number(digits) * SECOND_MS / DAY_MS);
  const iso = /^(20\d\d)(\d\d)(\d\d)$/.test(digits) && digits.replace(/(....)(..)/, "$1-$2-");
  const date = iso && tryParseTime(iso) !== undefined ? iso : "YYYY-MM-DD";
  const message = `The expiry ${digits} was read as seconds, which is ${
    days > 1 ? `about ${days} days` : "under two days"
  }. For a date, ban again with the expiry ${date}; for seconds, write ${digits}s.`;
  return { code: "expiry-like-date", message };
}

function parseExpiry(value: unknown, now: number): number | null {
  if (value === null || value === "never") return null;
  const text = typeof value === "string" ? value.trim() : JSON.stringify(value);
  // "1M" may be meant as a month, and would ban for a minute.
  const duration = text.includes("M") ? undefined : tryParseDuration(text);
  if (duration !== undefined && duration > MAX_DURATION_MS) {
    throw badBans(`The expiry ${quote(text)} is over ten years away. Give a time, or "never".`);
  }
  const time = duration === undefined ? tryParseQueryTime(text) : now + duration;
  if (time === undefined) {
    throw badBans(
      `The expiry ${quote(text)} is neither a duration such as 90s, 15m, 2h or 7d, nor a time ` +
        'such as 2027-01-01T00:00:00Z, nor "never".',
    );
  }
  if (time <= now) throw badBans(`The expiry ${quote(text)} is not in the future.`);
  return time;
}

/** What is not one plain entry is read as a line of a list, which is slower but takes more. */
function setOf(text: string): IPSet {
  try {
    return IPSet.from([text.split("#", 1)[0].trim()]);
  } catch (error) {
    if (!(error instanceof IPGateError)) throw error;
  }
  const { set, problems } = parseList(text, { format: "plain" });
  if (problems.length > 0) throw new IPGateError("syntax", problems[0].reason);
  if (set.isEmpty) throw new IPGateError("syntax", `${quote(text)} is no address.`);
  return set;
}

function badBans(message: string): AdminError {
  return new AdminError("bad-bans", message);
}

function tooMany(): AdminError {
  return new AdminError("too-large", `There can be ${LIMITS.bans} bans. Upload a list instead.`);
}
