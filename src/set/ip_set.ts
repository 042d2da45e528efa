import { type EntryInput, formatInterval } from "../address/entry.ts";
import { AddressError } from "../address/errors.ts";
import { IPAddress } from "../address/ip_address.ts";
import { IPRange } from "../address/ip_range.ts";
import { ALL_BLOCKS, reservedBlocks } from "../address/special_ranges.ts";
import { quote } from "../common/quote.ts";
import {
  areEqual,
  combine,
  DIFFERENCE,
  INTERSECTION,
  isSubset,
  type Operation,
  overlaps,
  SYMMETRIC_DIFFERENCE,
  UNION,
} from "./algebra.ts";
import { BatchCollector } from "./batch_collector.ts";
import type { BoundaryList, BoundaryStream } from "./boundary_list.ts";
import { decode } from "./decode.ts";
import { encode } from "./encode.ts";
import { cidrBlocksOf, countAddresses, countIntervals, intervalsOf } from "./intervals.ts";
import { boundariesOf, hasScanned, hasText, LookupSet } from "./lookup_set.ts";
import { homeOf, storeBoth } from "./store.ts";

const MAX_PREVIEWED = 20;

/** The set with these boundaries. */
export let setOf: (ipv4: BoundaryStream, ipv6: BoundaryStream) => IPSet;
export { boundariesOf, hasScanned };

/** `set.toBytes()` without a copy of a large set that was built or combined here. Do not change it. */
export function sharedBytesOf(set: IPSet): Uint8Array<ArrayBuffer> {
  return homeOf(boundariesOf(set, 4), boundariesOf(set, 6)) ?? set.toBytes();
}

let reserved: IPSet | undefined;

/**
 * An immutable set of IPv4 and IPv6 addresses, built for millions of ranges.
 *
 * @example
 * ```ts
 * const set = IPSet.from(["192.0.2.0/24", "2001:db8::/32", "198.51.100.5-198.51.100.9"]);
 * set.has("192.0.2.7"); // true
 * set.count(4); // 261n
 * ```
 */
export class IPSet extends LookupSet {
  static {
    setOf = (ipv4, ipv6) => new IPSet(...storeBoth(ipv4, ipv6));
    Object.defineProperty(this.prototype, Symbol.for("nodejs.util.inspect.custom"), {
      value(this: IPSet) {
        return `IPSet <${this.#preview()}>`;
      },
    });
  }

  /** The set with no addresses. */
  static readonly empty: IPSet = IPSet.from([]);

  /** The private and reserved space from which no client on the Internet comes. */
  static get reserved(): IPSet {
    return reserved ??= IPSet.from(reservedBlocks());
  }

  private constructor(ipv4: BoundaryList, ipv6: BoundaryList) {
    super(ipv4, ipv6);
  }

