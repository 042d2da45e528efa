import type { Explanation } from "../policy/analysis/explain.ts";
import type { MissingFact } from "../policy/analysis/missing_facts.ts";
import type { Decision } from "../policy/request.ts";
import type { Rule } from "../policy/rule.ts";

export interface CheckQuery {
  readonly ip?: string;
  readonly path?: string;
  readonly method?: string;
  readonly host?: string;
  readonly country?: string;
  readonly asn?: string | number;
  /** A verified reverse name. */
  readonly name?: string;
  readonly now?: string;
}

export type RuleView = ReturnType<Rule["toJSON"]>;

export interface Check {
  readonly ip: string;
  readonly allowed: boolean;
  readonly code: NonNullable<Decision["code"]>;
  /** `null` when the default decided. */
  readonly rule: RuleView | null;
  readonly reason: string;
  readonly match: Explanation["match"];
  readonly logged: readonly RuleView[];
  readonly limits: readonly RuleView[];
  /** Whether no name was given and one could change the verdict. */
  readonly needsName: boolean;
  /** The `ban` rules that count this request. */
  readonly bans: readonly RuleView[];
  /** The facts that were not given and could change the verdict. */
  readonly missing: readonly MissingFact[];
}
