// Finds `ban` rules that an ordinary visitor's browser would trip.

import { formatDuration, MINUTE_MS } from "../../../common/time.ts";
import { type Glob, globMatches } from "../../glob.ts";
import { printConditions } from "../../language/print_rule.ts";
import { DEFAULT_IPV6_PREFIX, type RuleModel } from "../../model.ts";
import { modelOf, type Rule } from "../../rule.ts";
import { type Finding, rewrite } from "./report.ts";
import { examplePath, type Sampler } from "./samples.ts";
import { counted } from "../../../common/words.ts";

/** A kind of request that ordinary visitors make. */
interface Habit {
  /** Who makes them, and why. */
  readonly cause: string;
  readonly paths: readonly string[];
  readonly methods: readonly string[];
  readonly statuses: readonly number[];
  /** How many one visitor makes at once, and then in each minute of a visit. */
  readonly burst: number;
  readonly perMinute: number;
}

const VISIT_MINUTES = 15;
/** The proposed threshold is this many times what one visitor does, since people share addresses. */
const MARGIN = 4;
const SUCCESS = [200, 204, 206, 301, 302, 303, 304, 307, 308];
const SUCCESS_OR_OUTAGE = /* @__PURE__ */ SUCCESS.concat(500, 502, 503, 504);
const SIGN_IN_PAGE = /log.?in|sign.?in|auth|session/i;
const MAX_OWN_PATHS_TRIED = 10;

/** Busiest first, and signing in last. */
const HABITS: readonly Habit[] = [
  {
    cause: "a browser loads pages with their scripts, styles and images",
    paths: [
      "/assets/app.js",
      "/static/style.css",
      "/images/logo.png",
      "/a.jpg",
      "/a.svg",
      "/a.webp",
      "/a.woff2",
    ],
    methods: ["GET"],
    statuses: SUCCESS,
    burst: 75,
    perMinute: 30,
  },
  {
    cause: "browsers and search engines ask for such files unprompted, even where they are missing",
    paths: [
      "/favicon.ico",
      "/apple-touch-icon.png",
      "/apple-touch-icon-precomposed.png",
      "/manifest.json",
      "/robots.txt",
      "/ads.txt",
      "/sitemap.xml",
      "/.well-known/security.txt",
      "/.well-known/acme-challenge/token",
      "/.well-known/assetlinks.json",
    ],
    methods: ["GET"],
    statuses: [200, 404],
    burst: 4,
    perMinute: 0,
  },
  {
    cause: "a visitor opens pages",
    paths: ["/", "/index.html"],
    methods: ["GET", "HEAD", "POST", "OPTIONS"],
    statuses: SUCCESS_OR_OUTAGE,
    burst: 2,
    perMinute: 0.5,
  },
  {
    cause: "a user signs in, and may mistype a password",
    paths: ["/login", "/signin", "/sign-in", "/users/sign_in", "/account/login", "/api/login"],
    methods: ["GET", "POST"],
    statuses: [200, 302, 303, 400, 401, 403, 422],
    burst: 2,
    perMinute: 0,
  },
];

/** What a provider is usually allocated. */
const PROVIDER_PREFIX = 32;

export function* checkBanWidth(rule: Rule): Iterable<Finding> {
  const { ban, ipv6Prefix = DEFAULT_IPV6_PREFIX } = rule;
  if (!ban || ipv6Prefix > PROVIDER_PREFIX) return;
  const cause = `One IPv6 client would get its whole /${ipv6Prefix} banned, ` +
    "which holds all the customers of a provider. One site has at most a /48";
  yield rewrite(rule, "bans-visitors", cause, [{ ...modelOf(rule), ipv6Prefix: 48 }]);
}

