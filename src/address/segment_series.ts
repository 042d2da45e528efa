import { type IPSegment, toBytes } from "./construct.ts";
import { divisionsOf, format, type FormatOptions, writeDivision } from "./format/format.ts";
import { formatCanonical, formatNumber } from "./format/strings.ts";
import * as bitwise from "./math/bitwise.ts";
import { withBlockLength } from "./math/prefix.ts";
import {
  bitCount,
  blockCount,
  checkInteger,
  FAMILIES,
  isMultiple,
  isSequential,
  segmentRangesOf,
  sequentialBlockIndex,
  type Subnet,
  toValue,
  withLength,
} from "./math/subnet.ts";

/** Reads the private field that holds the members. */
export let subnetOf: (series: SegmentSeries) => Subnet;

/** Makes a value of the same class as `series`. */
export function derive<Series extends SegmentSeries>(series: Series, subnet: Subnet): Series {
  return new (series.constructor as new (subnet: Subnet) => Series)(subnet);
}

/**
 * The values, bits and text of an `IPAddress` or `IPSection`. Each segment is one value or a range
 * of them, and the members are all their combinations.
 */
export abstract class SegmentSeries {
  readonly #subnet: Subnet;

  static {
    subnetOf = (series) => series.#subnet;
    // Without this, a console would show an empty object.
    Object.defineProperty(this.prototype, Symbol.for("nodejs.util.inspect.custom"), {
      value: inspect,
    });
  }

  /** @internal */
  protected constructor(subnet: Subnet) {
    this.#subnet = subnet;
  }

  /** The IP version. */
  get version(): 4 | 6 {
    return this.#subnet.version;
  }

  /** Whether the version is 4. An IPv4-mapped address is IPv6 until `toIPv4` unwraps it. */
  isIPv4(): boolean {
    return this.version === 4;
  }

  /** Whether the version is 6. */
  isIPv6(): boolean {
    return this.version === 6;
  }

