// Slices of a subnet's segments.

import { AddressError } from "../errors.ts";
import { hasSameMembers } from "./algebra.ts";
import { checkLength, maskSegments, toPrefixBlock, withBlockLength } from "./prefix.ts";
import {
  checkInteger,
  FAMILIES,
  makeSubnet,
  mapSegmentRanges,
  type Subnet,
  withBounds,
  withLength,
} from "./subnet.ts";

/** The slice keeps whatever part of the prefix ends at or before its own end. */
export function slice(subnet: Subnet, start: number, end: number): Subnet {
  checkInteger(
    start,
    checkInteger(end, subnet.low.length, "end of a section"),
    "start of a section",
  );
  const { version, low, high, prefixLength } = subnet;
  const { segmentBits } = FAMILIES[version];
  const hasLength = prefixLength !== null && start < end && prefixLength <= end * segmentBits;
  const length = hasLength ? Math.max(prefixLength - start * segmentBits, 0) : null;
  return makeSubnet(version, low.slice(start, end), high.slice(start, end), length);
}

export function networkSection(subnet: Subnet, length: number): Subnet {
  const end = Math.ceil(length / FAMILIES[subnet.version].segmentBits);
  return slice(toPrefixBlock(subnet, length), 0, end);
}

export function hostSection(subnet: Subnet, length: number): Subnet {
  const { segmentBits } = FAMILIES[subnet.version];
  const masks = maskSegments(subnet, checkLength(subnet, length), "host");
  const hosts = mapSegmentRanges(subnet, ([low, high], index) => {
    const mask = masks[index];
    const isOneNetwork = (low | mask) === (high | mask);
    return isOneNetwork ? [low & mask, high & mask] : [0, mask];
  });
  const section = slice(hosts, Math.floor(length / segmentBits), subnet.low.length);
  // With nothing cut away the section is the whole address, and keeps a length past its first segment.
  const isUntouched = hasSameMembers(section, subnet) && (subnet.prefixLength ?? 0) > segmentBits;
  return isUntouched ? section : withLength(section, null);
}

/** Overwrites segments from `start` with as much of the section as fits. */
export function replace(subnet: Subnet, start: number, section: Subnet): Subnet {
  if (section.version !== subnet.version) {
    throw new AddressError(
      "conversion",
      `An IPv${subnet.version} address needs IPv${subnet.version} segments`,
    );
  }
  const room = subnet.low.length - checkInteger(start, subnet.low.length, "segment index");
  const part = slice(section, 0, Math.min(section.low.length, room));
  if (part.low.length === 0) return subnet;
  const end = start + part.low.length;
  const splice = (
    side: "low" | "high",
  ) => [...subnet[side].slice(0, start), ...part[side], ...subnet[side].slice(end)];
  const replaced = withBounds(subnet, splice("low"), splice("high"));
  return withBlockLength(replaced, replacedLength(subnet, start, part));
}

/** The host begins at the first segment of the result that had host bits where it came from. */
function replacedLength(subnet: Subnet, start: number, part: Subnet): number | null {
  const { segmentBits } = FAMILIES[subnet.version];
  const own = subnet.prefixLength;
  const end = start + part.low.length;
  if (part.low.length === subnet.low.length) return part.prefixLength;
  if (own !== null && own <= start * segmentBits) return own;
  if (part.prefixLength !== null) return start * segmentBits + part.prefixLength;
  return own === null || end === subnet.low.length ? null : Math.max(own, end * segmentBits);
}
