// A bucket holds the rules that cover one kind of client. A large one is split by path, then host,
// then method, so a search meets only rules whose conditions are likely to hold. Splitting only
// narrows the candidates: the search checks every condition again.
//
// With thousands of rules a search mostly waits for memory, so buckets are not objects but records
// in one Int32Array. Each starts with the position of its first rule and its kind:
//
//   DECIDING, PASSING  one rule: 1 if it has `until`, then for each dimension a count and that
//                      many globs, ascending. A count of 0 means no such condition.
//   SEVERAL            a count and that many buckets, in the order of their first rules.
//   SPLIT              a dimension, the bucket of the rules that are not filed under its globs, a
//                      shift, and an open-addressed table of pairs: a glob and its bucket.

/** Where a bucket's record starts. */
export type Bucket = number;

export const DECIDING = 0;
export const PASSING = 1;
export const SEVERAL = 2;
export const SPLIT = 3;

/** Conditions on text, in the order of splitting. */
export const PATH = 0;
export const HOST = 1;
export const METHOD = 2;
export const DIMENSIONS = 3;

/** Stands for "no rule", and is greater than the position of any. */
export const NO_RULE = 0x3fff_ffff;

export const EMPTY: Bucket = 0;

export interface CompiledRule {
  /** Its place in the policy. */
  readonly position: number;
  readonly decides: boolean;
  /** For each dimension, the globs of which one must match, ascending. None: no condition. */
  readonly globs: readonly (readonly number[])[];
  readonly until: number;
  /** The same for rules whose `globs` are the same, and empty when there are none. */
  readonly signature: string;
  /** How many subjects it has, and so about how many buckets it is in. */
  readonly subjectCount: number;
}

const MAX_RULES_TO_SCAN = 3;
const MAX_COPIES_PER_VALUE = 8;

export function isUnconditional(rule: CompiledRule): boolean {
  return rule.decides && rule.signature === "" && rule.until === Infinity;
}

/** Where the pair of a glob is in the table of a split bucket, or else where it would go. */
export function slotOf(records: ArrayLike<number>, bucket: Bucket, glob: number): number {
  const shift = records[bucket + 4];
  for (let slot = Math.imul(glob, 0x9e3779b1) >>> shift;; slot = slot + 1 & -1 >>> shift) {
    const at = bucket + 5 + 2 * slot;
    if (records[at] === glob || records[at + 1] === EMPTY) return at;
  }
}

export class BucketMaker {
  readonly records: number[] = [NO_RULE, SEVERAL, 0];
  readonly #bucketOfRule = new Map<CompiledRule, Bucket>();

  /** Makes a bucket from rules in ascending order. */
  make(rules: readonly CompiledRule[]): Bucket {
    return this.#split(rules.length > 1 ? withoutHidden(rules) : rules, 0);
  }

  /** Makes a bucket that holds the rules of all of these. */
  join(buckets: readonly Bucket[]): Bucket {
    const { records } = this;
    const parts = buckets.filter((part) => part !== EMPTY).sort((a, b) => records[a] - records[b]);
    if (parts.length <= 1) return parts[0] ?? EMPTY;
    return this.#add([records[parts[0]], SEVERAL, parts.length, ...parts]);
  }

  #split(rules: readonly CompiledRule[], dimension: number): Bucket {
    if (rules.length <= MAX_RULES_TO_SCAN || dimension === DIMENSIONS) {
      return this.join(rules.map((rule) => this.#single(rule)));
    }
    const filed = new Map<number, CompiledRule[]>();
    const unfiled: CompiledRule[] = [];
    for (const rule of rules) {
      const globs = rule.globs[dimension];
      if (globs.length === 0 || !mayBeCopied(rule, dimension)) unfiled.push(rule);
      else for (const glob of globs) fileUnder(filed, glob, rule);
    }
    const rest = this.#split(unfiled, dimension + 1);
    if (filed.size === 0) return rest;

    const shift = Math.clz32(filed.size * 1.5);
    const table = new Array(2 * 2 ** (32 - shift)).fill(EMPTY);
    const bucket = this.#add([rules[0].position, SPLIT, dimension, rest, shift, ...table]);
    for (const [glob, some] of filed) {
      const part = this.#split(some, dimension + 1);
      const at = slotOf(this.records, bucket, glob);
      [this.records[at], this.records[at + 1]] = [glob, part];
    }
    return bucket;
  }

  #single(rule: CompiledRule): Bucket {
    const bucket = this.#bucketOfRule.get(rule) ?? this.#add([
      rule.position,
      rule.decides ? DECIDING : PASSING,
      Number(rule.until !== Infinity),
      ...rule.globs.flatMap((globs) => [globs.length, ...globs]),
    ]);
    this.#bucketOfRule.set(rule, bucket);
    return bucket;
  }

  #add(record: number[]): Bucket {
    for (const value of record) this.records.push(value);
    return this.records.length - record.length;
  }
}

/** Appends a rule to the key's rules, once. Rules must come in ascending order. */
export function fileUnder<Key>(
  filed: Map<Key, CompiledRule[]>,
  key: Key,
  rule: CompiledRule,
): void {
  const rules = filed.get(key);
  if (!rules) filed.set(key, [rule]);
  else if (rules[rules.length - 1] !== rule) rules.push(rule);
}

/** Drops rules that an earlier one always beats. */
function withoutHidden(rules: readonly CompiledRule[]): CompiledRule[] {
  const decidedUntil = new Map<string, number>();
  return rules.filter(({ signature, until, decides }) => {
    const hiddenUntil = Math.max(
      decidedUntil.get(signature) ?? -Infinity,
      decidedUntil.get("") ?? -Infinity,
    );
    if (until <= hiddenUntil) return false;
    if (decides) decidedUntil.set(signature, until);
    return true;
  });
}

/** A rule with many addresses and many paths would otherwise fill memory with their product. */
function mayBeCopied(rule: CompiledRule, dimension: number): boolean {
  let values = rule.subjectCount;
  let copies = rule.subjectCount;
  for (let upTo = 0; upTo <= dimension; upTo++) {
    values += rule.globs[upTo].length;
    copies *= rule.globs[upTo].length || 1;
  }
  return copies <= values * MAX_COPIES_PER_VALUE;
}
