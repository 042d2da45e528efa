// Finds the facts that a request leaves out and that could change its verdict.

import { decides, factsOf, readsName, type RuleModel, type Subjects } from "../model.ts";
import { firstMatch, type Policy, positionOf } from "../policy.ts";
import type { AccessRequest } from "../request.ts";
import { createRule, modelOf, type Rule } from "../rule.ts";

/** A fact that a request may leave out. */
export type MissingFact = "country" | "asn" | "name" | "host" | "method";

/** A code that no rule can name, not even as `XX`. */
const NO_COUNTRY = "ZZ";
/** With more rules on the absent facts than this, all of those facts are reported. */
const MAX_OPEN_RULES = 10_000;

export function missingFacts(policy: Policy, request: AccessRequest): MissingFact[] {
  const absent = absentFacts(request).filter((fact) => policy.facts.has(fact));
  if (absent.length === 0) return [];
  // The first rule that matches whatever the absent facts are.
  const settled = firstMatch(
    policy,
    absent.includes("country") ? { ...request, country: NO_COUNTRY } : request,
    (rule) => !narrowsBy(modelOf(rule), absent),
  );
  if (settled.code === "no-address") return [];
  const open = openRules(policy, absent);
  if (!open) return absent;
  const end = settled.rule ? positionOf(policy, settled.rule) : Infinity;
  const possible = open.decide(request).logged
    .filter(({ line: position }) => position! < end)
    .map(({ line: position }) => policy.rules[position!]);
  // Rules that only lead to the same verdict sooner make no difference.
  while (possible.length > 0 && (possible.at(-1)!.action === "allow") === settled.allowed) {
    possible.pop();
  }
  const facts = new Set(possible.flatMap((rule) => rule.facts));
  // Without a name, `name-like` matches the address, which a name would undo.
  if (settled.rule && modelOf(settled.rule).namePatterns.length > 0) facts.add("name");
  return absent.filter((fact) => facts.has(fact));
}

/** `null` says that the client is known to have none. */
function absentFacts(request: AccessRequest): MissingFact[] {
  const isAbsent = {
    country: request.country === undefined,
    asn: request.asn === undefined,
    name: request.clientName === undefined && !request.nameLookupFailed,
    host: !request.host,
    method: !request.method,
  };
  return (Object.keys(isAbsent) as MissingFact[]).filter((fact) => isAbsent[fact]);
}

/** Whether one of the facts can keep the rule from a client that it covers. */
function narrowsBy(rule: RuleModel, facts: readonly MissingFact[]): boolean {
  const withoutSubjects = { ...rule, ...without(rule, facts) };
  return factsOf(withoutSubjects).some((fact) => facts.includes(fact as MissingFact));
}

function without(subjects: Subjects, facts: readonly MissingFact[]): Partial<Subjects> {
  return {
    countries: facts.includes("country") ? [] : subjects.countries,
    asns: facts.includes("asn") ? [] : subjects.asns,
    ...facts.includes("name") && { names: [], namePatterns: [] },
  };
}

const openByPolicy = /* @__PURE__ */ new WeakMap<Policy, Map<string, Policy | undefined>>();

/**
 * A policy that logs each deciding rule that could match for some values of the facts. The `line`
 * of its rules is their position in the real one.
 */
function openRules(policy: Policy, facts: readonly MissingFact[]): Policy | undefined {
  const known = openByPolicy.get(policy) ?? new Map<string, Policy | undefined>();
  openByPolicy.set(policy, known);
  const key = facts.join();
  if (known.has(key)) return known.get(key);
  const rules: Rule[] = [];
  policy.rules.forEach((rule, position) => {
    const model = modelOf(rule);
    const isOpen = decides(model) && facts.some((fact) => factsOf(model).includes(fact));
    if (isOpen && rules.length <= MAX_OPEN_RULES) {
      rules.push(createRule(atItsWidest(model, facts), position));
    }
  });
  known.set(key, rules.length > MAX_OPEN_RULES ? undefined : policy.with({ rules }));
  return known.get(key);
}

function atItsWidest(rule: RuleModel, facts: readonly MissingFact[]): RuleModel {
  const mayBeAnyone = (facts.includes("country") && rule.countries.length > 0) ||
    (facts.includes("asn") && rule.asns.length > 0) || (facts.includes("name") && readsName(rule));
  const { except } = rule;
  return {
    ...rule,
    ...without(rule, facts),
    ...mayBeAnyone && { groups: ["all"] },
    ...except && { except: { ...except, ...without(except, facts) } },
    ...facts.includes("host") && { hosts: undefined, notHosts: undefined },
    ...facts.includes("method") && { methods: undefined, notMethods: undefined },
    action: "log",
    ban: undefined,
  };
}
