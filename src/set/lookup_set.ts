// The part of a set that rules and guards need. They import this file and not `IPSet`, whose
// `ranges` and `prefixBlocks` would put the address classes into their bundles.

import { AddressError } from "../address/errors.ts";
import { type AddressWords, scanClient } from "../address/parse/scan.ts";
import { quote } from "../common/quote.ts";
import type { BoundaryList } from "./boundary_list.ts";
import type { IPSet } from "./ip_set.ts";

const scanned = /* @__PURE__ */ new Uint32Array(4);

/** One family of a set. */
export let boundariesOf: (set: LookupSet, version: 4 | 6) => BoundaryList;

/**
 * The addresses of an `IPSet`, without its methods.
 * @internal
 */
export class LookupSet {
  readonly #ipv4: BoundaryList;
  readonly #ipv6: BoundaryList;

  static {
    boundariesOf = (set, version) => version === 4 ? set.#ipv4 : set.#ipv6;
  }

  constructor(ipv4: BoundaryList, ipv6: BoundaryList) {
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
  return boundariesOf(set, version).has(address);
}

/** `set.has` for text. */
export function hasText(set: LookupSet, text: string): boolean {
  const version = typeof text === "string" ? scanClient(text, scanned) : 0;
  if (version === 0) throw notAnAddress(String(text));
  return hasScanned(set, version, scanned);
}

function notAnAddress(text: string): AddressError {
  return new AddressError(
    "syntax",
    `Cannot look up ${quote(text)}: it is not one plain IP address`,
  );
}
