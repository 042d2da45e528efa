// The one evaluator: visits the buckets that cover a client, and keeps the earliest deciding rule
// whose conditions hold. One instance serves every request, so a decision allocates nothing.

import type { AddressWords } from "../../address/parse/scan.ts";
import type { IPSet } from "../../set/ip_set.ts";
import { hasScanned } from "../../set/lookup_set.ts";
import { foldCase, plainHost } from "../glob.ts";
import { type Action, UNKNOWN_COUNTRY } from "../model.ts";
import type { AccessRequest } from "../request.ts";
import {
  type Bucket,
  DECIDING,
  DIMENSIONS,
  EMPTY,
  HOST,
  NO_RULE,
  PATH,
  SEVERAL,
  slotOf,
  SPLIT,
} from "./buckets.ts";
import { segmentOf } from "./pattern_index.ts";
import type { PatternBucket, RuleIndex } from "./rule_index.ts";

const NOT_READ = -1;
/** A rule with more globs in one dimension is checked against those that match, and not each. */
const MAX_GLOBS_TO_TRY = 6;

export class Search {
  /** The position of the earliest deciding rule so far. */
  best = NO_RULE;
  /** The `log` and `limit` rules that matched, in any order, repeated, and perhaps below `best`. */
  readonly passed: number[] = [];
  readonly index: RuleIndex;
  readonly ignorePathCase: boolean;
  /** For each dimension, how many globs match. Each is worked out when a rule first asks. */
  readonly #matchCounts = new Int32Array(DIMENSIONS);
  readonly #texts = new Array<string | undefined>(DIMENSIONS).fill(undefined);
  readonly #records: Int32Array;
  #request: AccessRequest = { ip: "" };
  #now = NaN;

  constructor(index: RuleIndex, ignorePathCase: boolean) {
    this.index = index;
    this.#records = index.records;
    this.ignorePathCase = ignorePathCase;
  }

  /** Starts afresh, and tries every subject but names. `sets` are in the order of `index.lists`. */
  start(
    request: AccessRequest,
    address: AddressWords,
    version: 4 | 6,
    sets: readonly IPSet[],
  ): void {
    const { index } = this;
    this.#request = request;
    this.#now = NaN;
    for (let dimension = 0; dimension < DIMENSIONS; dimension++) {
      this.#matchCounts[dimension] = NOT_READ;
      this.#texts[dimension] = undefined;
    }
    if (this.passed.length > 0) this.passed.length = 0;

    const { ranges, patterns } = version === 4 ? index.ipv4 : index.ipv6;
    const interval = ranges.intervalOf(address);
    this.best = ranges.certain[interval];
    this.visit(ranges.buckets[interval]);
    patterns?.search(address, version, this);
    if (index.countries.size > 0) {
      this.visit(index.countries.get(request.country?.toUpperCase() || UNKNOWN_COUNTRY));
    }
    if (index.asns.size > 0) this.visit(index.asns.get(Number(request.asn ?? NaN)));
    for (let at = 0; at < sets.length && this.#records[index.lists[at].bucket] < this.best; at++) {
      if (hasScanned(sets[at], version, address)) this.visit(index.lists[at].bucket);
    }
    if (index.addressPatterns.length > 0) {
      this.#tryPatterns(index.addressPatterns, addressText(address, version));
    }
  }

  /** Tries the rules that read a name. */
  tryName(clientName: string | null | undefined, address: AddressWords, version: 4 | 6): void {
    const { nameGlobs, byNameGlob, namePatterns } = this.index;
    const name = clientName ? plainHost(clientName) : "";
    const count = name === "" ? 0 : nameGlobs.findAll(name);
    for (let at = 0; at < count; at++) this.visit(byNameGlob.get(nameGlobs.found[at]));
    if (namePatterns.length > 0) {
      this.#tryPatterns(namePatterns, name || addressText(address, version));
    }
  }

