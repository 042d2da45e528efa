// Reads an address entry, which people may spread over several words.

import { type Entry, parseEntry } from "../../address/entry.ts";
import { AddressError } from "../../address/errors.ts";
import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { isMask, plainEntry } from "../../lists/spelling.ts";
import { warnOfPort } from "./read_values.ts";
import type { Reading } from "./reading.ts";
import { KEYWORDS } from "./vocabulary.ts";
import { fail, type Word, type WordReader } from "./words.ts";

const DASH = /^[-\u2010-\u2015\u2212]$/;
const OCTET_ITEM = /^\d+(-\d+)?$/;
const HAS_PORT = /^([\d.]+|\[.*\]):\d+$/;
const MAX_ENTRY_LENGTH = 4096;

export function looksLikeAddress(text: string): boolean {
  return text.includes(":") || (text.includes(".") && /^[\d*][\d.*/\u2010-\u2015-]*$/.test(text));
}

export function readEntry(first: Word, words: WordReader, reading: Reading): Entry {
  if (!/[\d.:/]/.test(first.text)) {
    const hint = suggest(
      first.text === "*" || /^any$/i.test(first.text) ? "all" : first.text,
      KEYWORDS,
    ) || '. If it is a list, put "list" before it';
    fail(first, "unknown-word", `${quote(first.text)} is not an address or a keyword${hint}`);
  }
  const text = joinWords(first, words);
  try {
    const entry = parseEntry(plainEntry(text));
    if (HAS_PORT.test(text)) warnOfPort(first, text, reading);
    return reading.share(compact(entry, reading), text);
  } catch (error) {
    if (!(error instanceof AddressError)) throw error;
    return fail(first, "bad-address", error.message + missingKeyword(text));
  }
}

/** A pattern of five characters would otherwise keep seventeen arrays. */
function compact(entry: Entry, reading: Reading): Entry {
  if (entry.kind === "pattern") {
    return { ...entry, segments: entry.segments.map((spans) => reading.share(spans.slice())) };
  }
  const { kind, version, first, last, hostBits } = entry;
  return { kind, version, first, last: first === last ? first : last, hostBits };
}

function missingKeyword(text: string): string {
  if (/^[/]|^\*\.[a-z]+$/i.test(text)) return '. If it is a path, put "path" before it';
  if (/^as\d+$/i.test(text)) return '. If it is an ASN, put "asn" before it';
  return /\.[a-z]{2,}$/i.test(text) ? '. If it is a name, put "name" or "host" before it' : "";
}

/** Joins `10.0.0.1,3`, `first - last` and `address netmask`. */
function joinWords(first: Word, words: WordReader): string {
  let text = first.text;
  for (let next; (next = words.peek()) && continuesOctetList(text, next); words.next()) {
    text += `,${next.text}`;
  }
  const next = words.peek();
  if (next && DASH.test(next.text)) {
    words.next();
    return `${text}-${words.expect("the last address of the range").text}`;
  }
  if (next && isMaskOf(text, next)) {
    words.next();
    return `${text}/${next.text}`;
  }
  return text;
}

function continuesOctetList(text: string, next: Word): boolean {
  if (next.gap !== "," || text.length > MAX_ENTRY_LENGTH || /[:/]|\*$/.test(text)) return false;
  return text.split(".").length < 4 || OCTET_ITEM.test(next.text);
}

/** Addresses stand side by side in a rule, so only a word made of a mask's octets is taken for one. */
function isMaskOf(address: string, next: Word): boolean {
  if (next.gap.includes(",") || !/^[\d.]+$/.test(address) || !isMask(next.text)) return false;
  const octets = next.text.split(".").map(Number);
  const isRunOfOnes = (bits: number): boolean => (bits & bits + 1) === 0;
  return octets[0] !== parseInt(address) &&
    octets.every((octet) => isRunOfOnes(octet) || isRunOfOnes(255 - octet));
}
