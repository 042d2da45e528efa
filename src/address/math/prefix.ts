// Prefix lengths, and the networks and hosts that they divide an address into.

import { maskSubnet } from "./bitwise.ts";
import {
  bitCount,
  bitLength,
  checkInteger,
  FAMILIES,
  makeSubnet,
  mapSegmentRanges,
  ones,
  segmentRangesOf,
  type Subnet,
  toValue,
  withLength,
  withoutZone,
} from "./subnet.ts";

export function checkLength(subnet: Subnet, length: number): number {
  return checkInteger(length, bitCount(subnet), "prefix length", "prefix");
}

/** The bits of a segment that lie beyond the prefix. */
export function hostMask(version: 4 | 6, length: number, index: number): number {
  const { segmentBits, maxSegment } = FAMILIES[version];
  return maxSegment >> Math.min(Math.max(length - index * segmentBits, 0), segmentBits);
}

/** The segments of the mask for a length: ones in the network, or ones in the host. */
export function maskSegments(subnet: Subnet, length: number, kind: "network" | "host"): number[] {
  const flip = kind === "host" ? 0 : FAMILIES[subnet.version].maxSegment;
  return subnet.low.map((_, index) => hostMask(subnet.version, length, index) ^ flip);
}

/** The length that the lowest member stands for as a network mask or a host mask. */
export function maskPrefixLength(subnet: Subnet, kind: "network" | "host"): number | null {
  const bits = bitCount(subnet);
  const value = toValue(subnet.version, subnet.low);
  const host = kind === "host" ? value : value ^ ones(bits);
  return (host & host + 1n) === 0n ? bits - bitLength(host) : null;
}

/**
 * Attaches a length. The result is the whole block when the lowest host is zero and the highest is
 * zeros and then ones, as in `1.2.3.0/24` and `1.2.3.0-3/24`; otherwise the members stay.
 */
export function withBlockLength(subnet: Subnet, length: number | null): Subnet {
  if (length === null) return withLength(subnet, null);
  const { version, low, high, zone } = subnet;
  const widened = high.slice();
  let inOnes = false;
  for (let index = 0; index < low.length; index++) {
    const mask = hostMask(version, length, index);
    const top = high[index] & mask;
    const fits = inOnes ? top === mask : (top & top + 1) === 0;
    if ((low[index] & mask) !== 0 || !fits) return withLength(subnet, length);
    inOnes ||= top !== 0;
    widened[index] |= mask;
  }
  return makeSubnet(version, low, widened, length, zone);
}

export function toPrefixBlock(subnet: Subnet, length: number): Subnet {
  const masks = maskSegments(subnet, checkLength(subnet, length), "host");
  const block = mapSegmentRanges(subnet, ([low, high], i) => [low & ~masks[i], high | masks[i]]);
  return withLength(block, length);
}

/** Whether every network that is present has all its hosts. */
export function containsPrefixBlock({ version, low, high }: Subnet, length: number): boolean {
  return low.every((value, i) => ((value | ~high[i]) & hostMask(version, length, i)) === 0);
}

export function prefixCount(subnet: Subnet, length: number): bigint {
  const block = toPrefixBlock(subnet, length);
  const sizes = segmentRangesOf(block).map(([low, high]) => BigInt(high - low + 1));
  return sizes.reduce((count, size) => count * size, 1n) >> BigInt(bitCount(subnet) - length);
}

export function minPrefixLengthForBlock(subnet: Subnet): number {
  const { version, low, high } = subnet;
  const notHost = toValue(version, low) | ones(bitCount(subnet) + 1) ^ toValue(version, high);
  return bitCount(subnet) + 1 - bitLength(notHost & -notHost);
}

export function prefixLengthForSingleBlock(subnet: Subnet): number | null {
  const length = minPrefixLengthForBlock(subnet);
  return prefixCount(subnet, length) === 1n ? length : null;
}

/** The subnet's own length, unless it leaves no host: `/32` has neither a zero nor a max host. */
export function lengthWithHost(subnet: Subnet): number | null {
  return subnet.prefixLength === bitCount(subnet) ? null : subnet.prefixLength;
}

