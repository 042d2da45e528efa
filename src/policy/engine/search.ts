// The one evaluator: visits the buckets that cover a client, and keeps the earliest deciding rule
// whose conditions hold. One instance serves every request, so a decision allocates nothing.

import type { Words } from "../../address/scan.ts";
import { hasScanned, type IPSet } from "../../set/ip_set.ts";
import { foldCase, plainHost } from "../glob.ts";
import { type Action, UNKNOWN_COUNTRY } from "../model.ts";
import type { AccessRequest } from "../request.ts";
import { type Bucket, type CompiledRule, DIMENSIONS, HOST, NO_RULE, PATH } from "./buckets.ts";
import { segmentOf } from "./pattern_index.ts";
import type { PatternBucket, RuleIndex } from "./rule_index.ts";

const NOT_READ = -1;

export class Search {
  /** The position of the earliest deciding rule so far. */
  best = NO_RULE;
  /** The `log` and `limit` rules that matched, in any order, repeated, and perhaps below `best`. */
  readonly passed: number[] = [];
  readonly index: RuleIndex;
  readonly ignorePathCase: boolean;
  /** For each dimension, how many globs match. Each is worked out when a rule first asks. */
  readonly #matchCounts = new Int32Array(DIMENSIONS);
  #request: AccessRequest = { ip: "" };
  #now = NaN;

  constructor(index: RuleIndex, ignorePathCase: boolean) {
    this.index = index;
    this.ignorePathCase = ignorePathCase;
  }

  /** Starts afresh, and tries every subject but names. `sets` are in the order of `index.lists`. */
  start(request: AccessRequest, address: Words, version: 4 | 6, sets: readonly IPSet[]): void {
    const { index } = this;
    this.#request = request;
    this.#now = NaN;
    for (let dimension = 0; dimension < DIMENSIONS; dimension++) {
      this.#matchCounts[dimension] = NOT_READ;
    }
    if (this.passed.length > 0) this.passed.length = 0;

    const { ranges, patterns } = version === 4 ? index.ipv4 : index.ipv6;
    const interval = ranges.intervalOf(address);
    this.best = ranges.certain[interval];
    for (let link = ranges.chains[interval]; link !== undefined; link = link.next) {
      if (link.onlyRule === undefined) this.visit(link.bucket);
      else this.#tryRule(link.onlyRule);
    }
    patterns?.search(address, version, this);
    if (index.countries.size > 0) {
      this.visit(index.countries.get(request.country?.toUpperCase() || UNKNOWN_COUNTRY));
    }
    if (index.asns.size > 0) this.visit(index.asns.get(Number(request.asn ?? NaN)));
    for (let at = 0; at < sets.length && index.lists[at].bucket.first < this.best; at++) {
      if (hasScanned(sets[at], version, address)) this.visit(index.lists[at].bucket);
    }
    if (index.addressPatterns.length > 0) {
      this.#tryPatterns(index.addressPatterns, addressText(address, version));
    }
  }

  /** Tries the rules that read a name. */
  tryName(clientName: string | null | undefined, address: Words, version: 4 | 6): void {
    const { nameGlobs, byNameGlob, namePatterns } = this.index;
    const name = clientName ? plainHost(clientName) : "";
    const count = name === "" ? 0 : nameGlobs.match(name);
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
  visit(bucket: Bucket | undefined): void {
    if (bucket === undefined || bucket.first >= this.best) return;
    const { byGlob, dimension, rules } = bucket;
    if (byGlob !== undefined) {
      this.visit(bucket.rest);
      const count = this.#matchCount(dimension);
      const { found } = this.index.conditionGlobs[dimension];
      for (let at = 0; at < count; at++) this.visit(byGlob.get(found[at]));
      return;
    }
    for (let at = 0; at < rules.length && rules[at].position < this.best; at++) {
      this.#tryRule(rules[at]);
    }
  }

  #tryRule(rule: CompiledRule): void {
    if (rule.position >= this.best || !this.#conditionsHold(rule)) return;
    if (rule.decides) this.best = rule.position;
    else this.passed.push(rule.position);
  }

  #tryPatterns(patterns: readonly PatternBucket[], text: string): void {
    for (const { pattern, bucket } of patterns) {
      if (bucket.first >= this.best) return;
      if (pattern.matches(text)) this.visit(bucket);
    }
  }

  #conditionsHold(rule: CompiledRule): boolean {
    if (rule.until !== Infinity && this.#time() >= rule.until) return false;
    const { folder } = rule;
    if (folder !== undefined && !isInFolder(this.#request.path || "/", folder)) return false;
    for (let dimension = rule.firstDimension; dimension < DIMENSIONS; dimension++) {
      const globs = rule.globs[dimension];
      if (globs === undefined) continue;
      let at = this.#matchCount(dimension) - 1;
      const { found } = this.index.conditionGlobs[dimension];
      while (at >= 0 && !globs.has(found[at])) at--;
      if (at < 0) return false;
    }
    return true;
  }

  #matchCount(dimension: number): number {
    if (this.#matchCounts[dimension] === NOT_READ) {
      const text = this.#textOf(dimension);
      this.#matchCounts[dimension] = text ? this.index.conditionGlobs[dimension].match(text) : 0;
    }
    return this.#matchCounts[dimension];
  }

  #textOf(dimension: number): string | undefined {
    const { path, host, method } = this.#request;
    if (dimension === PATH) return this.ignorePathCase ? foldCase(path || "/") : path || "/";
    return dimension === HOST ? host && plainHost(host) : method?.toUpperCase();
  }

  #time(): number {
    if (Number.isNaN(this.#now)) {
      const given = Number(this.#request.now ?? NaN);
      this.#now = Number.isNaN(given) ? Date.now() : given;
    }
    return this.#now;
  }
}

function isInFolder(path: string, folder: string): boolean {
  if (path.length <= folder.length) return path === folder;
  return path[folder.length] === "/" && path.startsWith(folder);
}

/** The spelling that text patterns see: dotted decimal, or eight groups with no `::`. */
export function addressText(address: Words, version: 4 | 6): string {
  const [count, radix, separator] = version === 4 ? [4, 10, "."] : [8, 16, ":"];
  return Array.from({ length: count }, (_, at) => segmentOf(address, version, at).toString(radix))
    .join(separator);
}