/** Finds a ban that waits for a status which the gate gives itself. Only the origin's answers count. */
export function* checkBanResponse(rule: Rule, sampler: Sampler): Iterable<Finding> {
  const responses = rule.ban?.responses;
  const request = responses && sampler.sample(rule, {});
  if (!request) return;
  const { allowed, rule: refuser, limits } = sampler.policy.decide(request);
  const limit = limits.find(({ rate }) => rate);
  const status = !allowed ? refuser?.status ?? 403 : limit && 429;
  if (!responses.every((response) => response === status)) return;
  const model = modelOf(rule);
  // Elsewhere the origin may well give that status, so both rules must be about the same requests.
  const other = allowed ? limit : refuser;
  const place = printConditions(model);
  if (!other || printConditions(modelOf(other)) !== place || (!allowed && place === "")) return;
  const { forMs, after = { count: 1, periodMs: MINUTE_MS } } = model.ban!;
  const code = "ban-never-counts";
  const cause = `"response" counts only the origin's answers, not the gate's own ${status}`;
  if (allowed) {
    // The client must first use up all that the limit lets through in the period.
    const { count, periodMs } = limit!.rate!;
    const quota = count + Math.ceil(count * after.periodMs / periodMs);
    const ban = { forMs, after: { ...after, count: after.count + quota } };
    return yield rewrite(rule, code, cause, [{ ...model, ban }]);
  }
  const { except, groups } = modelOf(other);
  if (!groups.includes("all") || model.except) {
    return yield { code, message: `${cause}. Drop "response", and name those who are refused` };
  }
  yield rewrite(rule, code, cause, [{ ...model, except, ban: { forMs, after } }]);
}

export function* checkBan(rule: Rule, sampler: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  const { ban } = model;
  if (!ban || !reachesThePublic(model)) return;
  const periodMs = ban.after?.periodMs ?? MINUTE_MS;
  const tripped = HABITS.flatMap((habit) => {
    const counts = ban.responses?.some((status) => habit.statuses.includes(status)) ?? true;
    if (!counts || requestsIn(periodMs, habit) < (ban.after?.count ?? 1)) return [];
    const isSignIn = habit === HABITS.at(-1);
    const paths = habit.paths.concat(isSignIn ? ownSignInPages(model) : []).filter((path) =>
      habit.methods.some((method) => sampler.sample(rule, { path, method }))
    );
    // Keeping strangers from a login page is a purpose, not a slip.
    return paths.length === 0 || (model.except && isSignIn) ? [] : { habit, paths };
  });
  if (tripped.length === 0) return;
  const [{ habit, paths: [path] }] = tripped;
  const trigger = ban.after
    ? `${counted(ban.after.count, "request")} in ${formatDuration(periodMs)}`
    : "one request";
  const cause =
    `This would ban ordinary visitors: it takes ${trigger} for a path such as ${path}, ` +
    `and ${habit.cause}`;
  const paths = tripped.flatMap(({ paths }) => paths);
  const count = MARGIN * Math.max(...tripped.map(({ habit }) => requestsIn(periodMs, habit)));
  const lenient = {
    ...model,
    status: undefined,
    redirect: undefined,
    ban: { ...ban, after: { count: Math.ceil(count / 10) * 10, periodMs } },
  };
  const remedy = (rule.decides && withoutPaths(model, paths)) || lenient;
  yield rewrite(rule, "bans-visitors", cause, [remedy], ', and try it with "ipgate replay"');
}

/** A rule that counts failed sign-ins names the site's real page, where a trap names a false one. */
function ownSignInPages({ paths = [], ban }: RuleModel): string[] {
  if (!ban?.after && !ban?.responses) return [];
  return paths.slice(0, MAX_OWN_PATHS_TRIED).map(examplePath)
    .filter((path) => ban.responses?.includes(401) || SIGN_IN_PAGE.test(path));
}

function requestsIn(periodMs: number, { burst, perMinute }: Habit): number {
  return burst + Math.floor(perMinute * Math.min(periodMs / MINUTE_MS, VISIT_MINUTES));
}

/** A trap for certain clients, or a whole host that is a trap, bans whom it is meant to. */
function reachesThePublic({ groups, entries, countries, hosts, paths, ban }: RuleModel): boolean {
  const isEveryone = groups.includes("all") ||
    entries.some((entry) => entry.kind === "range" && entry.first === 0n && entry.last > 0n);
  if (ban?.after || ban?.responses) return isEveryone || countries.length > 0;
  return isEveryone && (!hosts || paths !== undefined);
}

/** The trap without some ordinary paths, if anything is left of it. */
function withoutPaths(rule: RuleModel, ordinary: readonly string[]): RuleModel | undefined {
  if (
    ordinary.every((path) => path.startsWith("/.well-known/")) && !rule.paths?.some(isWellKnown)
  ) {
    return { ...rule, notPaths: [...rule.notPaths ?? [], ["/.well-known/", ""]] };
  }
  const paths = rule.paths?.filter((glob) => !ordinary.some((path) => globMatches(glob, path)));
  return paths?.length && paths.length < rule.paths!.length ? { ...rule, paths } : undefined;
}

function isWellKnown([start]: Glob): boolean {
  return start.startsWith("/.well-known");
}
