// Decides whose forwarding header to believe, for every HTTP guard.

import { quote } from "../../common/quote.ts";
import { toLookupSet } from "../../set/collector.ts";
import { isIPSet, type LookupSet } from "../../set/lookup_set.ts";
import type { ProxyOptions } from "../options.ts";
import { forwardedClient, isProxy, MAX_HOPS, type Syntax, syntaxOf } from "./forwarded.ts";

/** Stands for a peer on a unix socket, which has no address: as a peer, and in `trustedProxies`. */
export const UNIX = "unix";

export class Proxies {
  /** The name of the header, in lower case. */
  readonly header: string;
  readonly trustsAny: boolean;
  readonly #syntax: Syntax;
  readonly #hops: number;
  readonly #addresses: LookupSet | undefined;
  readonly #trustsUnix: boolean = false;

  /** @throws {TypeError} If an option is of no use. */
  constructor(options: ProxyOptions) {
    const { trustedHops = 0, forwardedHeader = "X-Forwarded-For" } = options;
    const given: unknown = options.trustedProxies;
    const trustedProxies = given === UNIX ? [UNIX] : options.trustedProxies;
    // Express and Fastify take both for their own setting.
    if (given === true || (given && typeof given === "number")) {
      throw new TypeError("trustedProxies must be addresses. To count proxies, set trustedHops");
    }
    if (!/^[\w-]+$/.test(forwardedHeader)) {
      throw new TypeError(`forwardedHeader must name one header, not ${quote(forwardedHeader)}`);
    }
    if (!Number.isInteger(trustedHops) || trustedHops < 0 || trustedHops > MAX_HOPS) {
      const shown = typeof trustedHops === "string" ? quote(trustedHops) : trustedHops;
      throw new TypeError(`trustedHops must be a whole number from 0 to ${MAX_HOPS}, not ${shown}`);
    }
    this.header = forwardedHeader.toLowerCase();
    this.#syntax = syntaxOf(this.header);
    this.#hops = trustedHops;
    if (Array.isArray(trustedProxies)) {
      this.#trustsUnix = trustedProxies.includes(UNIX);
      this.#addresses = toLookupSet(trustedProxies.filter((entry) => entry !== UNIX));
      this.trustsAny = trustedProxies.length > 0;
    } else if (trustedProxies) {
      this.#addresses = isIPSet(trustedProxies) ? trustedProxies : toLookupSet(trustedProxies);
      this.trustsAny = (trustedProxies as { isEmpty?: boolean }).isEmpty !== true;
    } else {
      this.trustsAny = trustedHops > 0;
    }
  }

  /** Whether this peer's header counts. `trustedHops` alone believes any peer, even an unknown one. */
  trusts(peer: unknown): boolean {
    if (!this.#addresses) return this.#hops > 0;
    return peer === UNIX ? this.#trustsUnix : typeof peer === "string" && this.lists(peer);
  }

  /** Whether the address is among `trustedProxies`. */
  lists(ip: string): boolean {
    return this.#addresses !== undefined && isProxy(this.#addresses, ip);
  }

  /** The client behind a trusted peer, given the header that it sent, if any. */
  clientBehind(
    peer: string | null | undefined,
    header: string | null | undefined,
  ): string | null | undefined {
    if (typeof header === "string") {
      return forwardedClient(header, this.#syntax, this.#hops || this.#addresses!);
    }
    // A listed proxy may speak for itself, as in a health check. With hops, the peer could be
    // anyone, and judging a load balancer's private address would pass most policies.
    return this.#hops > 0 ? undefined : peer;
  }
}
