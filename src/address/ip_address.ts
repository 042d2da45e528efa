import * as classify from "./classify.ts";
import * as construct from "./construct.ts";
import type { AddressOptions, IPSegment } from "./construct.ts";
import {
  ALL_SPELLINGS,
  type SpellingOptions,
  spellings,
  STANDARD_SPELLINGS,
} from "./format/spellings.ts";
import { matchesSQLClause, quoteSQL, type SQLOptions } from "./format/sql.ts";
import * as strings from "./format/strings.ts";
import { confirmedName, resolveName, type Resolver } from "./host_names.ts";
import { type IPRange, isRange, rangeOf, tilesOf } from "./ip_range.ts";
import { type IPSection, sectionOf } from "./ip_section.ts";
import * as algebra from "./math/algebra.ts";
import { maskSubnet, matchesWithMask } from "./math/bitwise.ts";
import * as convert from "./math/convert.ts";
import * as order from "./math/order.ts";
import type { AddressOrder } from "./math/order.ts";
import { maskNetwork, withBlockLength } from "./math/prefix.ts";
import * as sections from "./math/sections.ts";
import { bitLength, checkInteger, type Subnet, withLength, withoutZone } from "./math/subnet.ts";
import * as tiling from "./math/tiling.ts";
import { MEMBERS } from "./members.ts";
import { orUndefined, type ParseOptions, parseSubnet } from "./parse/parse.ts";
import { PrefixedSeries } from "./prefixed_series.ts";
import { subnetOf } from "./segment_series.ts";

/** An address, or text that `IPAddress.parse` reads strictly. */
export type AddressInput = IPAddress | string;

/** Calls the constructor, which is not public. */
export let addressOf: (subnet: Subnet) => IPAddress;

/**
 * An immutable IPv4 or IPv6 address or subnet: one range of values for each segment, with an
 * optional prefix length and zone. Failures are `AddressError`s.
 *
 * @example
 * ```ts
 * const office = IPAddress.parse("192.0.2.0/24");
 * office.contains("192.0.2.7"); // true
 * [...office.subnets(25)].join(" "); // "192.0.2.0/25 192.0.2.128/25"
 * ```
 */
export class IPAddress extends PrefixedSeries {
  static {
    addressOf = (subnet) => new IPAddress(subnet);
    Object.defineProperty(this.prototype, MEMBERS, {
      value(this: IPAddress) {
        return subnetOf(this);
      },
    });
  }

  /** Reads a literal, CIDR, a netmask, wildcards, ranges or a zone. `192.0.2.9/24` is one host. */
  static parse(text: string, options?: ParseOptions): IPAddress {
    return new IPAddress(parseSubnet(text, options?.lenient === true));
  }

  /** Like `parse`, but gives undefined for text that is no address. */
  static tryParse(text: string, options?: ParseOptions): IPAddress | undefined {
    return orUndefined(() => IPAddress.parse(text, options));
  }

  /** Makes an address from its unsigned value. */
  static fromValue(version: 4 | 6, value: bigint, options?: AddressOptions): IPAddress {
    return addressOf(construct.attach(construct.fromValue(version, value), options));
  }

  /** Makes an address from 4 or 16 big-endian bytes. With a `version`, fewer are sign-extended. */
  static fromBytes(bytes: Uint8Array, options?: AddressOptions & { version?: 4 | 6 }): IPAddress {
    return addressOf(construct.attach(construct.fromBytes(bytes, options?.version), options));
  }

  /** Makes an address or subnet from the values, or ranges, of 4 or 8 segments. */
  static fromSegments(
    segments: readonly (number | IPSegment)[],
    options?: AddressOptions,
  ): IPAddress {
    return addressOf(construct.attach(construct.fromSegments(segments), options));
  }

  /** Makes an address from a section that has all its segments. */
  static fromSection(section: IPSection, options?: AddressOptions): IPAddress {
    return addressOf(construct.attach(construct.checkWhole(subnetOf(section)), options));
  }

