// An address in ::ffff:0:0/96 is always read as IPv4, so that block is a hole in the IPv6 space.
// No boundary of a set lies inside it, so the hole has the membership of the address just below.
// That gives equal sets equal boundaries, and means that no set consists of the hole alone.

import { type AddressWords, isMapped } from "../address/parse/scan.ts";

/** Moves an IPv6 boundary that lies in the hole to the address after it. */
export function skipMapped(boundary: AddressWords): void {
  if (!isMapped(boundary)) return;
  boundary[2] = 0x10000;
  boundary[3] = 0;
}
