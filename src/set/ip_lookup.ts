import type { EntryInput } from "../address/entry.ts";
import { toLookupSet } from "./collector.ts";
import { decode } from "./decode.ts";
import { hasText, LookupSet } from "./lookup_set.ts";

/**
 * A set of addresses that only answers lookups, for where the size of a bundle matters. It has the
 * search of `IPSet`, and none of the methods that need the address classes.
 *
 * @example
 * ```ts
 * const blocklist = IPLookup.from(["192.0.2.0/24", "2001:db8::/32"]);
 * blocklist.has("192.0.2.7"); // true
 * ```
 */
export class IPLookup {
  readonly #set: LookupSet;

  private constructor(set: LookupSet) {
    this.#set = set;
  }

  /** Takes what `IPSet.from` takes, and throws what it throws. */
  static from(entries: Iterable<EntryInput> | EntryInput): IPLookup {
    return new IPLookup(toLookupSet(entries));
  }

  /** Opens what `IPSet.toBytes` gave, as `IPSet.fromBytes` does. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer, options: { verify?: boolean } = {}): IPLookup {
    return new IPLookup(new LookupSet(...decode(bytes, options.verify !== false)));
  }

  /**
   * Whether it holds an address. A zone is ignored, and `::ffff:192.0.2.1` is `192.0.2.1`.
   * @throws {AddressError} If the text is anything but one plain address.
   */
  has(address: string): boolean {
    return hasText(this.#set, address);
  }
}
