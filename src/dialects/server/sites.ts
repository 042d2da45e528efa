// A server holds several sites, and picks one by the port and then the host. Rules see only the host.

import { type Glob, globMatches } from "../../policy/glob.ts";
import type { Policy } from "../../policy/policy.ts";
import { combine, type Condition, not, replaceTests, surely } from "../conditions/condition.ts";
import { pathStartsWith } from "../conditions/paths.ts";
import type { Place } from "../translation.ts";
import { Losses } from "./losses.ts";
import { resolveScopes } from "./resolve.ts";
import { decidedBy, refusedBy, type Scope, scopeOf, type Step } from "./scopes.ts";
import { type ServerTranslation, warnOfAddressTest } from "./server_translation.ts";
import { keyOfScopes, pruneScopes, writeScopes } from "./write_rules.ts";

/** A `server` of nginx or a `<VirtualHost>` of Apache. */
export interface Site {
  readonly place: Place;
  readonly sockets: readonly string[];
  /** The sockets on which it is marked as the default. */
  readonly defaultOn: readonly string[];
  readonly names: readonly SiteName[];
  /** Why it may take more hosts than `names` says, by a name of this rank. */
  readonly doubt?: { readonly place: Place; readonly message: string; readonly rank: number };
  readonly scopes: readonly Scope[];
}

export interface SiteName {
  readonly glob: Glob;
  /** Of the names that match a host, that with the lowest rank wins, and then the first. */
  readonly rank: number;
}

/** `howToDeny` is the advice for a policy that refuses nobody. */
export function writeSites(
  all: readonly Site[],
  howToDeny: string,
  translation: ServerTranslation,
): Policy {
  const losses = new Losses(translation);
  const rules = new SiteRules(translation, losses);
  const sockets = servingSockets(all, translation);
  const sites = all.filter((site) => sockets.some((onSocket) => onSocket.includes(site)));
  const names = sites.flatMap(({ names }) => names)
    .sort((a, b) => Number(a.glob.length > 1) - Number(b.glob.length > 1) || a.rank - b.rank);
  const hosts = [...new Map(names.map(({ glob }) => [glob.join("*"), glob]))];

  const defaults = sockets.map((onSocket) => onSocket[0]);
  const doubtful = sites.filter(({ doubt }) => doubt);
  const rest = rules.of([...defaults, ...doubtful]);
  const groups: { hosts: Glob[]; rules: Rules }[] = [];
  for (const [host, glob] of hosts) {
    const found = rules.of(sockets.flatMap((onSocket) => sitesFor(host, onSocket, all)));
    if (groups.at(-1)?.rules.key !== found.key) groups.push({ hosts: [], rules: found });
    groups.at(-1)!.hosts.push(glob);
  }
  for (const [at, { hosts, rules }] of groups.entries()) {
    // Hosts with the default rules need their own only if a wildcard further on could take them.
    const couldTake = (wildcard: Glob): boolean =>
      wildcard.length > 1 &&
      hosts.some((host) => host.length > 1 || globMatches(wildcard, host[0]));
    const isNeeded = rules.key !== rest.key ||
      groups.slice(at + 1).some((later) =>
        later.rules.key !== rest.key && later.hosts.some(couldTake)
      );
    if (isNeeded) writeScopes(rules.scopes, hosts, translation);
  }
  const defaultAction = writeScopes(rest.scopes, undefined, translation);

  losses.report();
  for (const site of all) rules.reportIfUnused(site);
  const [first] = defaults;
  if (first.defaultOn.length === 0 && first.names.length > 0 && refusedBy(rest.scopes) !== false) {
    const message = "The first server also takes every host that no server names";
    translation.warn(first.place, "default-server", message);
  }
  for (const { place } of translation.addressTests) warnOfAddressTest(place, translation);
  for (const place of translation.addressMentions) {
    if (!translation.isLeftOut(place)) warnOfAddressTest(place, translation);
  }
  for (const place of translation.refusals) {
    const message = "This refuses no request, on the server or here. Check its pattern, and that " +
      "it is switched on where it stands";
    translation.warn(place, "never-matches", message);
  }
  return translation.finish(defaultAction, howToDeny);
}

/** The sites on each socket that serves content, with its default site first. */
function servingSockets(sites: readonly Site[], translation: ServerTranslation): Site[][] {
  const sockets = [...new Set(sites.flatMap(({ sockets }) => sockets))].map((socket) => {
    const listening = sites.filter(({ sockets }) => sockets.includes(socket));
    const marked = listening.filter(({ defaultOn }) => defaultOn.includes(socket));
    return [...new Set([...marked, ...listening])];
  });
  if (sockets.length === 1) return sockets;
  const serving = sockets.filter((onSocket) => onSocket.some((site) => serves(site, translation)));
  return serving.length > 0 ? serving : sockets;
}

