// One decision from all the readings of a request.

import { quote } from "../common/quote.ts";
import type { Policy } from "../policy/policy.ts";
import { type AccessRequest, type Decision, plainDecision, withCode } from "../policy/request.ts";
import { hostReadings } from "./paths/hosts.ts";
import { MAX_PATH_LENGTH, pathReadings } from "./paths/paths.ts";

/** The paths and hosts under each of which a request must be allowed. Neither is empty. */
export interface Readings {
  readonly paths: readonly (string | undefined)[];
  readonly hosts: readonly (string | undefined)[];
}

const UNREAD = [undefined];
export const NO_READINGS: Readings = { paths: UNREAD, hosts: UNREAD };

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
  const host = policy.facts.has("host") ? request.host : undefined;
  const readings = readingsOf(policy, request.path ?? "/", host ? [host] : []);
  if (typeof readings === "string") return plainDecision("bad-request", false, readings);
  return decideEach(policy, requestsForReadings(request, readings));
}

/** A refusal that no rule made. */
export function denial(reason: string): Decision {
  return { allowed: false, rule: null, reason, logged: [], limits: [] };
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
  const { allowed, rule, reason, code } = decisions[deciding];
  return withCode(code, {
    allowed,
    rule,
    reason: deciding === 0 ? reason : `${reason} (read as ${quoteUrl(requests[deciding])})`,
    logged: [...new Set(decisions.flatMap(({ logged }) => logged))],
    limits: [...new Set(decisions.flatMap(({ limits }) => limits))],
  });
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

const needsByPolicy = /* @__PURE__ */ new WeakMap<Policy, Needs>();

export function needsOf(policy: Policy): Needs {
  const known = needsByPolicy.get(policy);
  if (known) return known;
  const { facts } = policy;
  const needs = {
    host: facts.has("host"),
    method: facts.has("method"),
    location: facts.has("country") || facts.has("asn"),
  };
  needsByPolicy.set(policy, needs);
  return needs;
}
