// Subnets from numbers and bytes, and back.

import { quote } from "../common/quote.ts";
import { AddressError } from "./errors.ts";
import { checkLength, withBlockLength } from "./math/prefix.ts";
import {
  checkInteger,
  FAMILIES,
  fromSegmentRanges,
  makeSubnet,
  ones,
  type SegmentRange,
  type Subnet,
  toSegments,
} from "./math/subnet.ts";
import { isZone } from "./parse/scan.ts";

/** The values that one segment takes: an IPv4 octet, or sixteen bits of IPv6. */
export interface IPSegment {
  /** The lowest value. */
  readonly lower: number;
  /** The highest value. */
  readonly upper: number;
}

/** What to attach to a new address. */
export interface AddressOptions {
  /** With a host of zero, the result is the whole block, as in parsing. */
  prefixLength?: number | null;
  /** An interface's name or number, for IPv6 alone. */
  zone?: string | null;
}

export function checkVersion(version: 4 | 6): 4 | 6 {
  if (version === 4 || version === 6) return version;
  throw new AddressError("value", `The IP version must be 4 or 6: ${quote(String(version))}`);
}

export function checkValue(version: 4 | 6, value: bigint): bigint {
  const { bits } = FAMILIES[checkVersion(version)];
  if (typeof value === "bigint" && value >= 0n && value <= ones(bits)) return value;
  const expected = `a bigint from 0 to 2^${bits} - 1`;
  throw new AddressError("value", `An IPv${version} value is ${expected}: ${quote(String(value))}`);
}

export function fromValue(version: 4 | 6, value: bigint): Subnet {
  return makeSubnet(version, toSegments(version, checkValue(version, value)));
}

/** Without a version the length decides it. With one, the bytes are a two's complement number. */
export function fromBytes(bytes: Uint8Array, version?: 4 | 6): Subnet {
  const chosen = checkVersion(version ?? (bytes.length === 4 ? 4 : 6));
  const size = FAMILIES[chosen].bits / 8;
  if (version === undefined && bytes.length !== size) {
    throw new AddressError("value", `An address has 4 or 16 bytes, not ${bytes.length}`);
  }
  const kept = bytes.subarray(-size);
  const surplus = bytes.subarray(0, bytes.length - kept.length);
  const sign = kept[0] >= 0x80 ? 0xff : 0;
  if (!surplus.every((byte) => byte === 0) && !surplus.every((byte) => byte === sign)) {
    throw new AddressError("value", `The ${bytes.length} bytes do not fit an IPv${chosen} address`);
  }
  const value = kept.reduce((sum, byte) => sum << 8n | BigInt(byte), sign === 0 ? 0n : -1n);
  return fromValue(chosen, BigInt.asUintN(size * 8, value));
}

export function toBytes(version: 4 | 6, segments: readonly number[]): Uint8Array {
  return Uint8Array.from(version === 4 ? segments : segments.flatMap((n) => [n >> 8, n & 0xff]));
}

export function fromSegments(segments: readonly (number | IPSegment)[]): Subnet {
  if (segments.length !== 4 && segments.length !== 8) {
    throw new AddressError("value", `An address has 4 or 8 segments, not ${segments.length}`);
  }
  const version = segments.length === 4 ? 4 : 6;
  const ranges = Array.from(segments, (segment): SegmentRange => {
    const [lower, upper] = typeof segment === "number"
      ? [segment, segment]
      : [segment?.lower, segment?.upper];
    checkInteger(upper, FAMILIES[version].maxSegment, "value of a segment");
    return [checkInteger(lower, upper, "lower value of a segment"), upper];
  });
  return fromSegmentRanges(version, ranges);
}

export function checkWhole(section: Subnet): Subnet {
  const { version, low } = section;
  if (low.length === FAMILIES[version].segments) return section;
  throw new AddressError(
    "value",
    `A section of ${low.length} segments is no IPv${version} address`,
  );
}

export function attach(subnet: Subnet, options: AddressOptions = {}): Subnet {
  const { prefixLength = null, zone = null } = options;
  if (zone !== null && (subnet.version === 4 || !isZone(`%${zone}`, 0, zone.length + 1))) {
    throw new AddressError(
      "value",
      `An IPv${subnet.version} address cannot have the zone ${quote(zone)}`,
    );
  }
  const zoned = makeSubnet(subnet.version, subnet.low, subnet.high, subnet.prefixLength, zone);
  return prefixLength === null ? zoned : withBlockLength(zoned, checkLength(subnet, prefixLength));
}
