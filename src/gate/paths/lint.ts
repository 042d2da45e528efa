// The warnings that depend on how a guard reads a URL.

import { STAR, witnessOf } from "../../policy/analysis/glob_algebra.ts";
import {
  type Finding,
  fixOf,
  insertingAbove,
  insertingBelow,
  quoted,
  replacing,
  rewrite,
} from "../../policy/analysis/lint/report.ts";
import { exampleOf, type Sampler } from "../../policy/analysis/lint/samples.ts";
import { nameOfRule } from "../../policy/analysis/wording.ts";
import { DAY_MS } from "../../common/time.ts";
import type { Warning } from "../../policy/errors.ts";
import { printPath, printRule } from "../../policy/language/print_rule.ts";
import { type Policy, positionOf } from "../../policy/policy.ts";
import { modelOf, type Rule } from "../../policy/rule.ts";
import { decideReading, decideRequest, readingsOf, requestsForReadings } from "../decide.ts";
import { pathReadings } from "./paths.ts";

const MAX_PATHS_TRIED = 100;

/** Finds an `allow` whose own URL has another reading, which the policy refuses. */
export function* checkOwnUrl(rule: Rule, sampler: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  if (model.action !== "allow" || !model.paths) return;
  const { policy } = sampler;
  const refusals = model.paths.slice(0, MAX_PATHS_TRIED).flatMap((glob) => {
    const path = glob[0] === "" ? `/${witnessOf(glob)}` : witnessOf(glob);
    const url = path.replace(/%(?!2F)|[?#]/g, encodeURIComponent);
    const readings = readingsOf(policy, url, []);
    if (typeof readings === "string" || readings.paths.length === 1) return [];
    const request = sampler.sample(rule, { path });
    if (!request) return [];
    return requestsForReadings(request, { ...readings, hosts: [request.host] }).flatMap(
      (reading) => {
        const { allowed, rule: refuser } = decideReading(policy, reading);
        return allowed
          ? []
          : { url, path: reading.path!, isCut: reading.cut !== undefined, refuser };
      },
    );
  });
  if (refusals.length === 0) return;

  const code = "unreachable-url";
  const [url, reading] = [refusals[0].url, refusals[0].path].map((text) =>
    text.replaceAll(STAR, "*")
  );
  const cause = `This rule cannot admit ${quoted(url)}: a server may read that as ` +
    `${quoted(reading)}, and a request must be allowed under every reading`;
  const added = new Set(refusals.filter(({ isCut }) => !isCut).map(({ path }) => path));
  if ([...added].some((path) => /^\/[/\uffff]*\uffff$/.test(path))) {
    return yield { code, message: `${cause}. Name the folder that such URLs are in` };
  }
  const wider = {
    ...model,
    paths: [...model.paths, ...[...added].map((path) => path.split(STAR))],
  };
  const opened = [...added].map((path) => printPath(path.split(STAR))).join(" ");
  const afterword = opened && `, which opens ${opened} too`;
  const above = earliest(policy, [rule, ...refusals.map(({ refuser }) => refuser)])!;
  if (above === rule) return yield rewrite(rule, code, cause, [wider], afterword);
  const text = printRule(wider);
  const remedy = `Put ${quoted(text)} above ${nameOfRule(above)}`;
  const fix = fixOf(remedy, insertingAbove(above, text), replacing(rule, []));
  yield { code, message: `${cause}. ${remedy}${afterword}`, fix };
}

/** Finds a redirect to a page of the same site that the same rule redirects. */
export function* checkRedirect(rule: Rule, sampler: Sampler): Iterable<Finding> {
  if (!rule.redirect) return;
  const model = modelOf(rule);
  const isLocal = rule.redirect.startsWith("/");
  // Without `host`, nothing tells whether a full URL is on this site.
  if (!isLocal && !model.hosts) return;
  const { pathname, hostname } = new URL(rule.redirect, "http://site.invalid");
  const path = pathReadings(pathname)?.[0];
  if (!path || !sampler.sample(rule, { path, method: "GET", ...!isLocal && { host: hostname } })) {
    return;
  }
  const cause = `This rule also matches ${quoted(pathname)}, to which it redirects, ` +
    "so a browser goes round in a loop";
  const notPaths = [...model.notPaths ?? [], [path]];
  yield rewrite(rule, "redirect-loop", cause, [{ ...model, notPaths }]);
}

function earliest(policy: Policy, rules: readonly (Rule | null)[]): Rule | undefined {
  return rules.filter((rule) => rule !== null)
    .sort((a, b) => positionOf(policy, a) - positionOf(policy, b))[0];
}

const ACME_FOLDER = "/.well-known/acme-challenge/";
/** Authorities do not publish their addresses, so these stand for any. They are never contacted. */
const VALIDATORS = ["23.178.112.200", "66.133.109.36", "2600:3000:2710:200::81"];
/** Renewal starts weeks before a certificate expires, so a shorter closure does no harm. */
const HARMLESS_CLOSURE_MS = 7 * DAY_MS;
const TOKEN_LENGTH = 43;
const NEEDS_NO_RENEWAL = /^(localhost|[\d.]+|\[.*\]|.*\.workers\.dev)(:\d+)?$/i;
const MAX_HOSTS_TRIED = 50;

/** Warns if the policy refuses the request by which a certificate authority checks a site. */
export function acmeWarnings(policy: Policy, now: number, ownHost?: string): Warning[] {
  const hosts = new Set(ownHost && !NEEDS_NO_RENEWAL.test(ownHost) ? [ownHost] : []);
  for (const rule of policy.facts.has("host") ? policy.rules : []) {
    for (const glob of modelOf(rule).hosts ?? []) {
      if (hosts.size < MAX_HOSTS_TRIED) hosts.add(exampleOf(glob));
    }
  }
  // A policy that names its hosts may refuse all others on purpose.
  if (hosts.size === 0) hosts.add("www.example.invalid");
  const request = {
    path: `${ACME_FOLDER}${"t".repeat(TOKEN_LENGTH)}`,
    method: "GET",
    country: "US",
    now: now + HARMLESS_CLOSURE_MS,
  };
  const refusers = [...hosts].flatMap((host) => {
    const decisions = VALIDATORS.map((ip) => decideRequest(policy, { ...request, host, ip }));
    return decisions.some(({ allowed }) => allowed) ? [] : decisions.map(({ rule }) => rule);
  });
  if (refusers.length === 0) return [];

  const rule = earliest(policy, refusers);
  const text = `allow all path ${ACME_FOLDER}*`;
  const last = policy.rules.at(-1);
  const [place, edit] = rule ? [`above ${nameOfRule(rule)}`, insertingAbove(rule, text)] : [
    "as the last rule",
    last ? insertingBelow(last, text) : { line: 1, remove: 0, insert: [text] },
  ];
  const remedy = `Add "${text}" ${place}`;
  const message = `${rule ? "This rule" : "The default"} closes ${ACME_FOLDER} to certificate ` +
    `authorities, so a certificate that is renewed over HTTP will expire. ${remedy}`;
  const fix = fixOf(remedy, edit);
  return [{
    code: "acme-blocked",
    message,
    ...rule?.line && { line: rule.line },
    ...fix && { fix },
  }];
}
