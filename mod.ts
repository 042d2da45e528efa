/**
 * IP access control: address math, large address sets, and first-match rules that guard requests
 * and connections. It has no dependencies and uses Web-standard APIs alone.
 *
 * @module
 */

export * from "./src/common/mod.ts";
export * from "./src/address/mod.ts";
export * from "./src/set/mod.ts";
export * from "./src/lists/mod.ts";
export * from "./src/policy/mod.ts";
export * from "./src/dialects/mod.ts";
export * from "./src/gate/mod.ts";
export { explainDecision, lintPolicy } from "./src/gate/analysis.ts";
export * from "./src/live/mod.ts";
