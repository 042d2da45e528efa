// What the guards take and give. `Args` is whatever a guard is itself called with, and is handed to
// every callback: `[request, ...rest]` in guardFetch, `[c]` in ipGate, `[connection]` in guardListener.

import type { Resolver } from "../address/mod.ts";
import type { Decision, Policy } from "../policy/mod.ts";
import type { IPSet } from "../set/mod.ts";
import type { AutomaticBan, RateStore } from "./limits/store.ts";

/**
 * Where a guard gets its rules, once for each request: a policy, a live list such as `RuleList`, or
 * a function. If it throws or rejects, the request is refused with 503.
 */
export type PolicySource<Args extends unknown[] = []> =
  | Policy
  | { readonly policy: Policy }
  | ((...args: Args) => Policy | Promise<Policy>);

/**
 * Why a guard turned a client away.
 *
 * - `denied`: by a rule, the default or an automatic ban (403, or the rule's status).
 * - `no-address`: the client's address is missing or unreadable (403).
 * - `bad-request`: the path or host cannot be judged safely (400).
 * - `over-limit`: the client is over a `limit` rule's rate, or has no free slot (429).
 * - `unavailable`: the policy source, the limiter or another callback failed (503).
 */
export type Refusal = "denied" | "no-address" | "bad-request" | "over-limit" | "unavailable";

/** What a guard made of a request or connection. Over a limit, `rule` is the `limit` rule. */
export interface Verdict extends Decision {
  /** The client's address as it was judged, or `null` when there was no readable one. */
  readonly ip: string | null;
  /** Why the client was refused, or `null` when it was allowed. */
  readonly refusal: Refusal | null;
  /** The seconds until a rate has room again, or until a rule with `status 503` ends. */
  readonly retryAfter?: number;
  /** When the automatic ban that refused the client ends. `rule` is then the `ban` rule. */
  readonly bannedUntil?: number;
}

/** One client's share of one `limit` rule. */
export interface Slot {
  /** The IPv4 address, or the IPv6 block of the rule's prefix length, in one fixed spelling. */
  readonly client: string;
  /** The rule's canonical text, so that slots outlive a change of policy. */
  readonly rule: string;
  /** How many requests of this client the rule admits at once. */
  readonly concurrent: number;
}

/** Gives a slot back. A guard calls it exactly once. */
export type Release = () => void | Promise<void>;

/** Counts the slots of `limit` rules. It is asked only when such a rule matches. */
export interface Limiter<Args extends unknown[] = []> {
  /** Takes a slot, or gives `null` when all are in use. A throw refuses the request with 503. */
  acquire(slot: Slot, ...args: Args): Release | null | Promise<Release | null>;
}

/** The options of every guard. `Reply` is what `onRefused` may give. */
export interface GuardOptions<Args extends unknown[], Reply = void> {
  /** Gives the peer's address. By default it is taken from the connection. */
  clientAddress?: (...args: Args) => string | null | undefined;
  /** Gives what `country` and `asn` rules match. By default, Cloudflare's `request.cf`. */
  locate?: (ip: string, ...args: Args) => { country?: string; asn?: number } | null | undefined;
  /** Looks up names for `name` rules. Guards that share a resolver share its cached answers. */
  resolver?: Resolver;
  /** How long the lookup of a client's name may take. The default is 2000. */
  lookupTimeoutMs?: number;
  /** Counts the slots of `limit` rules. By default each guard counts its own, in memory. */
  limiter?: Limiter<Args>;
  /** Keeps rates and automatic bans. By default each guard has its own `MemoryRateStore`. */
  store?: RateStore<Args>;
  /** The clock, in milliseconds since 1970. */
  now?: () => number;
  /** Called, and awaited, before the application sees an allowed client. A throw refuses it. */
  onAllowed?: (verdict: Verdict, ...args: Args) => unknown;
  /** Called, and awaited, on refusal. It may give the response, or write to the connection. */
  onRefused?: (verdict: Verdict, ...args: Args) => Reply | void | Promise<Reply | void>;
  /** Told of each ban that a `ban` rule makes. It is not awaited. */
  onBan?: (ban: AutomaticBan, ...args: Args) => unknown;
  /**
   * Returning `true` shows refused traffic to the application. The client stays refused: it gets
   * nothing that the application answers.
   */
  continues?: (verdict: Verdict, ...args: Args) => boolean | Promise<boolean>;
  /** Told of failed callbacks and lookups, and once of each set-up mistake. The default is `console.error`. */
  onError?: (error: unknown, ...args: Args) => void;
}

/** How an HTTP guard finds the client behind proxies. By default it reads no forwarding header. */
export interface ProxyOptions {
  /** The proxies whose forwarding header is believed. `"unix"` stands for any on a unix socket. */
  trustedProxies?: IPSet | readonly string[];
  /**
   * The client's place in the header, counted from the right, for proxies whose addresses are
   * unknown. It is safe only if nothing but those proxies can reach the server. With
   * `trustedProxies` as well, the peer must be among them.
   */
  trustedHops?: number;
  /** The one header that the proxies write. The default is `X-Forwarded-For`. */
  forwardedHeader?: string;
}

/** The options of `guardFetch` and `ipGate`. */
export interface HttpGuardOptions<Args extends unknown[]>
  extends GuardOptions<Args, Response>, ProxyOptions {}
