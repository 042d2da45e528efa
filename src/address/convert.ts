// Between IPv4 and IPv6.

import type { Interval, Span } from "./subnet.ts";

/** `::ffff:0:0/96`. */
export const MAPPED_BLOCK: Interval = { version: 6, first: 0xffff00000000n, last: 0xffffffffffffn };

/** Cuts a span of 16-bit values into the fewest pairs of octet spans, ascending. */
export function splitIntoOctets([low, high]: Span): [Span, Span][] {
  if (low >> 8 === high >> 8) return [[[low >> 8, low >> 8], [low & 0xff, high & 0xff]]];
  if ((low & 0xff) !== 0) {
    return [...splitIntoOctets([low, low | 0xff]), ...splitIntoOctets([(low | 0xff) + 1, high])];
  }
  if ((high & 0xff) === 0xff) return [[[low >> 8, high >> 8], [0, 0xff]]];
  const lastStart = high & ~0xff;
  return [...splitIntoOctets([low, lastStart - 1]), ...splitIntoOctets([lastStart, high])];
}
