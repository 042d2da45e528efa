// One decision from all the readings of a request.

import { quote } from "../common/quote.ts";
import type { Policy } from "../policy/policy.ts";
import { type AccessRequest, type Decision, plainDecision, withCode } from "../policy/request.ts";
import { type Cut, cutsOf, decideCut, NO_CUTS } from "./paths/cuts.ts";
import { hostReadings } from "./paths/hosts.ts";
import { MAX_PATH_LENGTH, pathReadings } from "./paths/paths.ts";

/** The paths and hosts under each of which a request must be allowed. Neither is empty. */
export interface Readings {
  readonly paths: readonly (string | undefined)[];
  readonly hosts: readonly (string | undefined)[];
  /** The last paths, one for each of these, are cuts of the others. */
  readonly cuts?: readonly Cut[];
}

/** A request under one reading. */
export interface Reading extends AccessRequest {
  readonly cut?: Cut;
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
  const requests = readRequest(policy, request);
  if (typeof requests === "string") return plainDecision("bad-request", false, requests);
  return decideEach(policy, requests);
}

/** A raw request under each of its readings, or why there are none. */
export function readRequest(policy: Policy, request: AccessRequest): Reading[] | string {
  const host = policy.facts.has("host") ? request.host : undefined;
  const readings = readingsOf(policy, request.path ?? "/", host ? [host] : []);
  return typeof readings === "string" ? readings : requestsForReadings(request, readings);
}

/** The readings of a raw path and of the hosts that came with it, or why there are none. */
export function readingsOf(policy: Policy, path: string, hosts: string[]): Readings | string {
  const whole = policy.readsPath ? pathReadings(path) : undefined;
  const cuts = whole ? cutsOf(whole) : NO_CUTS;
  if (whole === null || cuts === null) {
    return `invalid path: ${quote(path)} is longer than ${MAX_PATH_LENGTH} characters, ` +
      "or can be read in too many ways";
  }
  for (const cut of cuts) whole!.push(cut.path);
  const paths = whole ?? UNREAD;
  if (hosts.length === 0) return { paths, hosts: UNREAD, cuts };
  const allHosts: string[] = [];
  for (const host of hosts) {
    const readings = hostReadings(host);
    if (readings === null) return invalidHost(host);
    allHosts.push(...readings);
  }
  return { paths, hosts: allHosts, cuts };
}

export function invalidHost(host: string): string {
  return `invalid host: ${quote(host)} is not a host name or address`;
}

/** The request under each pair of a path and a host. */
export function requestsForReadings(
  request: AccessRequest,
  { paths, hosts, cuts = NO_CUTS }: Readings,
): Reading[] {
  const firstCut = paths.length - cuts.length;
  return paths.flatMap((path, at) => {
    const cut = at < firstCut ? undefined : cuts[at - firstCut];
    return hosts.map((host) => ({ ...request, path, host, cut }));
  });
}

export function decideReading(policy: Policy, reading: Reading): Decision {
  return reading.cut ? decideCut(policy, reading, reading.cut) : policy.decide(reading);
}

/** The first refusal, or else the first decision, with the logs, limits and bans of all. */
export function decideEach(policy: Policy, requests: readonly Reading[]): Decision {
  if (requests.length === 1) return policy.decide(requests[0]);
  const decisions = requests.map((request) => decideReading(policy, request));
  const deciding = Math.max(0, decisions.findIndex(({ allowed }) => !allowed));
  const { allowed, rule, reason, code } = decisions[deciding];
  const all = (kind: "logged" | "limits" | "bans") => [
    ...new Set(decisions.flatMap((decision) => decision[kind] ?? [])),
  ];
  const bans = all("bans");
  return withCode(code, {
    allowed,
    rule,
    reason: deciding === 0 ? reason : `${reason} (read as ${quoteUrl(requests[deciding])})`,
    logged: all("logged"),
    limits: all("limits"),
    ...bans.length > 0 && { bans },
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
