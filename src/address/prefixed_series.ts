import * as iterate from "./math/iterate.ts";
import * as prefix from "./math/prefix.ts";
import type { PrefixOptions } from "./math/prefix.ts";
import { makeSubnet, type Subnet, withBounds, withLength } from "./math/subnet.ts";
import { sequentialBlocks } from "./math/tiling.ts";
import { derive, SegmentSeries, subnetOf } from "./segment_series.ts";

/** The members, networks and hosts of an `IPAddress` or `IPSection`. */
export abstract class PrefixedSeries extends SegmentSeries {
  /** The prefix length, or null. It never affects equality. */
  get prefixLength(): number | null {
    return subnetOf(this).prefixLength;
  }

  /** Whether there is a prefix length. */
  isPrefixed(): boolean {
    return this.prefixLength !== null;
  }

  /** The lowest member. It keeps the prefix length, so it may print like the whole block. */
  get lower(): this {
    return derive(this, withBounds(subnetOf(this), subnetOf(this).low));
  }

  /** The highest member, with the same prefix length. */
  get upper(): this {
    return derive(this, withBounds(subnetOf(this), subnetOf(this).high));
  }

  /** The lowest member whose host is not zero, or null. */
  get lowerNonZeroHost(): this | null {
    return this.nonZeroHosts().next().value ?? null;
  }

  /** How many members have a host that is not zero. */
  get nonZeroHostCount(): bigint {
    return this.count - countHosts(subnetOf(this), "zero");
  }

  /** How many networks there are; with no prefix length, how many members. */
  get prefixCount(): bigint {
    return this.getPrefixCount(this.prefixLength ?? this.bitCount);
  }

  /** How many values the first `length` bits take. */
  getPrefixCount(length: number): bigint {
    return prefix.prefixCount(subnetOf(this), length);
  }

  /** Whether all the members share one network. */
  isSingleNetwork(): boolean {
    return this.prefixCount === 1n;
  }

  /** Whether there is a prefix length, and each network present has all its hosts. */
  isPrefixBlock(): boolean {
    return this.prefixLength !== null && this.containsPrefixBlock(this.prefixLength);
  }

  /** Whether this is exactly one CIDR block of its own prefix length. */
  isSinglePrefixBlock(): boolean {
    return this.isPrefixBlock() && this.isSingleNetwork();
  }

  /** Whether each network of this length that is present has all its hosts. */
  containsPrefixBlock(length: number): boolean {
    return prefix.containsPrefixBlock(subnetOf(this), prefix.checkLength(subnetOf(this), length));
  }

  /** Whether the members are exactly one CIDR block of this length. */
  containsSinglePrefixBlock(length: number): boolean {
    return this.containsPrefixBlock(length) && this.getPrefixCount(length) === 1n;
  }

  /** The shortest length at which the members are whole blocks. */
  get minPrefixLengthForBlock(): number {
    return prefix.minPrefixLengthForBlock(subnetOf(this));
  }

  /** The length at which the members are exactly one CIDR block, or null. */
  get prefixLengthForSingleBlock(): number | null {
    return prefix.prefixLengthForSingleBlock(subnetOf(this));
  }

  /** The same members, with `minPrefixLengthForBlock` as their length. */
  assignMinPrefixForBlock(): this {
    return derive(this, withLength(subnetOf(this), this.minPrefixLengthForBlock));
  }

  /** The same members as one CIDR block, or null if they are not one. */
  assignPrefixForSingleBlock(): this | null {
    return this.prefixLengthForSingleBlock === null ? null : this.assignMinPrefixForBlock();
  }

  /** The length that this stands for as a mask: 24 for the network mask `255.255.255.0`. Or null. */
  getBlockMaskPrefixLength(kind: "network" | "host" = "network"): number | null {
    return prefix.maskPrefixLength(subnetOf(this), kind);
  }

  /** The mask with ones in the network, such as `255.255.255.0/24`. All ones without a length. */
  get networkMask(): this {
    const length = this.prefixLength ?? this.bitCount;
    const mask = prefix.maskSegments(subnetOf(this), length, "network");
    return derive(this, makeSubnet(this.version, mask, mask, length));
  }

  /** The mask with ones in the host, such as `0.0.0.255`. All ones without a length. */
  get hostMask(): this {
    const mask = prefix.maskSegments(subnetOf(this), this.prefixLength ?? 0, "host");
    return derive(this, makeSubnet(this.version, mask));
  }

