// Masks and other work on bits.

import { AddressError } from "./errors.ts";
import { mapSpans, type Span, type Subnet } from "./subnet.ts";

/** ANDs or ORs every member with a mask. Throws when a segment's results have gaps. */
export function maskSubnet(
  subnet: Subnet,
  mask: readonly number[],
  operator: "and" | "or",
): Subnet {
  return mapSpans(subnet, (span, index) => maskSpan(span, mask[index], operator) ?? refuseGaps());
}

export function refuseGaps(): never {
  throw new AddressError(
    "incompatible",
    "The result cannot be written as one range for each segment",
  );
}

function maskSpan([low, high]: Span, mask: number, operator: "and" | "or"): Span | null {
  // A span is a few aligned blocks, and each of those has a simple image.
  const images: Span[] = [];
  for (let start = low; start <= high;) {
    let size = start === 0 ? 0x10000 : start & -start;
    while (start + size - 1 > high) size >>= 1;
    const free = (size - 1) & (operator === "and" ? mask : ~mask);
    if ((free & free + 1) !== 0) return null;
    const base = operator === "and" ? start & mask : start | mask;
    images.push([base, base | free]);
    start += size;
  }
  images.sort((a, b) => a[0] - b[0]);
  let top = images[0][1];
  for (const [from, to] of images) {
    if (from > top + 1) return null;
    top = Math.max(top, to);
  }
  return [images[0][0], top];
}
