export { applyFix } from "./analysis/apply_fix.ts";
export {
  type ChangedLine,
  type DiffOptions,
  diffPolicies,
  type DiffSummary,
  type PolicyDiff,
  type PolicyLine,
  type VerdictChange,
} from "./analysis/diff.ts";
export type { Explanation, MissingFact } from "./analysis/explain.ts";
export {
  type Fix,
  type LineEdit,
  PolicyError,
  type PolicyProblem,
  type Warning,
} from "./errors.ts";
export type { Feed } from "./language/feed.ts";
export type { ListSource } from "./list_source.ts";
export type { Action, BanTerms, Fact, Rate } from "./model.ts";
export { parsePolicy, type ParsePolicyOptions } from "./parse.ts";
export { Policy, type PolicyOptions } from "./policy.ts";
export type { AccessRequest, Decision, DecisionCode } from "./request.ts";
export { Rule } from "./rule.ts";
export { RuleList } from "./rule_list.ts";