  /** For an address, 32 or 128. */
  get bitCount(): number {
    return bitCount(this.#subnet);
  }

  /** For an address, 4 or 16. */
  get byteCount(): number {
    return this.bitCount / 8;
  }

  /** For an address, 4 or 8. */
  get segmentCount(): number {
    return this.#subnet.low.length;
  }

  /** 8 or 16. */
  get bitsPerSegment(): number {
    return FAMILIES[this.version].segmentBits;
  }

  /** 1 or 2. */
  get bytesPerSegment(): number {
    return this.bitsPerSegment / 8;
  }

  /** 255 or 65535. */
  get maxSegmentValue(): number {
    return FAMILIES[this.version].maxSegment;
  }

  /** The values of each segment, in a new array. */
  get segments(): IPSegment[] {
    return segmentRangesOf(this.#subnet).map(([lower, upper]) => ({ lower, upper }));
  }

  /** The values of one segment, counted from the left. */
  getSegment(index: number): IPSegment {
    return this.segments[checkInteger(index, this.segmentCount - 1, "segment index")];
  }

  /** The lowest member as an unsigned number. */
  get value(): bigint {
    return toValue(this.version, this.#subnet.low);
  }

  /** The highest member as an unsigned number. */
  get upperValue(): bigint {
    return toValue(this.version, this.#subnet.high);
  }

  /** The lowest member's big-endian bytes, in a new array. */
  get bytes(): Uint8Array {
    return toBytes(this.version, this.#subnet.low);
  }

  /** The highest member's big-endian bytes, in a new array. */
  get upperBytes(): Uint8Array {
    return toBytes(this.version, this.#subnet.high);
  }

  /** How many members there are. */
  get count(): bigint {
    return blockCount(this.#subnet);
  }

  /** How many values the first `segmentCount` segments take together. */
  getBlockCount(segmentCount: number): bigint {
    return blockCount(this.#subnet, checkInteger(segmentCount, this.segmentCount, "segment count"));
  }

  /** Whether there is more than one member. */
  isMultiple(): boolean {
    return isMultiple(this.#subnet);
  }

  /** Whether the members have no gaps between them, as `1.2.3.*` and unlike `1.2.*.4`. */
  isSequential(): boolean {
    return isSequential(this.#subnet);
  }

  /** The index of the last segment that is not `*`, or 0. */
  get sequentialBlockIndex(): number {
    return sequentialBlockIndex(this.#subnet);
  }

  /** How many items `sequentialBlocks` gives. */
  get sequentialBlockCount(): bigint {
    return blockCount(this.#subnet, this.sequentialBlockIndex);
  }

  /** Whether the only member is all zeros. */
  isZero(): boolean {
    return this.upperValue === 0n;
  }

  /** Whether the only member is all ones. */
  isMax(): boolean {
    return this.#subnet.low.every((value) => value === this.maxSegmentValue);
  }

  /** Whether some member is all zeros. */
  includesZero(): boolean {
    return this.value === 0n;
  }

  /** Whether some member is all ones. */
  includesMax(): boolean {
    return this.#subnet.high.every((value) => value === this.maxSegmentValue);
  }

  /** Whether every possible value is a member. */
  isFullRange(): boolean {
    return this.includesZero() && this.includesMax();
  }

  /** A bit of the lowest member, counted from the right. */
  testBit(index: number): boolean {
    return bitwise.testBit(this.#subnet, index);
  }

  /** A bit of the lowest member, counted from the left. */
  isOneBit(index: number): boolean {
    return this.testBit(this.bitCount - 1 - checkInteger(index, this.bitCount - 1, "bit index"));
  }

  /** How many zeros, or ones, the lowest member starts with. */
  getLeadingBitCount(bit: 0 | 1): number {
    return bitwise.countRepeatedBits(this.#subnet, bit, "leading");
  }

  /** How many zeros, or ones, the lowest member ends with. */
  getTrailingBitCount(bit: 0 | 1): number {
    return bitwise.countRepeatedBits(this.#subnet, bit, "trailing");
  }

  /** Mirrors all the bits, or those of each byte. Every reversal drops the prefix length. */
  reverseBits(options?: { perByte?: boolean }): this {
    return derive(this, bitwise.reverseBits(this.#subnet, options?.perByte ?? false));
  }

  /** Mirrors all the bytes, or those of each segment, which leaves IPv4 just as it is. */
  reverseBytes(options?: { perSegment?: boolean }): this {
    const reverse = options?.perSegment ? bitwise.reverseBytesPerSegment : bitwise.reverseBytes;
    return derive(this, reverse(this.#subnet));
  }

  /** Mirrors the order of the segments. */
  reverseSegments(): this {
    return derive(this, bitwise.reverseSegments(this.#subnet));
  }

  /** The canonical text: dotted decimal or RFC 5952, with any zone and prefix length. */
  toString(): string {
    return formatCanonical(this.#subnet);
  }

  /**
   * The canonical text. The prefix length is left out where parsing would widen the value to its
   * block, as with the `lower` of `192.0.2.0/24`.
   */
  toJSON(): string {
    const subnet = this.#subnet;
    const widens = blockCount(withBlockLength(subnet, subnet.prefixLength)) !== this.count;
    return String(widens ? derive(this, withLength(subnet, null)) : this);
  }

  /** Writes the segments in any style. The methods that follow name the common ones. */
  format(options: FormatOptions = {}): string {
    return format(this.#subnet, options);
  }

  /** Without `::`, as in `2001:db8:0:0:0:0:0:0/32`. */
  toNormalizedString(): string {
    return this.format({ compress: "none" });
  }

  /** With `::` even for one segment. */
  toCompressedString(): string {
    return this.format({ compress: "longest" });
  }

  /** With every segment padded. For IPv4 this does not parse back, as `010` may mean octal. */
  toFullString(): string {
    return this.format({ compress: "none", padded: true, wildcard: null });
  }

  /** The canonical text, with wildcards in place of the prefix length, as in `10.*.*.*`. */
  toCanonicalWildcardString(): string {
    return this.format({ withPrefixLength: false });
  }

  /** With wildcards and without `::`. Two addresses are equal when these are, so it keys a map. */
  toNormalizedWildcardString(): string {
    return this.format({ withPrefixLength: false, compress: "none" });
  }

  /** With wildcards, and `::` even for one segment. */
  toCompressedWildcardString(): string {
    return this.format({ withPrefixLength: false, compress: "longest" });
  }

  /** With SQL's wildcards `%` and `_`. Ranges that they cannot express stay as ranges. */
  toSQLWildcardString(): string {
    return this.format({
      withPrefixLength: false,
      compress: "none",
      wildcard: "%",
      singleWildcard: "_",
    });
  }

  /** With the prefix length, and with `::` in the host if possible. */
  toPrefixLengthString(): string {
    return this.format({ compress: "host" });
  }

  /** With wildcards for IPv4, and with the prefix length for IPv6. */
  toSubnetString(): string {
    return this.isIPv4() ? this.toCanonicalWildcardString() : this.toPrefixLengthString();
  }

  /** Each segment in binary after `0b`. */
  toSegmentedBinaryString(): string {
    return this.format({ radix: 2, segmentPrefix: "0b", padded: this.isIPv6(), compress: "none" });
  }

  /** One hexadecimal number, or `low-high`, each after `0x` if `prefixed`. Throws if there are gaps. */
  toHexString(options?: { prefixed?: boolean }): string {
    return formatNumber(this.#subnet, 16, options?.prefixed ? "0x" : "");
  }

  /** One octal number, or `low-high`, each after `0` if `prefixed`. Throws if there are gaps. */
  toOctalString(options?: { prefixed?: boolean }): string {
    return formatNumber(this.#subnet, 8, options?.prefixed ? "0" : "");
  }

  /** One binary number, or `low-high`. Throws if there are gaps. */
  toBinaryString(): string {
    return formatNumber(this.#subnet, 2, "");
  }

  /** The text of each segment, with wildcards. */
  get segmentStrings(): string[] {
    const { radix } = FAMILIES[this.version];
    return divisionsOf(this.#subnet).map((division) => writeDivision(division, radix, {}));
  }
}

/** How Node and Deno show a value in the console. */
export function inspect(this: object): string {
  return `${this.constructor.name} <${this}>`;
}