  /**
   * Sets the prefix length. With `lengthen: false`, a shorter length that is already there stays.
   * Changing a length clears the bits between the two: `1.2.3.4/24` set to 16 is `1.2.0.4/16`.
   */
  setPrefixLength(length: number, options: PrefixOptions & { lengthen?: boolean } = {}): this {
    const isLonger = prefix.checkLength(subnetOf(this), length) > (this.prefixLength ?? length);
    if (isLonger && options.lengthen === false) return this;
    return derive(this, prefix.setPrefixLength(subnetOf(this), length, options));
  }

  /** Moves the length by `delta`. Past the end removes it, and below zero gives 0. */
  adjustPrefixLength(delta: number, options: PrefixOptions = {}): this {
    return derive(this, prefix.adjustPrefixLength(subnetOf(this), delta, options));
  }

  /** Moves the length to the next or the previous boundary between segments. */
  adjustPrefixBySegment(direction: "next" | "previous", options: PrefixOptions = {}): this {
    return derive(
      this,
      prefix.adjustPrefixBySegment(subnetOf(this), direction === "next", options),
    );
  }

  /** Drops the length. The members stay, unless `zeroed` asks to clear their hosts. */
  withoutPrefixLength(options?: { zeroed?: boolean }): this {
    const zeroed = options?.zeroed ?? false;
    return derive(this, prefix.setPrefixLength(subnetOf(this), null, { zeroed }));
  }

  /** Drops the length only if it is /32 for IPv4 or /128 for IPv6. */
  removeBitCountPrefixLength(): this {
    return this.prefixLength === this.bitCount ? this.withoutPrefixLength() : this;
  }

  /** Widens to every host of each network: `192.0.2.9/24` gives `192.0.2.0/24`. */
  toPrefixBlock(length: number | null = this.prefixLength): this {
    return length === null ? this : derive(this, prefix.toPrefixBlock(subnetOf(this), length));
  }

  /** Clears the host bits, which gives the network address. With no length, all bits are host. */
  toZeroHost(length?: number): this {
    return derive(this, prefix.setHosts(subnetOf(this), "zero", length));
  }

  /** Sets the host bits, which gives the broadcast address. With no length, all bits are host. */
  toMaxHost(length?: number): this {
    return derive(this, prefix.setHosts(subnetOf(this), "max", length));
  }

  /** Clears the network bits. With no length, all bits are network. */
  toZeroNetwork(): this {
    return derive(this, prefix.toZeroNetwork(subnetOf(this)));
  }

  /** Whether every host is zero. A /32 or /128 has no host. */
  isZeroHost(length?: number): boolean {
    return length !== this.bitCount && countHosts(subnetOf(this), "zero", length) === this.count;
  }

  /** Whether some host is zero. */
  includesZeroHost(length?: number): boolean {
    return countHosts(subnetOf(this), "zero", length) > 0n;
  }

  /** Whether some host is all ones. */
  includesMaxHost(length?: number): boolean {
    return countHosts(subnetOf(this), "max", length) > 0n;
  }

  /** The members, ascending. Like every iteration here, it is lazy. */
  [Symbol.iterator](): Generator<this> {
    return deriveEach(this, iterate.members(subnetOf(this)));
  }

  /** The members whose host is not zero. */
  nonZeroHosts(): Generator<this> {
    return deriveEach(this, iterate.nonZeroHosts(subnetOf(this)));
  }

  /** For each network, the members that are in it. */
  prefixes(length: number | null = this.prefixLength): Generator<this> {
    return deriveEach(this, iterate.prefixes(subnetOf(this), length));
  }

  /** For each network, its whole block. */
  prefixBlocks(length: number | null = this.prefixLength): Generator<this> {
    return deriveEach(this, iterate.prefixBlocks(subnetOf(this), length));
  }

  /** Splits into blocks of a length. Throws if those would hold more than the members. */
  subnets(length: number): Generator<this> {
    return deriveEach(this, iterate.subnets(subnetOf(this), length));
  }

  /** For each value of the first `segmentCount` segments, the members that have it. */
  blocks(segmentCount: number): Generator<this> {
    return deriveEach(this, iterate.blocks(subnetOf(this), segmentCount));
  }

  /** The members in parts without gaps: `1.2.3-4.5-6` gives `1.2.3.5-6` and `1.2.4.5-6`. */
  sequentialBlocks(): Generator<this> {
    return deriveEach(this, sequentialBlocks(subnetOf(this)));
  }
}

function countHosts(subnet: Subnet, host: "zero" | "max", length?: number): bigint {
  return prefix.countHosts(subnet, length ?? prefix.lengthWithHost(subnet), host);
}

function deriveEach<Series extends SegmentSeries>(
  series: Series,
  subnets: Iterable<Subnet>,
): Generator<Series> {
  return iterate.mapLazily(subnets, (subnet) => derive(series, subnet));
}