/** The site that takes a host, and those whose unknown names could take it first. */
function sitesFor(host: string, onSocket: readonly Site[], inOrder: readonly Site[]): Site[] {
  const sites = inOrder.filter((site) => onSocket.includes(site));
  let best = { site: onSocket[0], rank: Infinity };
  for (const site of sites) {
    for (const { glob, rank } of site.names) {
      if (rank < best.rank && globMatches(glob, host)) best = { site, rank };
    }
  }
  const rivals = sites.filter(({ doubt }, at) =>
    doubt && (doubt.rank - best.rank || at - sites.indexOf(best.site)) < 0
  );
  return [best.site, ...rivals];
}

const servingSites = /* @__PURE__ */ new WeakMap<Site, boolean>();

/** Whether a site does more than give fixed answers, and serve what a certificate authority asks for. */
function serves(site: Site, { solver }: ServerTranslation): boolean {
  if (servingSites.has(site)) return servingSites.get(site)!;
  const isOwn = (host: Glob): boolean =>
    site.names.some(({ glob }) => globMatches(host, glob.join("*")));
  // A redirect that depends on the scheme is one from HTTP to HTTPS.
  const atHome = ({ when, answers }: Step): Condition =>
    replaceTests(when, (test, isPositive) => {
      if (test.kind === "host") return test.hosts.some(isOwn);
      return answers && test.kind === "unknown" && test.isScheme ? isPositive : test;
    });
  const scopes = site.scopes.map((scope) => ({
    ...scope,
    steps: scope.steps.filter(({ restart }) => !restart).map((step) => ({
      ...step,
      when: atHome(step),
    })),
  }));
  const answered = decidedBy(scopes, ({ answers = false }) => answers);
  const result = solver.isPossible(not(surely(answered)), not(pathStartsWith("/.well-known/")));
  servingSites.set(site, result);
  return result;
}

interface Rules {
  readonly scopes: readonly Scope[];
  readonly key: string;
}

/** The rules for a host, from the sites that it may reach. */
class SiteRules {
  readonly #translation: ServerTranslation;
  readonly #losses: Losses;
  readonly #known = new Map<Site, Rules>();

  constructor(translation: ServerTranslation, losses: Losses) {
    this.#losses = losses;
    this.#translation = translation;
  }

  of(reached: readonly Site[]): Rules {
    const translation = this.#translation;
    const distinct = [...new Set(reached)];
    const serving = distinct.length > 1 ? distinct.filter((site) => serves(site, translation)) : [];
    const sites = serving.length > 0 ? serving : distinct;
    const all = sites.map((site) => this.#ofSite(site));
    const odd = sites.find((_, at) => all[at].key !== all[0].key);
    if (!odd) return all[0];
    const cause = "This server takes a host on another port than one with different rules, and " +
      "rules cannot see the port. Translate the servers of each port on their own";
    const { place, message } = sites.find(({ doubt }) => doubt)?.doubt ??
      { ...odd, message: cause };
    translation.leaveOut(place, message);
    const when = combine("and", all.map(({ scopes }) => refusedBy(scopes)));
    const shared = this.#prune([scopeOf({ action: "deny", when, place: odd.place })]);
    for (const { scopes } of all) this.#losses.compare(scopes, shared.scopes, place);
    return shared;
  }

  /** Says where the refusals of a site that no host reaches have gone. */
  reportIfUnused(site: Site): void {
    if (this.#known.has(site)) return;
    const refusals = site.scopes.flatMap(({ steps }) => steps)
      .filter(({ action, when, restart }) => action === "deny" && when !== false && !restart);
    if (refusals.length === 0) return;
    for (const { place } of refusals) this.#translation.refusals.delete(place);
    const message = "The refusals of this server are left out: it serves no content, or another " +
      "server takes its hosts";
    this.#translation.warn(refusals[0].place, "unused-server", message);
  }

  #ofSite(site: Site): Rules {
    if (!this.#known.has(site)) {
      this.#known.set(
        site,
        this.#prune(resolveScopes(site.scopes, this.#translation, this.#losses)),
      );
    }
    return this.#known.get(site)!;
  }

  #prune(given: readonly Scope[]): Rules {
    const { solver } = this.#translation;
    const scopes = pruneScopes(given, solver);
    return { scopes, key: keyOfScopes(scopes, solver) };
  }
}