  /** Looks up the IPv4 and then the IPv6 addresses of a host name. */
  static async resolve(name: string, resolver: Resolver): Promise<IPAddress[]> {
    return (await resolveName(name, resolver)).map((text) => IPAddress.parse(text));
  }

  /** Whether two lists hold equal addresses in the same order. */
  static matchOrdered(a: readonly AddressInput[], b: readonly AddressInput[]): boolean {
    return a.length === b.length && a.every((address, i) => keyOf(address) === keyOf(b[i]));
  }

  /** Whether two lists hold equal addresses, whatever their order and repeats. */
  static matchUnordered(a: readonly AddressInput[], b: readonly AddressInput[]): boolean {
    const [left, right] = [new Set(a.map(keyOf)), new Set(b.map(keyOf))];
    return left.size === right.size && [...left].every((key) => right.has(key));
  }

  /** The union of any addresses as the fewest CIDR blocks: IPv4 and then IPv6, ascending. */
  static mergeToPrefixBlocks(addresses: Iterable<AddressInput>): IPAddress[] {
    return tiling.mergeKeepingZones(Array.from(addresses, toSubnet), "prefix").map(addressOf);
  }

  /** The union of any addresses as the fewest subnets without gaps: IPv4 and then IPv6. */
  static mergeToSequentialBlocks(addresses: Iterable<AddressInput>): IPAddress[] {
    return tiling.mergeKeepingZones(Array.from(addresses, toSubnet), "sequential").map(addressOf);
  }

  /** How many host bits it takes to hold `count` addresses; null below 1. */
  static getBitsForCount(count: bigint | number): number | null {
    return count < 1 ? null : bitLength(order.toBigInt(count) - 1n);
  }

  /** How many addresses a block with this many host bits holds. */
  static getBlockSize(hostBits: number): bigint {
    return 1n << BigInt(checkInteger(hostBits, 128, "count of host bits"));
  }

  /** Quotes and escapes each text for SQL, and joins them with commas, as `IN (...)` wants. */
  static toDelimitedSQLStrings(texts: Iterable<string>): string {
    return Array.from(texts, (text) => quoteSQL(text)).join(",");
  }

  /** The IPv6 zone, such as `eth0`, or null. */
  get zone(): string | null {
    return subnetOf(this).zone;
  }

  /** Whether both have the same members and zone. */
  equals(other: AddressInput): boolean {
    return order.compare(subnetOf(this), toSubnet(other), "lower") === 0;
  }

  /** Whether the text is an equal address. Text that is no address gives false. */
  matches(text: string, options?: ParseOptions): boolean {
    return IPAddress.tryParse(text, options)?.equals(this) ?? false;
  }

  /** Negative, zero or positive, for sorting. */
  compareTo(other: AddressInput, options?: { by?: AddressOrder }): number {
    return order.compare(subnetOf(this), toSubnet(other), options?.by ?? "size");
  }

  /** Whether every member of the other is one of these. False across versions and zones. */
  contains(other: AddressInput | IPRange): boolean {
    return this.#partsOf(other)?.every((part) => algebra.contains(subnetOf(this), part)) ?? false;
  }

  /** Whether the two share a member. False across versions and zones. */
  overlaps(other: AddressInput | IPRange): boolean {
    return this.#partsOf(other)?.some((part) => algebra.overlaps(subnetOf(this), part)) ?? false;
  }

  /** Like `contains`, but overlooks the other's zero hosts. */
  containsNonZeroHosts(other: AddressInput): boolean {
    return algebra.containsNonZeroHosts(subnetOf(this), toSubnet(other));
  }

  /** Whether both take the same values in the bits of this one's prefix. */
  prefixEquals(other: AddressInput): boolean {
    return algebra.testPrefixes(subnetOf(this), toSubnet(other), algebra.hasSameMembers);
  }

  /** Whether the other's values in the bits of this one's prefix are among this one's. */
  prefixContains(other: AddressInput): boolean {
    return algebra.testPrefixes(subnetOf(this), toSubnet(other), algebra.contains);
  }

