// A bucket holds the rules that cover one kind of client, in order. A large one is split by path,
// then host, then method, so a search meets only rules whose conditions are likely to hold.
// Splitting only narrows the candidates: the search checks every condition again.

/** Conditions on text, in the order of splitting. */
export const PATH = 0;
export const HOST = 1;
export const METHOD = 2;
export const DIMENSIONS = 3;

/** Stands for "no rule", and is greater than the position of any. */
export const NO_RULE = 0x3fff_ffff;

export interface CompiledRule {
  /** Its place in the policy. */
  readonly position: number;
  readonly decides: boolean;
  /** For each dimension, the globs of which one must match, if the rule has that condition. */
  readonly globs: readonly (ReadonlySet<number> | undefined)[];
  /** If its one path is `FOLDER/*`, the commonest kind: that folder, which is quicker to test. */
  readonly folder: string | undefined;
  /** The first dimension that has globs and that `folder` does not settle. */
  readonly firstDimension: number;
  readonly until: number;
  /** The same for rules whose `globs` are the same, and empty when there are none. */
  readonly signature: string;
  /** How many subjects it has, and so about how many buckets it is in. */
  readonly subjectCount: number;
}

export interface Bucket {
  /** The position of its first rule. */
  readonly first: number;
  /** The rules to try in turn, if it is not split. */
  readonly rules: readonly CompiledRule[];
  readonly dimension: number;
  readonly byGlob: ReadonlyMap<number, Bucket> | undefined;
  /** The rules that are not filed under a glob of this dimension. */
  readonly rest: Bucket | undefined;
}

const MOST_RULES_TO_SCAN = 3;
const MOST_COPIES_PER_VALUE = 8;
const NO_RULES: readonly CompiledRule[] = [];

export function isUnconditional(rule: CompiledRule): boolean {
  return rule.decides && rule.signature === "" && rule.until === Infinity;
}

export class BucketMaker {
  /** Most buckets hold one rule, so those are shared. */
  readonly #singles = new Map<CompiledRule, Bucket>();

  /** Makes a bucket from one or more rules in ascending order. */
  make(rules: readonly CompiledRule[]): Bucket {
    return this.#split(rules.length > 1 ? withoutHidden(rules) : rules, 0);
  }

  #split(rules: readonly CompiledRule[], dimension: number): Bucket {
    if (rules.length <= MOST_RULES_TO_SCAN || dimension === DIMENSIONS) return this.#leaf(rules);
    const filed = new Map<number, CompiledRule[]>();
    const unfiled: CompiledRule[] = [];
    for (const rule of rules) {
      const globs = rule.globs[dimension];
      if (!globs || !mayBeCopied(rule, dimension)) unfiled.push(rule);
      else for (const glob of globs) fileUnder(filed, glob, rule);
    }
    if (filed.size === 0) return this.#split(rules, dimension + 1);
    const byGlob = new Map<number, Bucket>();
    for (const [glob, some] of filed) byGlob.set(glob, this.#split(some, dimension + 1));
    const rest = unfiled.length > 0 ? this.#split(unfiled, dimension + 1) : undefined;
    return { first: rules[0].position, rules: NO_RULES, dimension, byGlob, rest };
  }

  #leaf(rules: readonly CompiledRule[]): Bucket {
    const [rule] = rules;
    const bucket = (rules.length === 1 && this.#singles.get(rule)) ||
      { first: rule.position, rules, dimension: 0, byGlob: undefined, rest: undefined };
    if (rules.length === 1) this.#singles.set(rule, bucket);
    return bucket;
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
    values += rule.globs[upTo]?.size ?? 0;
    copies *= rule.globs[upTo]?.size ?? 1;
  }
  return copies <= values * MOST_COPIES_PER_VALUE;
}
