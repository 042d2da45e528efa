// Settings that are legal but keep rules from applying. A guard reports each of them once.

import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import type { Policy } from "../policy/policy.ts";
import type { GuardOptions } from "./options.ts";

export type SetupMistake = IPGateError<
  | "unknown-option"
  | "untrusted-header"
  | "no-location"
  | "loose-routing"
  | "mount-path"
  | "name-lookup"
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
 * Says why a policy's `country` or `asn` rules have nothing to match.
 * @param location What `locate` gave, or `undefined` if there is no `locate` and no `request.cf`.
 */
export function missingLocation(
  { facts }: Policy,
  location?: { country?: unknown; asn?: unknown },
): SetupMistake | undefined {
  const hasCountry = !facts.has("country") || (location && "country" in location);
  const hasAsn = !facts.has("asn") || (location && "asn" in location);
  if (location && hasCountry && hasAsn) {
    // These messages leave the value out, since a client may choose it and each text is reported.
    const { country, asn } = location;
    if (facts.has("country") && country && (country as string).length !== 2) {
      return noLocation("country", 'locate must give a code of two letters, such as "DE"');
    }
    if (facts.has("asn") && asn && Number.isNaN(Number(asn))) {
      return noLocation("asn", "locate must give a number, such as 64496");
    }
    return undefined;
  }
  // An empty answer is about one address that the source does not know.
  if (location && Object.keys(location).length === 0) return undefined;
  const missing = hasCountry ? "asn" : hasAsn ? "country" : "country and asn";
  const cause = location ? "locate does not give that field" : "the guard has no locate option";
  return noLocation(missing, cause);
}

function noLocation(facts: string, cause: string): SetupMistake {
  return new IPGateError("no-location", `Rules on ${facts} cannot tell clients apart: ${cause}`);
}
