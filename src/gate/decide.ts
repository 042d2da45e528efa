// One decision from all the readings of a request.

import { quote } from "../common/quote.ts";
import type { Policy } from "../policy/policy.ts";
import type { AccessRequest, Decision } from "../policy/request.ts";
import { modelOf, type Rule } from "../policy/rule.ts";
import { hostReadings } from "./paths/hosts.ts";
import { MAX_PATH_LENGTH, pathReadings } from "./paths/paths.ts";

/** The paths and hosts under each of which a request must be allowed. Neither is empty. */
export interface Readings {
  readonly paths: readonly (string | undefined)[];
  readonly hosts: readonly (string | undefined)[];
}

const UNREAD = [undefined];
export const NO_READINGS: Readings = { paths: UNREAD, hosts: UNREAD };

const NO_RULES: readonly Rule[] = Object.freeze([]);

/**
 * Decides a request as the guards do. Unlike in `Policy.decide`, `path` is raw, as it was sent, and
 * the request must be allowed however an origin could read its path and host.
 *
 * @example
 * ```ts
 * const policy = parsePolicy("deny all path /admin/*");
 * decideRequest(policy, { ip: "192.0.2.7", path: "/public/..%2Fadmin" }).allowed; // false
 * ```
 */
export function decideRequest(policy: Policy, request: AccessRequest): Decision {
  const host = needsOf(policy).host ? request.host : undefined;
  const readings = readingsOf(policy, request.path ?? "/", host ? [host] : []);
  if (typeof readings === "string") return denial(readings);
  return decideEach(policy, requestsForReadings(request, readings));
}

/** A refusal that no rule made. */
export function denial(reason: string): Decision {
  return { allowed: false, rule: null, reason, logged: NO_RULES, limits: NO_RULES };
}

/** The readings of a raw path and of the hosts that came with it, or why there are none. */
export function readingsOf(policy: Policy, path: string, hosts: string[]): Readings | string {
  const paths = policy.readsPath ? pathReadings(path) : UNREAD;
  if (paths === null) {
    return `invalid path: ${quote(path)} is longer than ${MAX_PATH_LENGTH} characters, ` +
      "or can be read in too many ways";
  }
  if (hosts.length === 0) return { paths, hosts: UNREAD };
  const allHosts: string[] = [];
  for (const host of hosts) {
    const readings = hostReadings(host);
    if (readings === null) return invalidHost(host);
    allHosts.push(...readings);
  }
  return { paths, hosts: allHosts };
}

export function invalidHost(host: string): string {
  return `invalid host: ${quote(host)} is not a host name or address`;
}

/** The request under each pair of a path and a host. */
export function requestsForReadings(
  request: AccessRequest,
  { paths, hosts }: Readings,
): AccessRequest[] {
  return paths.flatMap((path) => hosts.map((host) => ({ ...request, path, host })));
}

/** The first refusal, or else the first decision, with the logs and limits of all. */
export function decideEach(policy: Policy, requests: readonly AccessRequest[]): Decision {
  if (requests.length === 1) return policy.decide(requests[0]);
  const decisions = requests.map((request) => policy.decide(request));
  const deciding = Math.max(0, decisions.findIndex(({ allowed }) => !allowed));
  const { allowed, rule, reason } = decisions[deciding];
  return {
    allowed,
    rule,
    reason: deciding === 0 ? reason : `${reason} (read as ${quoteUrl(requests[deciding])})`,
    logged: [...new Set(decisions.flatMap(({ logged }) => logged))],
    limits: [...new Set(decisions.flatMap(({ limits }) => limits))],
  };
}

function quoteUrl({ host = "", path = "" }: AccessRequest): string {
  return quote(host + path);
}

/** What a policy reads beside the address and path. The rest of a request is never touched. */
export interface Needs {
  readonly host: boolean;
  readonly method: boolean;
  readonly location: boolean;
}

const needsByRules = new WeakMap<readonly Rule[], Needs>();

export function needsOf({ rules }: Policy): Needs {
  let needs = needsByRules.get(rules);
  if (needs === undefined) {
    const models = rules.map(modelOf);
    needs = {
      host: models.some(({ hosts }) => hosts !== undefined),
      method: models.some(({ methods }) => methods !== undefined),
      location: models.some(({ countries, asns }) => countries.length + asns.length > 0),
    };
    needsByRules.set(rules, needs);
  }
  return needs;
}
