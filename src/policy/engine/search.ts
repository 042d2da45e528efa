// The one evaluator: visits the buckets that cover a client, and keeps the earliest deciding rule
// whose conditions hold. One instance serves every request, so a search allocates next to nothing.

import type { AddressWords } from "../../address/parse/scan.ts";
import { Boundaries } from "../../set/boundaries.ts";
import type { IPSet } from "../../set/ip_set.ts";
import { hasScanned } from "../../set/lookup_set.ts";
import { normalPathText, plainHost } from "../glob.ts";
import { UNKNOWN_COUNTRY } from "../model.ts";
import type { AccessRequest } from "../request.ts";
import { TextPattern } from "../text_pattern.ts";
import { type Candidate, ExtrasCheck } from "./extras.ts";
import { GlobIndex } from "./glob_index.ts";
import { searchPatterns, segmentOf } from "./pattern_index.ts";
import {
  type Bucket,
  countryKey,
  DECIDING,
  DIMENSIONS,
  EMPTY,
  HAS_EXTRAS,
  HAS_GLOBS,
  HAS_TIMES,
  HOST,
  type IndexTables,
  KIND_MASK,
  lookUp,
  type NameRuleKind,
  NO_RULE,
  PATH,
  SEVERAL,
  SPLIT,
  type TextPatternTables,
} from "./tables.ts";

const NOT_READ = -1;
/** A rule with more globs in one dimension is checked against those that match, and not each. */
const MAX_GLOBS_TO_TRY = 6;
/** About 10 MB of them. Past that they are made again as they are needed. */
const MAX_EXTRAS_KEPT = 16_384;

/** Changes what a search takes for a match. */
export interface SearchMode {
  /** Only the deciding rules that this accepts match. Rules without conditions always do. */
  readonly accepts?: (position: number) => boolean;
  /** Gathers the rules that match unless the client's name is excepted, instead of trying it. */
  readonly doubtful?: number[];
}

export class Search implements Candidate {
  /** The position of the earliest deciding rule so far. */
  best = NO_RULE;
  /** The other rules that matched, in any order, repeated, and perhaps below `best`. */
  readonly passed: number[] = [];
  readonly index: IndexTables;
  address!: AddressWords;
  version: 4 | 6 = 4;
  sets: readonly IPSet[] = [];
  readonly #records: Int32Array;
  readonly #ipv4Cuts: Boundaries;
  readonly #ipv6Cuts: Boundaries;
  /** For each dimension. One that no rule reads has none, and is never asked. */
  readonly #globs: GlobIndex[];
  readonly #names: GlobIndex | undefined;
  readonly #patterns = new Map<string, TextPattern>();
  readonly #extras = new Map<number, ExtrasCheck>();
  /** For each dimension, how many globs match. Each is worked out when a rule first asks. */
  readonly #matchCounts = new Int32Array(DIMENSIONS);
  readonly #texts = new Array<string | undefined>(DIMENSIONS).fill(undefined);
  #request: AccessRequest = { ip: "" };
  #mode: SearchMode | undefined;
  #now = NaN;

  constructor(index: IndexTables) {
    this.index = index;
    this.#records = index.records;
    this.#ipv4Cuts = new Boundaries(index.ipv4.cuts, 4);
    this.#ipv6Cuts = new Boundaries(index.ipv6.cuts, 6);
    this.#globs = [index.paths, index.hosts, index.methods]
      .map((tables) => (tables && new GlobIndex(tables))!);
    this.#names = index.names && new GlobIndex(index.names);
  }

