// Gathers entries in any order and merges them into boundaries.

import {
  type Entry,
  type EntryInput,
  formatEntry,
  type PatternEntry,
  toEntries,
} from "../address/entry.ts";
import { membersOf } from "../address/members.ts";
import { isMapped, scanIPv4, scanIPv6 } from "../address/parse/scan.ts";
import { quote } from "../common/quote.ts";
import { collect } from "./boundaries.ts";
import type { BoundaryStream } from "./boundary_list.ts";
import { SetError } from "./errors.ts";
import { LookupSet } from "./lookup_set.ts";
import { countRanges, forEachRange } from "./patterns.ts";
import { UnsortedRanges } from "./unsorted_ranges.ts";
import { writeValue } from "./words.ts";

/** The most ranges, before merging, that one set is built from. */
const MAX_RANGES = 2 ** 24;
/** The most ranges that all the patterns with gaps in one set may expand to. */
const MAX_PATTERN_RANGES = 2 ** 18;

const ZERO = 0x30;
const SLASH = 0x2f;

const first = new Uint32Array(4);
const last = new Uint32Array(4);

/** `IPSet.from` for code that only looks addresses up. */
export function toLookupSet(entries: Iterable<EntryInput> | EntryInput): LookupSet {
  const [ipv4, ipv6] = new Collector().addAll(entries).streams();
  return new LookupSet(collect(ipv4), collect(ipv6));
}

/** Text and subnets are iterable too, but one character or address at a time. */
function isOneEntry(input: Iterable<EntryInput> | EntryInput): input is EntryInput {
  return typeof input === "string" || membersOf(input) !== undefined;
}

export class Collector {
  protected readonly ipv4 = new UnsortedRanges(4);
  protected readonly ipv6 = new UnsortedRanges(6);
  #ranges = 0;
  #patternRanges = 0;

  addAll(entries: Iterable<EntryInput> | EntryInput): this {
    for (const input of isOneEntry(entries) ? [entries] : entries) {
      if (typeof input === "string" && this.addText(input, 0, input.length)) continue;
      for (const entry of toEntries(input)) this.addEntry(entry);
    }
    return this;
  }

  /** Adds a plain address or CIDR block. Gives false, having added nothing, for any other text. */
  addText(text: string, start: number, end: number): boolean {
    let ranges = this.ipv4;
    let stop = scanIPv4(text, start, end, first);
    if (stop < 0) {
      ranges = this.ipv6;
      stop = scanIPv6(text, start, end, first);
      if (stop < 0 || isMapped(first)) return false;
    }
    const bits = ranges.width * 32;
    const prefixLength = stop === end ? bits : scanPrefixLength(text, stop, end);
    if (prefixLength < 0 || prefixLength > bits) return false;
    for (let word = 0, kept = prefixLength; word < ranges.width; word++, kept -= 32) {
      const hostMask = kept >= 32 ? 0 : kept <= 0 ? -1 : -1 >>> kept;
      last[word] = first[word] | hostMask;
      first[word] &= ~hostMask;
    }
    this.addRange(ranges);
    return true;
  }

  /** Adds an entry. One that would pass a limit throws a `SetError`. */
  addEntry(entry: Entry): void {
    const ranges = entry.version === 4 ? this.ipv4 : this.ipv6;
    if (entry.kind === "range") return this.#addValues(ranges, entry.first, entry.last);
    this.#reserve(entry);
    forEachRange(entry, (low, high) => this.#addValues(ranges, low, high));
  }

  /** Merges what was added so far. The streams can be read until more is added. */
  streams(): [ipv4: BoundaryStream, ipv6: BoundaryStream] {
    return [this.ipv4.merge(), this.ipv6.merge()];
  }

  #reserve(pattern: PatternEntry): void {
    const total = this.#patternRanges + countRanges(pattern);
    if (total > MAX_PATTERN_RANGES) {
      throw new SetError(
        "limit",
        `Cannot add ${quote(formatEntry(pattern))} to a set: patterns with gaps may make only ` +
          `${MAX_PATTERN_RANGES} ranges in all. Write it in a rule, where it is not expanded`,
      );
    }
    this.#patternRanges = total;
  }

  #addValues(ranges: UnsortedRanges, low: bigint, high: bigint): void {
    writeValue(low, first, ranges.width);
    writeValue(high, last, ranges.width);
    this.addRange(ranges);
  }

  /** Adds the range that is in `first` and `last`. */
  protected addRange(ranges: UnsortedRanges): void {
    if (++this.#ranges > MAX_RANGES) {
      throw new SetError("limit", `Cannot build a set from more than ${MAX_RANGES} entries`);
    }
    ranges.add(first, last);
  }
}

/** Reads `/` and a decimal number without a leading zero, or gives -1. */
function scanPrefixLength(text: string, start: number, end: number): number {
  const digits = end - start - 1;
  if (text.charCodeAt(start) !== SLASH || digits < 1 || digits > 3) return -1;
  if (digits > 1 && text.charCodeAt(start + 1) === ZERO) return -1;
  let length = 0;
  for (let at = start + 1; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >>> 0 > 9) return -1;
    length = length * 10 + digit;
  }
  return length;
}
