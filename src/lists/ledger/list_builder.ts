// Collects the entries and problems that the ledger passes on, within limits.

import { parseEntry, type RangeEntry } from "../../address/entry.ts";
import { AddressError } from "../../address/errors.ts";
import { scanIPv4 } from "../../address/parse/scan.ts";
import { SetBuilder } from "../../set/builder.ts";
import { SetError } from "../../set/errors.ts";
import type { IPSet } from "../../set/ip_set.ts";
import { countRanges } from "../../set/patterns.ts";
import { excerpt } from "../decode/text.ts";
import { refuse } from "../errors.ts";
import type { ListFormat } from "../options.ts";
import type { Line } from "../record.ts";
import { INTEGER_PROBLEM, plainEntry } from "../spelling.ts";
import type { ListWarning } from "../warnings.ts";

/** A line that may have been meant as an entry, and was not taken as one. */
export interface ListProblem {
  /** The line's number, from 1. */
  line: number;
  /** The line, or in JSON the value, cut to 200 characters. */
  text: string;
  /** What is wrong with it. */
  reason: string;
}

/** What a list file holds. */
export interface ParsedList {
  /** The addresses of all its entries. */
  set: IPSet;
  /** The shape it was read as. */
  format: ListFormat;
  /** How many entries were taken, repeats included. */
  entries: number;
  /** The first 10,000 problems, in the order of their lines. */
  problems: ListProblem[];
  /** How many problems there are in all. */
  problemCount: number;
  /** What to check although the list was read: its width, and what was merged or ignored. */
  warnings: ListWarning[];
}

const DEFAULT_MAX_ENTRIES = 16_000_000;
const MAX_KEPT_PROBLEMS = 10_000;
const MAX_PROBLEMS = 1_000_000;

const words = /* @__PURE__ */ new Uint32Array(4);

export class ListBuilder {
  entries = 0;
  problemCount = 0;
  readonly #builder = new SetBuilder();
  readonly #problems: ListProblem[] = [];
  readonly #maxEntries: number;
  #weight = 0;

  constructor(maxEntries = DEFAULT_MAX_ENTRIES) {
    this.#maxEntries = maxEntries;
  }

  /** Adds a plain address or CIDR block without copying the text. Gives false for anything else. */
  addPlain(text: string, start: number, end: number, builder = this.#builder): boolean {
    if (!builder.addText(text, start, end)) return false;
    this.#count(startsAsIPv4(text, start));
    return true;
  }

  /** Adds an entry in any accepted spelling, or gives the reason why it is none. */
  add(word: string, builder = this.#builder): string | undefined {
    if (this.addPlain(word, 0, word.length, builder)) return undefined;
    // Throwing is slow, so skip the parser when its message would not be kept anyway.
    if (this.#problems.length === MAX_KEPT_PROBLEMS && !/[.:]/.test(word)) return "";
    if (/^\d{8,39}$/.test(word)) return INTEGER_PROBLEM;
    try {
      const entry = scanIPv4Range(word) ?? parseEntry(plainEntry(word));
      builder.addEntry(entry);
      this.#count(entry.version === 4, entry.kind === "pattern" ? countRanges(entry) : 1);
    } catch (error) {
      if (!(error instanceof AddressError || error instanceof SetError)) throw error;
      return error.message;
    }
  }

  /** Adds the valid ones of some words to another set. They count only towards the limit. */
  addUncounted(words: readonly string[], builder: SetBuilder): void {
    const { entries } = this;
    for (const word of words) this.add(word, builder);
    this.entries = entries;
  }

  report({ number, text }: Line, reason: string): void {
    this.countProblems(1);
    if (this.#problems.length < MAX_KEPT_PROBLEMS) {
      this.#problems.push({ line: number, text: excerpt(text.trim()), reason });
    }
  }

  /** Counts problems of which no details are kept. */
  countProblems(count: number): void {
    this.problemCount += count;
    if (this.problemCount > MAX_PROBLEMS) {
      refuse("limit", `more than ${MAX_PROBLEMS} of its lines are unreadable`);
    }
  }

  build(): IPSet {
    return this.#builder.build();
  }

  totals(): Pick<ParsedList, "entries" | "problems" | "problemCount"> {
    const problems = this.#problems.sort((a, b) => a.line - b.line);
    return { entries: this.entries, problems, problemCount: this.problemCount };
  }

  #count(isIPv4: boolean, ranges = 1): void {
    this.entries++;
    this.#weight += isIPv4 ? ranges : 4 * ranges;
    if (this.#weight > this.#maxEntries) {
      refuse("limit", `it has more than ${this.#maxEntries} entries, an IPv6 one counting as four`);
    }
  }
}

/** In a valid address, the first separator tells the family. */
function startsAsIPv4(text: string, start: number): boolean {
  for (let at = start;; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x2e || code === 0x3a) return code === 0x2e;
  }
}

/** A fast path for `first-last`, which country and peer-to-peer lists consist of. */
function scanIPv4Range(word: string): RangeEntry | null {
  const dash = scanIPv4(word, 0, word.length, words);
  if (dash < 0 || word[dash] !== "-") return null;
  const first = words[0];
  if (scanIPv4(word, dash + 1, word.length, words) < word.length || first > words[0]) return null;
  return {
    kind: "range",
    version: 4,
    first: BigInt(first),
    last: BigInt(words[0]),
    hostBits: false,
  };
}
