// What a guard asks of whatever counts its rates and bans.

import type { Rule } from "../../policy/rule.ts";

/** One request's match of one `rate` or `ban` rule. */
export interface Hit {
  /** The rule. Its `text` names it across changes of policy. */
  readonly rule: Rule;
  /** The client's address as it was judged. */
  readonly ip: string;
  /**
   * Whom to count: the IPv4 address or the IPv6 block, in one fixed spelling. The word `doubtful`
   * follows it for such a request.
   */
  readonly client: string;
  /** The length of an IPv6 client's block: the rule's, or 128 if that block also holds a friend. */
  readonly ipv6Prefix: number;
  /** Whether the request may not be the client's own doing. Those are counted and banned apart. */
  readonly isDoubtful: boolean;
  /** The guard's clock, in whole milliseconds since 1970. */
  readonly now: number;
}

/** A rate that has no room for a request. */
export interface RateExcess {
  /** The `limit` rule. */
  readonly rule: Rule;
  /** How long until it has room. */
  readonly waitMs: number;
}

/** A ban in force. */
export interface StoredBan {
  /** The text of the rule that made it. */
  readonly rule: string;
  /** When it ends, in milliseconds since 1970. */
  readonly until: number;
}

/**
 * Keeps the counts of `rate` and `ban` rules, and the bans. A throw refuses the request with 503.
 * `MemoryRateStore` is the default.
 */
export interface RateStore<Args extends unknown[] = []> {
  /** Counts a request under each hit's `rule.rate` and gives `null`, or counts it under none. */
  take(hits: readonly Hit[], ...args: Args): RateExcess | null | Promise<RateExcess | null>;
  /** Undoes `take` for a request that was then refused for another reason. */
  refund(hits: readonly Hit[], ...args: Args): void | Promise<void>;
  /**
   * Counts a match of a `ban` rule. At the number that `rule.ban` names, it bans the client, forgets
   * the count and gives `true`. It may give a ban that it finds in force, which refuses this request.
   */
  strike(hit: Hit, ...args: Args): boolean | StoredBan | Promise<boolean | StoredBan>;
  /** The ban on `hit.client`: by whichever rule, or for a doubtful hit by its own. */
  findBan(hit: Hit, ...args: Args): StoredBan | null | Promise<StoredBan | null>;
}

/** A ban that a `ban` rule has just made. */
export interface AutomaticBan {
  /** Who is banned: an IPv4 address or an IPv6 block. */
  readonly client: string;
  /** The address of the request that caused it. */
  readonly ip: string;
  /** The `ban` rule. */
  readonly rule: Rule;
  /** When it began, in milliseconds since 1970. */
  readonly at: number;
  /** When it ends. */
  readonly until: number;
  /** The evidence, for an operator to read. */
  readonly reason: string;
}
