// Makes up requests that a rule matches, so that a check can ask the policy itself whether a near
// miss gets through, or is caught by another rule.

import { formatValue } from "../../../address/entry.ts";
import type { Glob } from "../../glob.ts";
import { addressEntries, type RuleModel } from "../../model.ts";
import { type Policy, positionOf } from "../../policy.ts";
import type { AccessRequest, Decision } from "../../request.ts";
import { modelOf, type Rule } from "../../rule.ts";
import { boundsOf, nextMember, VERSIONS } from "../members.ts";

/** Addresses that stand for "anyone". They are in no special range, and are never contacted. */
export const STRANGERS = { 4: "93.184.216.34", 6: "2606:2800:220:1::34" };

const MAX_SOURCES_TRIED = 4;
/** Past this many, checks go by the rule alone. */
const MAX_SAMPLES = 5000;

/** A text that the glob matches. */
export function exampleOf(glob: Glob): string {
  return glob.join("x");
}

export function examplePath(glob: Glob): string {
  return glob[0] === "" ? `/${exampleOf(glob)}` : exampleOf(glob);
}

export class Sampler {
  readonly policy: Policy;
  readonly now: number;
  #samplesLeft = MAX_SAMPLES;

  constructor(policy: Policy, now: number) {
    this.policy = policy;
    this.now = now;
  }

  /** A request with the given facts to which the rule applies, if one is easily found. */
  sample(rule: Rule, given: Partial<AccessRequest>): AccessRequest | undefined {
    if (this.#samplesLeft-- <= 0) return undefined;
    const model = modelOf(rule);
    const conditions = {
      path: model.paths ? examplePath(model.paths[0]) : "/",
      host: model.hosts ? exampleOf(model.hosts[0]) : "www.example.invalid",
      method: model.methods?.[0][0] ?? "GET",
      now: Math.max(this.now, model.from ?? -Infinity),
    };
    return this.#clientsOf(model).map((client) => ({ ...conditions, ...client, ...given }))
      .find((request) => appliesIn(this.policy.decide(request), rule));
  }

  /**
   * Whether a request that differs from one of the rule's only as `variant` says escapes it, in
   * that no other rule does the same to it, and no earlier rule does otherwise on purpose.
   */
  escapes(rule: Rule, given: Partial<AccessRequest>, variant: Partial<AccessRequest>): boolean {
    const request = this.sample(rule, given);
    if (!request) return true;
    const { policy } = this;
    const decision = policy.decide({ ...request, ...variant });
    if (decision.rule && positionOf(policy, decision.rule) <= positionOf(policy, rule)) {
      return false;
    }
    if (rule.decides) return decision.allowed !== (rule.action === "allow");
    return decision.allowed && !passedIn(decision).some(({ action }) => action === rule.action);
  }

  #clientsOf(rule: RuleModel): AccessRequest[] {
    const first = <Item>(items: readonly Item[]): Item[] => items.slice(0, MAX_SOURCES_TRIED);
    const addresses = first(addressEntries(rule)).flatMap((entry) => {
      const bounds = boundsOf(entry);
      return [
        ...bounds[0] === 0n ? [STRANGERS[entry.version]] : [],
        ...bounds.map((value) => formatValue(entry.version, value)),
      ];
    });
    for (const name of first(rule.lists)) {
      for (const version of VERSIONS) {
        const member = nextMember(this.policy.lists.get(name)!, version, 0n);
        if (member !== undefined) addresses.push(formatValue(version, member));
      }
    }
    const ip = STRANGERS[4];
    return [
      ...addresses.map((ip) => ({ ip })),
      ...first(rule.countries).map((country) => ({ ip, country })),
      ...first(rule.asns).map((asn) => ({ ip, asn })),
      ...first(rule.names).map((glob) => ({ ip, clientName: exampleOf(glob) })),
    ];
  }
}

function passedIn({ logged, limits, bans = [] }: Decision): Rule[] {
  return [...logged, ...limits, ...bans];
}

function appliesIn(decision: Decision, rule: Rule): boolean {
  return decision.rule === rule || passedIn(decision).includes(rule);
}
