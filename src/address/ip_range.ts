import { checkValue, fromValue } from "./construct.ts";
import { AddressError } from "./errors.ts";
import { type AddressInput, addressOf, type IPAddress, toSubnet } from "./ip_address.ts";
import { overlaps } from "./math/algebra.ts";
import { compareKeys } from "./math/order.ts";
import { boundsOf, type Interval, type Subnet } from "./math/subnet.ts";
import { cover, joinIntervals, tile } from "./math/tiling.ts";
import { MEMBERS } from "./members.ts";
import { orUndefined, parseInterval, type ParseOptions } from "./parse/parse.ts";
import { splitEnds } from "./parse/interval.ts";
import { inspect } from "./segment_series.ts";

/** Calls the constructor, which is not public. */
export let rangeOf: (interval: Interval) => IPRange;

/** A range as a few subnets. */
export let tilesOf: (range: IPRange | string) => Subnet[];

/**
 * Every address from one to another, of one version. It is immutable, and has no prefix length or
 * zone. `IPAddress.toSequentialRange` makes one from addresses.
 *
 * @example
 * ```ts
 * const range = IPRange.parse("192.0.2.5-192.0.2.8");
 * range.spanWithPrefixBlocks().join(" "); // "192.0.2.5/32 192.0.2.6/31 192.0.2.8/32"
 * ```
 */
export class IPRange {
  readonly #interval: Interval;

  static {
    rangeOf = (interval) => new IPRange(interval);
    tilesOf = (range) => tile(IPRange.#intervalOf(range), "sequential");
    Object.defineProperty(this.prototype, MEMBERS, {
      value(this: IPRange) {
        return this.#interval;
      },
    });
    Object.defineProperty(this.prototype, Symbol.for("nodejs.util.inspect.custom"), {
      value: inspect,
    });
  }

  private constructor(interval: Interval) {
    this.#interval = interval;
  }

  /** Reads `first-last`, or any address or subnet without gaps. */
  static parse(text: string, options?: ParseOptions): IPRange {
    return new IPRange(parseInterval(text, options?.lenient === true));
  }

  /** Like `parse`, but gives undefined for text that is no range. */
  static tryParse(text: string, options?: ParseOptions): IPRange | undefined {
    return orUndefined(() => IPRange.parse(text, options));
  }

  /** Makes a range from the unsigned values of its ends. */
  static fromValues(version: 4 | 6, first: bigint, last: bigint): IPRange {
    if (checkValue(version, first) > checkValue(version, last)) {
      throw new AddressError("value", `The range from ${first} to ${last} is reversed`);
    }
    return new IPRange({ version, first, last });
  }

  /** The union as the fewest ranges: IPv4 and then IPv6, ascending. */
  static join(ranges: Iterable<IPRange | string>): IPRange[] {
    return joinIntervals(Array.from(ranges, IPRange.#intervalOf)).map(rangeOf);
  }

  static #intervalOf(range: IPRange | string): Interval {
    return range instanceof IPRange ? range.#interval : parseInterval(range, false);
  }

  /** The IP version. */
  get version(): 4 | 6 {
    return this.#interval.version;
  }

  /** The first address. */
  get lower(): IPAddress {
    return addressOf(fromValue(this.version, this.value));
  }

  /** The last address. */
  get upper(): IPAddress {
    return addressOf(fromValue(this.version, this.upperValue));
  }

  /** The first address as an unsigned number. */
  get value(): bigint {
    return this.#interval.first;
  }

  /** The last address as an unsigned number. */
  get upperValue(): bigint {
    return this.#interval.last;
  }

  /** How many addresses there are. */
  get count(): bigint {
    return this.upperValue - this.value + 1n;
  }

  /** Whether both have the same addresses. */
  equals(other: IPRange | string): boolean {
    return this.compareTo(other) === 0;
  }

  /** Negative, zero or positive, for sorting by version, first address and last address. */
  compareTo(other: IPRange | string): number {
    const { version, first, last } = IPRange.#intervalOf(other);
    return compareKeys([this.version, this.value, this.upperValue], [version, first, last]);
  }

  /** Whether every address of the other is in this range. False across versions. */
  contains(other: AddressInput | IPRange): boolean {
    const { version, first, last } = isRange(other)
      ? IPRange.#intervalOf(other)
      : boundsOf(toSubnet(other));
    return version === this.version && this.value <= first && last <= this.upperValue;
  }

  /** Whether the two share an address. False across versions. */
  overlaps(other: AddressInput | IPRange): boolean {
    if (isRange(other)) return this.intersect(other) !== null;
    const subnet = toSubnet(other);
    return tilesOf(this).some((part) => overlaps(part, subnet));
  }

  /** The shared addresses, or null. */
  intersect(other: IPRange | string): IPRange | null {
    const { version, first, last } = IPRange.#intervalOf(other);
    return version === this.version ? this.#clip(first, last) : null;
  }

  /** The addresses that the other lacks: up to two ranges, ascending. */
  subtract(other: IPRange | string): IPRange[] {
    const shared = this.intersect(other);
    if (shared === null) return [this];
    const sides = [
      this.#clip(0n, shared.value - 1n),
      this.#clip(shared.upperValue + 1n, this.upperValue),
    ];
    return sides.filter((side) => side !== null);
  }

  /** The smallest CIDR block that holds the range. */
  coverWithPrefixBlock(): IPAddress {
    return addressOf(cover(this.#interval));
  }

  /** The range as the fewest CIDR blocks, ascending. */
  spanWithPrefixBlocks(): IPAddress[] {
    return tile(this.#interval, "prefix").map(addressOf);
  }

  /** The range as the fewest subnets without gaps, ascending. */
  spanWithSequentialBlocks(): IPAddress[] {
    return tilesOf(this).map(addressOf);
  }

  /** The addresses, ascending and lazily. */
  *[Symbol.iterator](): Generator<IPAddress> {
    for (const block of this.spanWithSequentialBlocks()) yield* block;
  }

  /** `first-last`, in canonical text. */
  toString(): string {
    return `${this.lower}-${this.upper}`;
  }

  /** The same as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  #clip(from: bigint, to: bigint): IPRange | null {
    const first = from > this.value ? from : this.value;
    const last = to < this.upperValue ? to : this.upperValue;
    return first <= last ? new IPRange({ version: this.version, first, last }) : null;
  }
}

/** Whether this is a range or `first-last` text, rather than an address. */
export function isRange(input: AddressInput | IPRange): input is IPRange | string {
  return input instanceof IPRange || (typeof input === "string" && splitEnds(input) !== null);
}