  /** The shared members, or null. */
  intersect(other: AddressInput): IPAddress | null {
    return orNull(algebra.intersect(subnetOf(this), this.#operand(other)));
  }

  /** The members that the other lacks, as disjoint subnets. They are not sorted. */
  subtract(other: AddressInput): IPAddress[] {
    return algebra.subtract(subnetOf(this), this.#operand(other)).map(addressOf);
  }

  /** The lowest and the highest member of this and the others. */
  getBounds(...others: AddressInput[]): [lower: IPAddress, upper: IPAddress] {
    const [lower, upper] = tiling.extremes(this.#withOthers(others));
    return [addressOf(lower), addressOf(upper)];
  }

  /** The range from the lowest member of this and the others to the highest, gaps included. */
  toSequentialRange(...others: AddressInput[]): IPRange {
    return rangeOf(tiling.overallBounds(this.#withOthers(others)));
  }

  /** The smallest CIDR block that holds this and the others. */
  coverWithPrefixBlock(...others: AddressInput[]): IPAddress {
    const block = tiling.cover(tiling.overallBounds(this.#withOthers(others)));
    return addressOf({ ...block, zone: others.length === 0 ? this.zone : null });
  }

  /** The members as the fewest CIDR blocks. With another, all from the lowest to the highest. */
  spanWithPrefixBlocks(other?: AddressInput): IPAddress[] {
    return other === undefined
      ? this.mergeToPrefixBlocks()
      : this.toSequentialRange(other).spanWithPrefixBlocks();
  }

  /** Like `spanWithPrefixBlocks`, with subnets that have no gaps in place of CIDR blocks. */
  spanWithSequentialBlocks(other?: AddressInput): IPAddress[] {
    if (other !== undefined) return this.toSequentialRange(other).spanWithSequentialBlocks();
    return tiling.spanSequentially(subnetOf(this)).map(addressOf);
  }

  /** The union with the others as the fewest CIDR blocks, ascending. */
  mergeToPrefixBlocks(...others: AddressInput[]): IPAddress[] {
    return tiling.merge(this.#withOthers(others), "prefix").map(addressOf);
  }

  /** The union with the others as the fewest subnets without gaps, ascending. */
  mergeToSequentialBlocks(...others: AddressInput[]): IPAddress[] {
    if (others.length === 0 && this.isSequential()) return [addressOf(withoutZone(subnetOf(this)))];
    return tiling.merge(this.#withOthers(others), "sequential").map(addressOf);
  }

  /** ANDs every member with the mask's lowest value. Throws if a segment's results have gaps. */
  mask(mask: AddressInput, options?: { retainPrefix?: boolean }): IPAddress {
    return this.#combine(mask, "and", options?.retainPrefix);
  }

  /** ORs every member with the mask's lowest value. Throws if a segment's results have gaps. */
  bitwiseOr(mask: AddressInput, options?: { retainPrefix?: boolean }): IPAddress {
    return this.#combine(mask, "or", options?.retainPrefix);
  }

  /** Like `mask` on the first `length` bits alone, and then sets that prefix length. */
  maskNetwork(mask: AddressInput, length: number): IPAddress {
    return addressOf(maskNetwork(subnetOf(this), this.#operand(mask).low, length, "and"));
  }

  /** Like `bitwiseOr` on the first `length` bits alone, and then sets that prefix length. */
  bitwiseOrNetwork(mask: AddressInput, length: number): IPAddress {
    return addressOf(maskNetwork(subnetOf(this), this.#operand(mask).low, length, "or"));
  }

  /** Whether masking this gives exactly the members of `expected`. */
  matchesWithMask(expected: AddressInput, mask: AddressInput): boolean {
    return matchesWithMask(subnetOf(this), this.#operand(expected), this.#operand(mask).low);
  }

  /** Member `n`, counting on past either end. For one address, this adds `n`. */
  increment(n: bigint | number): IPAddress {
    return addressOf(order.increment(subnetOf(this), order.toBigInt(n)));
  }

  /** Steps up from the highest member, or down from the lowest. */
  incrementBoundary(n: bigint | number): IPAddress {
    return addressOf(order.incrementBoundary(subnetOf(this), order.toBigInt(n)));
  }

  /** The `n` for which `increment` gives the address; null in a gap, for a subnet or across versions. */
  enumerate(address: AddressInput): bigint | null {
    return order.enumerate(subnetOf(this), toSubnet(address));
  }

  /** All the segments. */
  get section(): IPSection {
    return this.getSection(0);
  }

  /** The segments from `start` up to `end`. */
  getSection(start: number, end: number = this.segmentCount): IPSection {
    return sectionOf(sections.slice(subnetOf(this), start, end));
  }

  /** The segments that have network bits; all of them with no prefix length. */
  get networkSection(): IPSection {
    return this.getNetworkSection(this.prefixLength ?? this.bitCount);
  }

  /** The segments that have some of the first `length` bits, with that prefix length. */
  getNetworkSection(length: number): IPSection {
    return sectionOf(sections.networkSection(subnetOf(this), length));
  }

  /** The segments that have host bits; all of them with no prefix length. */
  get hostSection(): IPSection {
    return this.getHostSection(this.prefixLength ?? 0);
  }

  /** The segments that have bits after the first `length`, with only those bits. */
  getHostSection(length: number): IPSection {
    return sectionOf(sections.hostSection(subnetOf(this), length));
  }

  /** Overwrites the segments from `index` on with as much of a section as fits. */
  replace(index: number, section: IPSection): IPAddress {
    return addressOf(sections.replace(subnetOf(this), index, subnetOf(section)));
  }

  /** Whether this is IPv4 or within `::ffff:0:0/96`. */
  isIPv4Convertible(): boolean {
    return this.isIPv4() || convert.isMappedSubnet(subnetOf(this));
  }

  /** This as IPv4, unwrapped if it is mapped. Null for other IPv6. */
  toIPv4(): IPAddress | null {
    return orNull(convert.toIPv4(subnetOf(this)));
  }

  /** This as IPv6, mapped into `::ffff:0:0/96` if it is IPv4. */
  toIPv6(): IPAddress {
    return addressOf(convert.toIPv6(subnetOf(this)));
  }

  /** This IPv4 address after six IPv6 segments, such as those of a NAT64 prefix. */
  getIPv6Address(leading: IPSection): IPAddress {
    return addressOf(convert.appendIPv4(subnetOf(leading), subnetOf(this)));
  }

  /** The IPv4 address inside a mapped, 6to4, Teredo (the client's) or `64:ff9b::/96` one, or null. */
  get embeddedIPv4(): IPAddress | null {
    return orNull(classify.embeddedIPv4(subnetOf(this)));
  }

  /** The server's IPv4 address inside a Teredo address, or null. */
  get teredoServer(): IPAddress | null {
    return orNull(classify.teredoServer(subnetOf(this)));
  }

  /** The IPv4 address after a network's own NAT64 prefix of this length. Null for IPv4. */
  getNAT64Address(length: 32 | 40 | 48 | 56 | 64 | 96): IPAddress | null {
    return orNull(classify.nat64Address(subnetOf(this), length));
  }

  /** Within 127/8, or `::1`. Every such test is about all the members, and unwraps no mapping. */
  isLoopback(): boolean {
    return classify.isInClass(subnetOf(this), "loopback");
  }

  /** Within 224/4 or ff00::/8. */
  isMulticast(): boolean {
    return classify.isInClass(subnetOf(this), "multicast");
  }

  /** Within 169.254/16 or fe80::/10, or link-local multicast. */
  isLinkLocal(): boolean {
    return classify.isInClass(subnetOf(this), "linkLocal");
  }

  /** Within 10/8, 172.16/12, 192.168/16 or fc00::/7. */
  isPrivate(): boolean {
    return classify.isInClass(subnetOf(this), "private");
  }

  /** Private IPv4, within fec0::/10, or site-local IPv6 multicast. */
  isSiteLocal(): boolean {
    return classify.isInClass(subnetOf(this), "siteLocal");
  }

  /** Within fc00::/7. */
  isUniqueLocal(): boolean {
    return classify.isInClass(subnetOf(this), "uniqueLocal");
  }

  /** Link-local, private, site-local, zero, or multicast of a local scope. Loopback is not. */
  isLocal(): boolean {
    return classify.isLocal(subnetOf(this));
  }

  /** Within a block kept for examples, such as 192.0.2/24 or 2001:db8::/32. */
  isDocumentation(): boolean {
    return classify.isInClass(subnetOf(this), "documentation");
  }

  /** Within 100.64/10, the space of carrier-grade NAT. */
  isShared(): boolean {
    return classify.isInClass(subnetOf(this), "shared");
  }

  /** Within 198.18/15 or 2001:2::/48. */
  isBenchmarking(): boolean {
    return classify.isInClass(subnetOf(this), "benchmarking");
  }

  /** Unicast, and in no special-purpose block but those that IANA marks as globally reachable. */
  isGloballyReachable(): boolean {
    return classify.isGloballyReachable(subnetOf(this));
  }

  /** The name of the smallest IANA special-purpose block that holds every member, or null. */
  get specialPurpose(): string | null {
    return classify.specialPurpose(subnetOf(this));
  }

  /** With a dotted tail if this is IPv4-mapped, and otherwise normalized. */
  toConvertedString(): string {
    return strings.formatConverted(subnetOf(this));
  }

  /** IPv4 as `inet_aton` reads it, with `joined` more segments folded into the last. */
  toInetAtonString(
    options?: { radix?: "decimal" | "hex" | "octal"; joined?: 0 | 1 | 2 | 3 },
  ): string {
    return strings.formatInetAton(
      subnetOf(this),
      options?.radix ?? "decimal",
      options?.joined ?? 0,
    );
  }

  /** IPv6 in the twenty digits of RFC 1924. */
  toBase85String(): string {
    return strings.formatBase85(subnetOf(this));
  }

  /** The name under `in-addr.arpa` or `ip6.arpa`. */
  toReverseDNSLookupString(): string {
    return strings.formatReverseDNS(subnetOf(this));
  }

  /** The host in a Windows UNC path, which for IPv6 is under `ipv6-literal.net`. */
  toUNCHostName(): string {
    return strings.formatUNC(subnetOf(this));
  }

  /** The spellings that the options ask for, each once. Without options, the common ones. */
  toStrings(options: SpellingOptions = STANDARD_SPELLINGS): string[] {
    return spellings(subnetOf(this), options);
  }

  /** Nearly every spelling, which may be thousands. */
  toAllStrings(): string[] {
    return this.toStrings(ALL_SPELLINGS);
  }

  /** A condition for the rows whose column holds a member, as unpadded text in lower case. */
  getMatchesSQLClause(column: string, options: SQLOptions = {}): string {
    return matchesSQLClause(subnetOf(this), column, options);
  }

  /** The reverse name of one address, if a forward lookup confirms it, and otherwise null. */
  toHostName(resolver: Resolver): Promise<string | null> {
    return confirmedName(this.toCanonicalWildcardString(), resolver);
  }

  #operand(other: AddressInput): Subnet {
    return convert.toVersion(toSubnet(other), this.version);
  }

  #withOthers(others: AddressInput[]): Subnet[] {
    return [subnetOf(this), ...others.map((other) => this.#operand(other))];
  }

  /** The other as subnets, or null if its zone differs. A range fits every zone. */
  #partsOf(other: AddressInput | IPRange): Subnet[] | null {
    if (isRange(other)) return tilesOf(other);
    const subnet = toSubnet(other);
    return subnet.zone === this.zone ? [subnet] : null;
  }

  #combine(mask: AddressInput, operator: "and" | "or", retainPrefix = false): IPAddress {
    const masked = maskSubnet(subnetOf(this), this.#operand(mask).low, operator);
    return addressOf(withBlockLength(masked, retainPrefix ? this.prefixLength : null));
  }
}

export function toSubnet(input: AddressInput): Subnet {
  return input instanceof IPAddress ? subnetOf(input) : parseSubnet(input, false);
}

function orNull(subnet: Subnet | null): IPAddress | null {
  return subnet && addressOf(subnet);
}

function keyOf(input: AddressInput): string {
  return strings.formatCanonical(withLength(toSubnet(input), null));
}