  get #ipv4(): BoundaryList {
    return boundariesOf(this, 4);
  }

  get #ipv6(): BoundaryList {
    return boundariesOf(this, 6);
  }

  /**
   * Makes a set from addresses, blocks, ranges and patterns, which may overlap and come in any
   * order. As text, `192.0.2.9/24` is the whole block; a value gives exactly its members.
   *
   * @throws {AddressError} If an entry cannot be read.
   * @throws {SetError} Past 16,777,216 entries, or if patterns with gaps make over 262,144 ranges.
   */
  static from(entries: Iterable<EntryInput> | EntryInput): IPSet {
    return setOf(...new BatchCollector().addAll(entries).streams());
  }

  /**
   * Opens what {@linkcode IPSet.toBytes} gave. The set reads from the same memory, so the bytes
   * must not be changed afterwards.
   *
   * @param options `verify: false` skips all but the checks of header and length, and so takes
   * constant time. It is for bytes that were verified before: damaged ones give wrong answers.
   * @throws {SetError} If the bytes are cut short, damaged or in an unknown format.
   */
  static fromBytes(bytes: Uint8Array | ArrayBuffer, options: { verify?: boolean } = {}): IPSet {
    return new IPSet(...decode(bytes, options.verify !== false));
  }

  /** Whether the set has no addresses. */
  get isEmpty(): boolean {
    return this.#ipv4.length === 0 && this.#ipv6.length === 0;
  }

  /**
   * Whether the set holds an address, or every member of a subnet or range given as a value.
   * A zone is ignored, and `::ffff:192.0.2.1` is `192.0.2.1`.
   *
   * @throws {AddressError} If text is anything but one plain address.
   * @throws {SetError} If a subnet has too many gaps for {@linkcode IPSet.from}.
   */
  has(address: string | IPAddress | IPRange): boolean {
    if (typeof address !== "string") return IPSet.from([address]).isSubsetOf(this);
    return hasText(this, address);
  }

  /** How many addresses the set holds in one family, or in both. */
  count(version?: 4 | 6): bigint {
    return this.#families(version).reduce((sum, family) => sum + countAddresses(family), 0n);
  }

  /** How many separate ranges the set has in one family, or in both. It takes constant time. */
  rangeCount(version?: 4 | 6): number {
    return this.#families(version).reduce((sum, family) => sum + countIntervals(family), 0);
  }

  /** The set's separate ranges, ascending, IPv4 first. Each is made when it is asked for. */
  *ranges(version?: 4 | 6): Generator<IPRange, void, undefined> {
    for (const family of this.#families(version)) {
      for (const { first, last } of intervalsOf(family)) {
        yield IPRange.fromValues(family.version, first, last);
      }
    }
  }

  /** The fewest CIDR blocks that make up the set, ascending, IPv4 first. It is lazy too. */
  *prefixBlocks(version?: 4 | 6): Generator<IPAddress, void, undefined> {
    for (const family of this.#families(version)) {
      for (const { first, prefixLength } of cidrBlocksOf(family)) {
        yield IPAddress.fromValue(family.version, first, { prefixLength });
      }
    }
  }

  /** The addresses that are in either set. */
  union(other: IPSet): IPSet {
    return this.#combine(other, UNION);
  }

  /** The addresses that are in both sets. */
  intersection(other: IPSet): IPSet {
    return this.#combine(other, INTERSECTION);
  }

  /** The addresses that are in this set but not in the other. */
  difference(other: IPSet): IPSet {
    return this.#combine(other, DIFFERENCE);
  }

  /** The addresses that are in exactly one of the sets. */
  symmetricDifference(other: IPSet): IPSet {
    return this.#combine(other, SYMMETRIC_DIFFERENCE);
  }

  /** The addresses of both families that are not in this set. */
  complement(): IPSet {
    return IPSet.from(ALL_BLOCKS).difference(this);
  }

  /** Whether the other set holds every address of this one. */
  isSubsetOf(other: IPSet): boolean {
    return isSubset(this.#ipv4, other.#ipv4) && isSubset(this.#ipv6, other.#ipv6);
  }

  /**
   * Whether the two share an address. The other may be a set, or anything that
   * {@linkcode IPSet.from} takes.
   */
  overlaps(other: IPSet | Iterable<EntryInput> | EntryInput): boolean {
    const set = other instanceof IPSet ? other : IPSet.from(other);
    return overlaps(this.#ipv4, set.#ipv4) || overlaps(this.#ipv6, set.#ipv6);
  }

  /** Whether both sets hold the same addresses, however they were written. */
  equals(other: IPSet): boolean {
    return areEqual(this.#ipv4, other.#ipv4) && areEqual(this.#ipv6, other.#ipv6);
  }

  /** The stored form, for {@linkcode IPSet.fromBytes}. Equal sets give equal bytes. */
  toBytes(): Uint8Array<ArrayBuffer> {
    return homeOf(this.#ipv4, this.#ipv6)?.slice() ?? encode(this.#ipv4, this.#ipv6);
  }

  /** The entries of {@linkcode IPSet.toJSON}, separated by spaces as in a rule. */
  override toString(): string {
    return this.toJSON().join(" ");
  }

  /**
   * One entry for each range, ascending, IPv4 first: an address, a CIDR block, or else
   * `first-last`. {@linkcode IPSet.from} reads them back as an equal set.
   */
  toJSON(): string[] {
    return [...this.#entries()];
  }

  *#entries(): Generator<string, void, undefined> {
    for (const family of this.#families(undefined)) {
      for (const interval of intervalsOf(family)) yield formatInterval(interval);
    }
  }

  /** The first entries, so that logging a large set does not flood the console. */
  #preview(): string {
    const shown: string[] = [];
    for (const entry of this.#entries()) if (shown.push(entry) === MAX_PREVIEWED) break;
    const more = this.rangeCount() - shown.length;
    return shown.join(" ") + (more > 0 ? ` and ${more} more` : "");
  }

  #combine(other: IPSet, operation: Operation): IPSet {
    return setOf(
      combine(this.#ipv4, other.#ipv4, operation),
      combine(this.#ipv6, other.#ipv6, operation),
    );
  }

  #families(version: 4 | 6 | undefined): BoundaryList[] {
    if (version === undefined) return [this.#ipv4, this.#ipv6];
    if (version === 4 || version === 6) return [boundariesOf(this, version)];
    throw new AddressError(
      "value",
      `An IP version is the number 4 or 6, not ${quote(`${version}`)}`,
    );
  }
}
