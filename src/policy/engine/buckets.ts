// Writes the records that tables.ts describes.

import { discard } from "../../common/scratch.ts";
import { Filing } from "./filing.ts";
import {
  type Bucket,
  DECIDING,
  DENSE,
  DIMENSIONS,
  EMPTY,
  HAS_EXTRAS,
  HAS_GLOBS,
  HAS_TIMES,
  NO_RULE,
  PASSING,
  SEVERAL,
  slotOf,
  SPLIT,
} from "./tables.ts";

/** All of a rule's conditions but `until`. Rules with equal ones share the object. */
export interface CompiledConditions {
  /** For each dimension, the globs of which one must match, ascending. None: no condition. */
  readonly globs: readonly (readonly number[])[];
  readonly from: number | undefined;
  /** Its place in `IndexTables.extras`. */
  readonly extras: number | undefined;
}

export interface CompiledRule {
  /** Its place in the policy. */
  readonly position: number;
  readonly decides: boolean;
  readonly conditions: CompiledConditions | undefined;
  readonly until: number | undefined;
  /** How many subjects it has, and so about how many buckets it is in. */
  readonly subjectCount: number;
}

const MAX_RULES_TO_SCAN = 3;
const MAX_COPIES_PER_VALUE = 8;

export function isUnconditional(rule: CompiledRule): boolean {
  return rule.decides && !rule.conditions && rule.until === undefined;
}

export class BucketMaker {
  readonly times: number[] = [];
  #records = new Int32Array(64);
  #length = 0;
  readonly #rules: readonly CompiledRule[];
  readonly #bucketOfRule: Int32Array;
  /** Past this length, buckets are scanned and not split. Nested ranges multiply their tables. */
  readonly #maxLengthToSplit: number;

  constructor(rules: readonly CompiledRule[]) {
    this.#rules = rules;
    this.#bucketOfRule = new Int32Array(rules.length);
    this.#maxLengthToSplit = 2 ** 19 + 12 * rules.length;
    this.add([NO_RULE, SEVERAL, 0]);
  }

  finish(): Int32Array {
    return this.#resize(this.#length);
  }

  /** Makes a bucket from the rules at these ascending positions. */
  make(positions: readonly number[]): Bucket {
    const rules = positions.map((at) => this.#rules[at]);
    return this.#split(rules.length > 1 ? withoutHidden(rules) : rules, 0);
  }

  /** Makes a bucket that holds the rules of all of these. */
  join(buckets: readonly Bucket[]): Bucket {
    const records = this.#records;
    const parts = buckets.filter((part) => part !== EMPTY).sort((a, b) => records[a] - records[b]);
    if (parts.length <= 1) return parts[0] ?? EMPTY;
    return this.add([records[parts[0]], SEVERAL, parts.length].concat(parts));
  }

  /** The position of a bucket's first rule. */
  firstOf(bucket: Bucket): number {
    return this.#records[bucket];
  }

  /** Appends a record, and tells where it starts. */
  add(record: readonly number[]): number {
    const start = this.#reserve(record.length);
    this.#records.set(record, start);
    return start;
  }

  /** Appends a record that ends in a table, and tells where it starts. */
  addTable(head: readonly number[], filed: Filing, valueOf: (items: number[]) => number): number {
    let [count, low, high] = [0, Infinity, 0];
    for (const [key] of filed.groups(true)) {
      [count, low, high] = [count + 1, Math.min(low, key), key];
    }
    const shift = Math.clz32(count * 1.5);
    const hashedLength = 2 * 2 ** (32 - shift);
    const isDense = high - low < hashedLength;
    const start = this.add(isDense ? [...head, DENSE, low, high - low + 1] : [...head, shift]);
    const values = this.#reserve(isDense ? high - low + 1 : hashedLength);
    for (const [key, items] of filed.groups()) {
      // This can replace the array of records, so it comes first.
      const value = valueOf(items);
      if (isDense) this.#records[values + key - low] = value;
      else this.#records.set([key, value], slotOf(this.#records, start + head.length, key));
    }
    return start;
  }

  #reserve(count: number): number {
    const start = this.#length;
    this.#length += count;
    if (this.#length > this.#records.length) this.#resize(Math.ceil(this.#length * 1.25) + 64);
    return start;
  }

  #resize(length: number): Int32Array {
    const old = this.#records;
    (this.#records = new Int32Array(length)).set(old.subarray(0, length));
    discard(old);
    return this.#records;
  }

  #split(rules: readonly CompiledRule[], dimension: number): Bucket {
    if (
      rules.length <= MAX_RULES_TO_SCAN || dimension === DIMENSIONS ||
      this.#length > this.#maxLengthToSplit
    ) return this.join(rules.map((rule) => this.#single(rule)));

    const filed = new Filing();
    const unfiled: CompiledRule[] = [];
    for (const rule of rules) {
      const globs = rule.conditions?.globs[dimension];
      if (!globs?.length || !mayBeCopied(rule, dimension)) unfiled.push(rule);
      else for (const glob of globs) filed.add(glob, rule.position);
    }
    const rest = this.#split(unfiled, dimension + 1);
    if (filed.isEmpty) return rest;
    const head = [rules[0].position, SPLIT, dimension, rest];
    return this.addTable(
      head,
      filed,
      (some) => this.#split(some.map((at) => this.#rules[at]), dimension + 1),
    );
  }

  #single(rule: CompiledRule): Bucket {
    return this.#bucketOfRule[rule.position] ||= this.add(this.#recordOf(rule));
  }

  #recordOf({ position, decides, conditions, until }: CompiledRule): number[] {
    const { globs = [], from, extras } = conditions ?? {};
    const record = [position, decides ? DECIDING : PASSING];
    if ((from ?? until) !== undefined) {
      record[1] |= HAS_TIMES;
      record.push(this.times.push(from ?? -Infinity, until ?? Infinity) - 2);
    }
    globs.forEach((ids, dimension) => {
      if (ids.length === 0) return;
      record[1] |= HAS_GLOBS << dimension;
      record.push(ids.length);
      for (const id of ids) record.push(id);
    });
    if (extras !== undefined) {
      record[1] |= HAS_EXTRAS;
      record.push(extras);
    }
    return record;
  }
}

/** Drops rules that an earlier one always beats. */
function withoutHidden(rules: readonly CompiledRule[]): CompiledRule[] {
  const decidedUntil = new Map<CompiledConditions | undefined, number>();
  return rules.filter(({ conditions, until = Infinity, decides }) => {
    const hiddenUntil = Math.max(
      decidedUntil.get(conditions) ?? -Infinity,
      decidedUntil.get(undefined) ?? -Infinity,
    );
    if (until <= hiddenUntil) return false;
    if (decides) decidedUntil.set(conditions, until);
    return true;
  });
}

/** A rule with many addresses and many paths would otherwise fill memory with their product. */
function mayBeCopied({ subjectCount, conditions }: CompiledRule, dimension: number): boolean {
  let values = subjectCount;
  let copies = subjectCount;
  for (let upTo = 0; upTo <= dimension; upTo++) {
    values += conditions!.globs[upTo].length;
    copies *= conditions!.globs[upTo].length || 1;
  }
  return copies <= values * MAX_COPIES_PER_VALUE;
}