  /** Starts afresh, and tries every subject but names. `sets` are in the order of `index.lists`. */
  start(
    request: AccessRequest,
    address: AddressWords,
    version: 4 | 6,
    sets: readonly IPSet[],
    mode?: SearchMode,
  ): void {
    const { index } = this;
    const records = this.#records;
    this.#request = request;
    this.address = address;
    this.version = version;
    this.sets = sets;
    this.#mode = mode;
    this.#now = NaN;
    for (let dimension = 0; dimension < DIMENSIONS; dimension++) {
      this.#matchCounts[dimension] = NOT_READ;
      this.#texts[dimension] = undefined;
    }
    if (this.passed.length > 0) this.passed.length = 0;

    const { intervals, patternGroups } = version === 4 ? index.ipv4 : index.ipv6;
    const found = intervals[(version === 4 ? this.#ipv4Cuts : this.#ipv6Cuts).rank(address)];
    this.best = found < 0 ? ~found : NO_RULE;
    if (found > 0) this.visit(found);
    for (let at = 0; at < patternGroups.length; at++) {
      searchPatterns(records, patternGroups[at], address, version, this);
    }
    if (index.countries) this.visit(lookUp(records, index.countries, countryKey(this.country())));
    if (index.asns) {
      const asn = this.asn();
      if (asn === asn >>> 0) this.visit(lookUp(records, index.asns, asn | 0));
    }
    for (let at = 0; at < sets.length && records[index.listBuckets[at]] < this.best; at++) {
      if (hasScanned(sets[at], version, address)) this.visit(index.listBuckets[at]);
    }
    if (index.addressPatterns.sources.length > 0) {
      this.#tryPatterns(index.addressPatterns, this.addressText());
    }
  }

  /** Tries the rules that cover a name. */
  tryName(clientName: string | null | undefined, address: AddressWords, version: 4 | 6): void {
    const { nameBuckets, namePatterns } = this.index;
    const name = clientName ? plainHost(clientName) : "";
    const count = name && this.#names ? this.#names.findAll(name) : 0;
    for (let at = 0; at < count; at++) this.visit(nameBuckets[this.#names!.found[at]]);
    if (namePatterns.sources.length > 0) {
      this.#tryPatterns(namePatterns, name || addressText(address, version));
    }
  }

  /** Takes every name that the rules of this kind cover to be the client's. */
  assumeName(kind: NameRuleKind): void {
    this.visit(this.index.nameRules[kind] ?? EMPTY);
  }

  /** Tries the rules of a bucket, all of which cover the client. */
  visit(bucket: Bucket): void {
    const records = this.#records;
    const first = records[bucket];
    if (first >= this.best) return;
    const kind = records[bucket + 1] & KIND_MASK;
    if (kind === SEVERAL) {
      const end = bucket + 3 + records[bucket + 2];
      for (let at = bucket + 3; at < end && records[records[at]] < this.best; at++) {
        this.visit(records[at]);
      }
    } else if (kind === SPLIT) {
      const dimension = records[bucket + 2];
      this.visit(records[bucket + 3]);
      const { found } = this.#globs[dimension];
      for (let at = this.#matchCount(dimension) - 1; at >= 0; at--) {
        this.visit(lookUp(records, bucket + 4, found[at]));
      }
    } else if (this.#conditionsHold(bucket)) {
      if (kind !== DECIDING) this.passed.push(first);
      else if (records[bucket + 1] === DECIDING || (this.#mode?.accepts?.(first) ?? true)) {
        this.best = first;
      }
    }
  }

  /** Empty when the request has none, which no glob matches. */
  textOf(dimension: number): string {
    return this.#texts[dimension] ??= this.#readText(dimension);
  }

  country(): string {
    return this.#request.country?.toUpperCase() || UNKNOWN_COUNTRY;
  }

  asn(): number {
    return Number(this.#request.asn ?? NaN);
  }

  name(): string | undefined {
    return this.#request.nameLookupFailed ? undefined : plainHost(this.#request.clientName ?? "");
  }

  addressText(): string {
    return addressText(this.address, this.version);
  }

  #tryPatterns({ sources, buckets }: TextPatternTables, text: string): void {
    for (let at = 0; at < sources.length && this.#records[buckets[at]] < this.best; at++) {
      let pattern = this.#patterns.get(sources[at]);
      if (!pattern) this.#patterns.set(sources[at], pattern = new TextPattern(sources[at]));
      if (pattern.matches(text)) this.visit(buckets[at]);
    }
  }

  #conditionsHold(rule: Bucket): boolean {
    const records = this.#records;
    const flags = records[rule + 1];
    let at = rule + 2;
    if (flags & HAS_TIMES && !this.#isWithin(records[at++])) return false;
    for (let dimension = 0; dimension < DIMENSIONS; dimension++) {
      if ((flags & HAS_GLOBS << dimension) === 0) continue;
      const count = records[at++];
      if (!this.#matchesAny(dimension, at, at += count)) return false;
    }
    return (flags & HAS_EXTRAS) === 0 || this.#extrasHold(records[at], records[rule]);
  }

  #extrasHold(id: number, position: number): boolean {
    let check = this.#extras.get(id);
    if (!check) {
      if (this.#extras.size === MAX_EXTRAS_KEPT) this.#extras.clear();
      this.#extras.set(id, check = new ExtrasCheck(this.index.extras[id], this.index));
    }
    if (!check.holds(this)) return false;
    if (!check.readsName) return true;
    const doubtful = this.#mode?.doubtful;
    doubtful?.push(position);
    return !doubtful && !check.exceptsName(this);
  }

  /** Whether one of the globs in the records from `start` up to `end` matches. */
  #matchesAny(dimension: number, start: number, end: number): boolean {
    const globs = this.#globs[dimension];
    if (end - start > MAX_GLOBS_TO_TRY) {
      let at = this.#matchCount(dimension) - 1;
      while (at >= 0 && !holdsSorted(this.#records, start, end, globs.found[at])) at--;
      return at >= 0;
    }
    const text = this.textOf(dimension);
    for (let at = start; at < end && text !== ""; at++) {
      if (globs.matches(this.#records[at], text)) return true;
    }
    return false;
  }

  #matchCount(dimension: number): number {
    if (this.#matchCounts[dimension] === NOT_READ) {
      const text = this.textOf(dimension);
      this.#matchCounts[dimension] = text ? this.#globs[dimension].findAll(text) : 0;
    }
    return this.#matchCounts[dimension];
  }

  #readText(dimension: number): string {
    const { path, host, method } = this.#request;
    if (dimension === PATH) return normalPathText(path || "/", this.index);
    return dimension === HOST ? plainHost(host ?? "") : method?.toUpperCase() ?? "";
  }

  /** Whether the request's time lies between the pair of times that starts here. */
  #isWithin(at: number): boolean {
    if (Number.isNaN(this.#now)) {
      const given = Number(this.#request.now ?? NaN);
      this.#now = Number.isNaN(given) ? Date.now() : given;
    }
    const { times } = this.index;
    // Without `until` a rule holds even at the time Infinity.
    return this.#now >= times[at] && (this.#now < times[at + 1] || times[at + 1] === Infinity);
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