/** How many members have a host of all zeros, or of all ones. */
export function countHosts(subnet: Subnet, length: number | null, host: "zero" | "max"): bigint {
  if (length === null) return 0n;
  const masks = maskSegments(subnet, checkLength(subnet, length), "host");
  return segmentRangesOf(subnet).reduce((count, [low, high], index) => {
    const step = masks[index] + 1;
    const wanted = host === "zero" ? 0 : masks[index];
    return count *
      BigInt(Math.floor((high - wanted) / step) - Math.ceil((low - wanted) / step) + 1);
  }, 1n);
}

/** Sets every host to zeros or ones. The length is kept only if it is the subnet's own. */
export function setHosts(subnet: Subnet, host: "zero" | "max", length?: number): Subnet {
  const own = subnet.prefixLength;
  const used = checkLength(subnet, length ?? own ?? 0);
  if (length === undefined && own === null) subnet = withoutZone(subnet);
  const result = host === "zero"
    ? maskSubnet(subnet, maskSegments(subnet, used, "network"), "and")
    : maskSubnet(subnet, maskSegments(subnet, used, "host"), "or");
  return withLength(result, length === undefined || length === own ? used : null);
}

export function toZeroNetwork(subnet: Subnet): Subnet {
  const length = subnet.prefixLength;
  if (length === null) return makeSubnet(subnet.version, subnet.low.map(() => 0));
  return maskSubnet(subnet, maskSegments(subnet, length, "host"), "and");
}

/** How a change of prefix length treats the address. */
export interface PrefixOptions {
  /** Clear the bits between the old length and the new one. Default: true. */
  zeroed?: boolean;
  /** Widen to the whole block when the new host is zero, as parsing does. Default: true. */
  zeroHostIsBlock?: boolean;
}

/** Changes the length, or with null removes it. */
export function setPrefixLength(
  subnet: Subnet,
  length: number | null,
  options: PrefixOptions,
): Subnet {
  const { zeroed = true, zeroHostIsBlock = true } = options;
  const own = subnet.prefixLength;
  const end = length === null ? bitCount(subnet) : checkLength(subnet, length);
  let result = subnet;
  if (zeroed && own !== null) {
    const [before, after] = [own, end].map((bits) => maskSegments(subnet, bits, "host"));
    const { maxSegment } = FAMILIES[subnet.version];
    result = maskSubnet(subnet, before.map((mask, i) => mask ^ after[i] ^ maxSegment), "and");
  }
  return zeroHostIsBlock ? withBlockLength(result, length) : withLength(result, length);
}

/** Where adjusting starts when there is no length. */
function impliedLength(subnet: Subnet): number {
  return minPrefixLengthForBlock(subnet) === 0 ? 0 : bitCount(subnet);
}

export function adjustPrefixLength(subnet: Subnet, delta: number, options: PrefixOptions): Subnet {
  const length = Math.max((subnet.prefixLength ?? impliedLength(subnet)) + delta, 0);
  return setPrefixLength(subnet, length > bitCount(subnet) ? null : length, options);
}

export function adjustPrefixBySegment(
  subnet: Subnet,
  next: boolean,
  options: PrefixOptions,
): Subnet {
  const own = subnet.prefixLength;
  if (own === null) {
    const length = impliedLength(subnet);
    return next && length > 0 ? subnet : setPrefixLength(subnet, length, options);
  }
  const { segmentBits } = FAMILIES[subnet.version];
  const boundary = next ? Math.floor(own / segmentBits) + 1 : Math.ceil(own / segmentBits) - 1;
  return adjustPrefixLength(subnet, boundary * segmentBits - own, options);
}

/** Masks the first `length` bits alone, then sets that length. */
export function maskNetwork(
  subnet: Subnet,
  mask: readonly number[],
  length: number,
  operator: "and" | "or",
): Subnet {
  const hosts = maskSegments(subnet, checkLength(subnet, length), "host");
  const networkOnly = mask.map((bits, i) =>
    operator === "and" ? bits | hosts[i] : bits & ~hosts[i]
  );
  return withBlockLength(maskSubnet(subnet, networkOnly, operator), length);
}