  /** Takes every name in the rules with this action to be the client's. */
  assumeName(action: Action): void {
    this.visit(this.index.nameRules.get(action));
  }

  /** Tries the rules of a bucket, all of which cover the client. */
  visit(bucket: Bucket = EMPTY): void {
    const records = this.#records;
    const first = records[bucket];
    if (first >= this.best) return;
    const kind = records[bucket + 1];
    if (kind === SEVERAL) {
      const end = bucket + 3 + records[bucket + 2];
      for (let at = bucket + 3; at < end && records[records[at]] < this.best; at++) {
        this.visit(records[at]);
      }
    } else if (kind === SPLIT) {
      const dimension = records[bucket + 2];
      this.visit(records[bucket + 3]);
      const { found } = this.index.conditionGlobs[dimension];
      for (let at = this.#matchCount(dimension) - 1; at >= 0; at--) {
        this.visit(records[slotOf(records, bucket, found[at]) + 1]);
      }
    } else if (this.#conditionsHold(bucket)) {
      if (kind === DECIDING) this.best = first;
      else this.passed.push(first);
    }
  }

  #tryPatterns(patterns: readonly PatternBucket[], text: string): void {
    for (const { pattern, bucket } of patterns) {
      if (this.#records[bucket] >= this.best) return;
      if (pattern.matches(text)) this.visit(bucket);
    }
  }

  #conditionsHold(rule: Bucket): boolean {
    const records = this.#records;
    if (records[rule + 2] === 1 && this.#time() >= this.index.untils[records[rule]]) return false;
    for (let dimension = 0, at = rule + 3; dimension < DIMENSIONS; dimension++) {
      const count = records[at++];
      if (count > 0 && !this.#matchesAny(dimension, at, at += count)) return false;
    }
    return true;
  }

  /** Whether one of the globs in the records from `start` up to `end` matches. */
  #matchesAny(dimension: number, start: number, end: number): boolean {
    const globs = this.index.conditionGlobs[dimension];
    if (end - start > MAX_GLOBS_TO_TRY) {
      let at = this.#matchCount(dimension) - 1;
      while (at >= 0 && !holdsSorted(this.#records, start, end, globs.found[at])) at--;
      return at >= 0;
    }
    const text = this.#textOf(dimension);
    for (let at = start; at < end && text !== ""; at++) {
      if (globs.matches(this.#records[at], text)) return true;
    }
    return false;
  }

  #matchCount(dimension: number): number {
    if (this.#matchCounts[dimension] === NOT_READ) {
      const text = this.#textOf(dimension);
      this.#matchCounts[dimension] = text ? this.index.conditionGlobs[dimension].findAll(text) : 0;
    }
    return this.#matchCounts[dimension];
  }

  /** Empty when the request has none, which no glob matches. */
  #textOf(dimension: number): string {
    return this.#texts[dimension] ??= this.#readText(dimension);
  }

  #readText(dimension: number): string {
    const { path, host, method } = this.#request;
    if (dimension === PATH) return this.ignorePathCase ? foldCase(path || "/") : path || "/";
    return dimension === HOST ? plainHost(host ?? "") : method?.toUpperCase() ?? "";
  }

  #time(): number {
    if (Number.isNaN(this.#now)) {
      const given = Number(this.#request.now ?? NaN);
      this.#now = Number.isNaN(given) ? Date.now() : given;
    }
    return this.#now;
  }
}

function holdsSorted(values: Int32Array, start: number, end: number, value: number): boolean {
  while (end - start > 1) {
    const middle = start + end >> 1;
    if (values[middle] <= value) start = middle;
    else end = middle;
  }
  return values[start] === value;
}

/** The spelling that text patterns see: dotted decimal, or eight groups with no `::`. */
export function addressText(address: AddressWords, version: 4 | 6): string {
  const [count, radix, separator] = version === 4 ? [4, 10, "."] : [8, 16, ":"];
  return Array.from({ length: count }, (_, at) => segmentOf(address, version, at).toString(radix))
    .join(separator);
}
