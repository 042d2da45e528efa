// The one reader of the Worker's variables.
import { HOUR_MS } from "../../src/common/time.ts";
import { logFailure } from "./log.ts";

const MAX_PACE_SECONDS = 1e12;

/** The variables that shape the request path. docs/gateway/deploying.md describes each. */
export interface EdgeVariables {
  ORIGIN?: string;
  ORIGIN_SECRET?: string;
  FAIL_MODE?: string;
  DNS_ENDPOINT?: string;
  DNS_TIMEOUT_SECONDS?: string | number;
  LIMIT_LEASE_SECONDS?: string | number;
  LOCAL_DEV?: string | boolean;
}

/** The variables that say who may use the admin API. */
export interface AdminVariables {
  ADMIN_TOKEN?: string;
  ADMIN_ALLOW?: string | string[];
}

/** The variables that pace storage and feeds. */
export interface RulesVariables {
  RULES_REFRESH_SECONDS?: string | number;
  RULES_GRACE_SECONDS?: string | number;
  RULES_FEED_TIMEOUT_SECONDS?: string | number;
}

/** The variables of the request path, checked and with their defaults. */
export interface Settings {
  /** A scheme, host and port, with no final slash. */
  origin: string | undefined;
  originSecret: string | undefined;
  /** Empty while the admin API is closed. */
  adminToken: string;
  failOpen: boolean;
  dnsEndpoint: string;
  dnsTimeoutMs: number;
  leaseMs: number;
  /** Whether this is `deno task dev`, where no host name has a zone behind it. */
  local: boolean;
}

/** A variable or binding is wrong. The message names it, but not its value, which may be secret. */
export class SettingsError extends Error {
  override name = "SettingsError";
}

/** Reads the variables. A value that makes no sense is an error, never the default. */
export function readSettings(env: EdgeVariables & AdminVariables): Settings {
  return {
    origin: readOrigin(env),
    originSecret: readHeaderValue(env, "ORIGIN_SECRET"),
    adminToken: adminToken(env),
    failOpen: readChoice(env, "FAIL_MODE", ["closed", "open"]) === "open",
    dnsEndpoint: readUrl(env, "DNS_ENDPOINT")?.href ?? "https://cloudflare-dns.com/dns-query",
    dnsTimeoutMs: readSeconds(env, "DNS_TIMEOUT_SECONDS", 0.1, 30) ?? 2_000,
    leaseMs: readSeconds(env, "LIMIT_LEASE_SECONDS", 1, 3600) ?? 60_000,
    local: readChoice(env, "LOCAL_DEV", ["false", "true"]) === "true",
  };
}

export function adminToken(env: AdminVariables): string {
  return readText(env, "ADMIN_TOKEN") ?? "";
}

/** How often an isolate that is serving requests looks for a change. */
export function refreshMs(env: RulesVariables): number {
  return readPace(env, "RULES_REFRESH_SECONDS") ?? 10_000;
}

/** How long data outlives its last use, for the isolates that still see an older snapshot. */
export function graceMs(env: RulesVariables): number {
  return readPace(env, "RULES_GRACE_SECONDS") ?? HOUR_MS;
}

/** How long a feed has to answer, and again to finish. */
export function feedTimeoutMs(env: RulesVariables): number {
  return readPace(env, "RULES_FEED_TIMEOUT_SECONDS") ?? 30_000;
}

const ignoredVariables = new Set<string>();

function readPace(env: RulesVariables, name: keyof RulesVariables): number | undefined {
  return readOrIgnore(name, () => readSeconds(env, name, 0.001, MAX_PACE_SECONDS));
}

/** For a variable that changes no verdict: a wrong value is logged once, and stops nothing. */
export function readOrIgnore<Value>(name: string, read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (!ignoredVariables.has(name)) logFailure("setting-ignored", error, { name });
    ignoredVariables.add(name);
    return undefined;
  }
}

/** Wrangler passes TOML numbers and booleans as they are, and an empty value means "not set". */
function readText<Env>(env: Env, name: keyof Env & string): string | undefined {
  return String(env[name] ?? "").trim() || undefined;
}

export function readChoice<Env>(
  env: Env,
  name: keyof Env & string,
  choices: string[],
): string | undefined {
  const choice = readText(env, name)?.toLowerCase();
  if (choice === undefined || choices.includes(choice)) return choice;
  throw new SettingsError(`${name} must be "${choices.join('" or "')}"`);
}

export function readNumber<Env>(
  env: Env,
  name: keyof Env & string,
  min: number,
  max: number,
): number | undefined {
  const text = readText(env, name);
  if (text === undefined) return undefined;
  const value = Number(text);
  if (value >= min && value <= max) return value;
  throw new SettingsError(`${name} must be a number from ${min} to ${max}`);
}

/** Gives milliseconds. */
export function readSeconds<Env>(
  env: Env,
  name: keyof Env & string,
  min: number,
  max: number,
): number | undefined {
  const seconds = readNumber(env, name, min, max);
  return seconds === undefined ? undefined : Math.round(seconds * 1000);
}

function readHeaderValue(env: EdgeVariables, name: keyof EdgeVariables): string | undefined {
  const text = readText(env, name);
  if (text === undefined || /^[ -~]+$/.test(text)) return text;
  throw new SettingsError(`${name} must be one line of ASCII, since it is sent in a header`);
}

function readUrl(env: EdgeVariables, name: keyof EdgeVariables): URL | undefined {
  const text = readText(env, name);
  if (text === undefined) return undefined;
  const url = URL.parse(text);
  if (url?.protocol !== "https:" && url?.protocol !== "http:") {
    throw new SettingsError(`${name} must be a URL that starts with https:// or http://`);
  }
  if (url.username || url.password) {
    throw new SettingsError(`${name} must not hold a user name or password`);
  }
  return url;
}

function readOrigin(env: EdgeVariables): string | undefined {
  const url = readUrl(env, "ORIGIN");
  // With a prefix, the path that the rules judged would not be the path that the origin sees.
  if (url && url.href !== `${url.origin}/`) {
    throw new SettingsError("ORIGIN must have no path or query, as in https://origin.example.com");
  }
  return url?.origin;
}
