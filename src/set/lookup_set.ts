// The part of a set that rules and guards need. They import this file and not `IPSet`, whose
// `ranges` and `prefixBlocks` would put the address classes into their bundles.

import type { AddressWords } from "../address/parse/scan.ts";
import type { Boundaries } from "./boundaries.ts";
import type { IPSet } from "./ip_set.ts";

/** One family of a set. Its members are the addresses of odd rank. */
export let boundariesOf: (set: LookupSet, version: 4 | 6) => Boundaries;

/**
 * The addresses of an `IPSet`, without its methods.
 * @internal
 */
export class LookupSet {
  // In each family, the addresses at which membership flips, starting from outside the set.
  readonly #ipv4: Boundaries;
  readonly #ipv6: Boundaries;

  static {
    boundariesOf = (set, version) => version === 4 ? set.#ipv4 : set.#ipv6;
  }

  constructor(ipv4: Boundaries, ipv6: Boundaries) {
    this.#ipv4 = ipv4;
    this.#ipv6 = ipv6;
  }
}

/** `value instanceof IPSet`, for values that come from a user, who can make no other `LookupSet`. */
export function isIPSet(value: unknown): value is IPSet {
  return value instanceof LookupSet;
}

/** `set.has` for an address that `scanClient` has read. */
export function hasScanned(set: LookupSet, version: 4 | 6, address: AddressWords): boolean {
  return (boundariesOf(set, version).rank(address) & 1) === 1;
}
