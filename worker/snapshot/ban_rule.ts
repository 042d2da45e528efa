export * from "../../src/policy/bans/ban_rule.ts";
