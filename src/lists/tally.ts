// Gathers what the readers of every format find.

import { parseEntry } from "../address/entry.ts";
import { AddressError } from "../address/errors.ts";
import { SetBuilder } from "../set/builder.ts";
import { SetError } from "../set/errors.ts";
import type { IPSet } from "../set/ip_set.ts";
import { refuse } from "./errors.ts";
import type { ListFormat } from "./options.ts";
import { plainEntry } from "./spelling.ts";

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
}

const DEFAULT_MAX_ENTRIES = 16_000_000;
const MOST_KEPT_PROBLEMS = 10_000;
const MOST_PROBLEMS = 1_000_000;
const LONGEST_PROBLEM_TEXT = 200;

/** A short copy. A mere slice would keep alive the whole chunk that it was cut from. */
export function excerpt(text: string): string {
  return JSON.parse(JSON.stringify(text.slice(0, LONGEST_PROBLEM_TEXT)));
}

export class Tally {
  entries = 0;
  problemCount = 0;
  readonly #builder = new SetBuilder();
  readonly #problems: ListProblem[] = [];
  readonly #maxEntries: number;
  #weight = 0;

  constructor(maxEntries = DEFAULT_MAX_ENTRIES) {
    this.#maxEntries = maxEntries;
  }

  /** Adds a plain address or CIDR block in place, or gives false. */
  addPlain(text: string, start: number, end: number, builder = this.#builder): boolean {
    if (!builder.addText(text, start, end)) return false;
    this.#count(startsAsIPv4(text, start));
    return true;
  }

  /** Adds an entry in any accepted spelling, or reports the line that it came from. */
  add(word: string, line: number, text: string, builder = this.#builder): void {
    if (this.addPlain(word, 0, word.length, builder)) return;
    try {
      const entry = parseEntry(plainEntry(word));
      builder.addEntry(entry);
      this.#count(entry.version === 4);
    } catch (error) {
      if (!(error instanceof AddressError || error instanceof SetError)) throw error;
      this.report(line, text, error.message);
    }
  }

  report(line: number, text: string, reason: string): void {
    this.countProblems(1);
    if (this.#problems.length < MOST_KEPT_PROBLEMS) {
      this.#problems.push({ line, text: excerpt(text.trim()), reason });
    }
  }

  /** Counts problems of which no details are kept. */
  countProblems(count: number): void {
    this.problemCount += count;
    if (this.problemCount > MOST_PROBLEMS) {
      refuse("limit", `more than ${MOST_PROBLEMS} of its lines are unreadable`);
    }
  }

  finish(format: ListFormat, set = this.#builder.build()): ParsedList {
    const problems = this.#problems.sort((a, b) => a.line - b.line);
    return { set, format, entries: this.entries, problems, problemCount: this.problemCount };
  }

  #count(isIPv4: boolean): void {
    this.entries++;
    this.#weight += isIPv4 ? 1 : 4;
    if (this.#weight > this.#maxEntries) {
      refuse("limit", `it has more than ${this.#maxEntries} entries, an IPv6 one counting as four`);
    }
  }
}

/** In a sound address, the first separator tells the family. */
function startsAsIPv4(text: string, start: number): boolean {
  for (let at = start;; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x2e || code === 0x3a) return code === 0x2e;
  }
}
