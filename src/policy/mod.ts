export {
  type DiffOptions,
  diffPolicies,
  type PolicyDiff,
  type VerdictChange,
} from "./analysis/diff.ts";
export { explainDecision, type Explanation } from "./analysis/explain.ts";
export { lintPolicy } from "./analysis/lint.ts";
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
