// Prefix lengths, and the networks and hosts that they divide an address into.

import {
  bitCount,
  bitLength,
  FAMILIES,
  makeSubnet,
  ones,
  type Subnet,
  toValue,
  withLength,
} from "./subnet.ts";

/** The bits of a segment that lie beyond the prefix. */
export function hostMask(version: 4 | 6, length: number, index: number): number {
  const { segmentBits, maxSegment } = FAMILIES[version];
  return maxSegment >> Math.min(Math.max(length - index * segmentBits, 0), segmentBits);
}

/**
 * Attaches a length. The result is the whole block when the lowest host is zero and the highest is
 * zeros and then ones, as in `1.2.3.0/24` and `1.2.3.0-3/24`; otherwise the members stay.
 */
export function withBlockLength(subnet: Subnet, length: number): Subnet {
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

/** The length that a value stands for as a network mask (ones, then zeros) or a host mask. */
export function maskPrefixLength(subnet: Subnet, kind: "network" | "host"): number | null {
  const bits = bitCount(subnet);
  const value = toValue(subnet.version, subnet.low);
  const host = kind === "host" ? value : value ^ ones(bits);
  return (host & host + 1n) === 0n ? bits - bitLength(host) : null;
}
