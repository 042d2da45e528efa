import { DEFAULT_IPV6_PREFIX } from "../../policy/model.ts";
import type { Rule } from "../../policy/rule.ts";
import { clientKey } from "../client/clients.ts";
import type { Hit } from "./store.ts";

/** `client` is a getter, because counting in memory needs no text. */
export class RuleHit implements Hit {
  constructor(
    readonly rule: Rule,
    readonly ip: string,
    readonly now: number,
    readonly isDoubtful = false,
    readonly ipv6Prefix = ipv6PrefixOf(rule),
  ) {}

  get client(): string {
    return clientKey(this.ip, this.ipv6Prefix) + (this.isDoubtful ? " doubtful" : "");
  }
}

export function ipv6PrefixOf(rule: Rule): number {
  return rule.ipv6Prefix ?? DEFAULT_IPV6_PREFIX;
}

/** A rule that is written twice still counts once. */
export function distinctRules(rules: readonly Rule[]): readonly Rule[] {
  if (rules.length < 2) return rules;
  return rules.filter((rule, at) => rules.findIndex(({ text }) => text === rule.text) === at);
}

/** The numbers of a `rate` or `ban` rule. Rules with the same text have the same quota. */
export interface Quota {
  /** The position in `QUOTAS`. */
  readonly id: number;
  readonly text: string;
  readonly count: number;
  readonly periodMs: number;
  readonly ipv6Prefix: number;
}

/** Of every rule that has been counted. They hold no rule, so an old policy can be collected. */
export const QUOTAS: Quota[] = [];
const quotasByText = /* @__PURE__ */ new Map<string, Quota>();

/** Whether the `limit` rule with this text has a rate. Rates are counted before slots are taken. */
export function hasCountedRate(text: string): boolean {
  return quotasByText.has(text);
}

export function quotaOf(rule: Rule): Quota {
  const { text } = rule;
  let quota = quotasByText.get(text);
  if (quota === undefined) {
    const { count = 1, periodMs = 0 } = rule.rate ?? rule.ban?.after ?? {};
    quota = { id: QUOTAS.length, text, count, periodMs, ipv6Prefix: ipv6PrefixOf(rule) };
    QUOTAS.push(quota);
    quotasByText.set(text, quota);
  }
  return quota;
}
