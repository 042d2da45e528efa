// Settings that are legal but keep rules from applying. A guard reports each of them once.

import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import type { Policy } from "../policy/policy.ts";
import type { GuardOptions } from "./options.ts";

export type SetupMistake = IPGateError<
  "unknown-option" | "untrusted-header" | "no-location" | "loose-routing" | "name-lookup"
>;

const GUARD_OPTIONS: readonly (keyof GuardOptions<[]>)[] = [
  "clientAddress",
  "locate",
  "resolver",
  "lookupTimeoutMs",
  "limiter",
  "store",
  "now",
  "onAllowed",
  "onRefused",
  "onBan",
  "continues",
  "onError",
];

/** `ownNames` are the options that one kind of guard has beyond those of all. */
export function unknownGuardOptions(options: object, ownNames: readonly string[]): SetupMistake[] {
  return unknownOptions(options, [...GUARD_OPTIONS, ...ownNames]);
}

export function unknownOptions(options: object, names: readonly string[]): SetupMistake[] {
  return Object.keys(options).filter((name) => !names.includes(name)).map((name) => {
    // Express and Fastify call it so, and it is too far from either name for `suggest`.
    const meansProxies = /prox/i.test(name) && names.includes("trustedProxies");
    const hint = meansProxies ? ". Use trustedProxies or trustedHops" : suggest(name, names);
    return new IPGateError("unknown-option", `The unknown option ${quote(name)} is ignored${hint}`);
  });
}

/**
 * Says which of a policy's `country` and `asn` rules have nothing to match.
 * @param location What `locate` gave, or `undefined` if there is no `locate` and no `request.cf`.
 */
export function missingLocation({ facts }: Policy, location?: object): SetupMistake | undefined {
  // An empty answer is about one address that the source does not know.
  if (location && !("country" in location || "asn" in location)) return undefined;
  const lacks = (fact: "country" | "asn") => facts.has(fact) && !(location && fact in location);
  if (!lacks("country") && !lacks("asn")) return undefined;
  const missing = (["country", "asn"] as const).filter(lacks).join(" and ");
  const cause = location ? "locate does not give that field" : "the guard has no locate option";
  return new IPGateError("no-location", `Rules on ${missing} cannot tell clients apart: ${cause}`);
}
