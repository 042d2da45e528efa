// What addresses are for. Each test asks whether every member qualifies.

import { AddressError } from "./errors.ts";
import { contains, intersect, subtract } from "./math/algebra.ts";
import { extractIPv4, toIPv4 } from "./math/convert.ts";
import { mapSegmentRanges, type Subnet } from "./math/subnet.ts";
import { parseSubnet } from "./parse/parse.ts";
import * as special from "./special_ranges.ts";

/** IPv6 multicast whose scope is from `lowest` to `highest`, under any flags. */
function multicastScopes(lowest: number, highest = lowest): string[] {
  return [..."0123456789abcdef"].map((flags) => `ff${flags}${lowest}-ff${flags}${highest}:*`);
}

const CLASSES = {
  loopback: () => special.LOOPBACK_BLOCKS,
  multicast: () => [special.MULTICAST_IPV4, "ff00::/8"],
  linkLocal:
    () => [special.LINK_LOCAL_IPV4, "224.0.0.252", special.LINK_LOCAL_IPV6, ...multicastScopes(2)],
  private: () => special.PRIVATE_BLOCKS,
  siteLocal: () => [...special.PRIVATE_IPV4_BLOCKS, "fec0::/10", ...multicastScopes(5)],
  uniqueLocal: () => [special.UNIQUE_LOCAL],
  localMulticast: () => [
    ...["224.0.0.0/24", "239.0.0.0/8"],
    ...[...multicastScopes(1, 5), ...multicastScopes(8), "ff30-ff3f:*:*:*:*:*:8000-ffff:*"],
  ],
  unspecified: () => ["0.0.0.0", "::"],
  documentation: () => special.DOCUMENTATION_BLOCKS,
  shared: () => [special.SHARED],
  benchmarking: () => special.BENCHMARKING_BLOCKS,
  sixToFour: () => [special.SIX_TO_FOUR],
  teredo: () => [special.TEREDO],
  nat64: () => [special.NAT64],
  unicast: () => ["0-223.*", "2000::/3", special.NAT64],
};

type AddressClass = keyof typeof CLASSES;

const LOCAL_CLASSES: AddressClass[] = [
  "linkLocal",
  "siteLocal",
  "uniqueLocal",
  "localMulticast",
  "unspecified",
];

// Filled on first use, so that loading the module parses nothing.
const parsedBlocks = new Map<string, Subnet>();
const parsedClasses: Partial<Record<AddressClass, Subnet[]>> = {};

function block(text: string): Subnet {
  if (!parsedBlocks.has(text)) parsedBlocks.set(text, parseSubnet(text, false));
  return parsedBlocks.get(text)!;
}

export function isInClass(subnet: Subnet, name: AddressClass): boolean {
  return (parsedClasses[name] ??= CLASSES[name]().map(block)).some((outer) =>
    contains(outer, subnet)
  );
}

export function isLocal(subnet: Subnet): boolean {
  // Source-specific multicast is local, except for the first /24, which IANA allocates.
  if (contains(block("232.0.0.0/8"), subnet)) return !contains(block("232.0.0.0/24"), subnet);
  return LOCAL_CLASSES.some((name) => isInClass(subnet, name));
}

function isCoveredBy(subnet: Subnet, blocks: readonly string[]): boolean {
  let outside = [subnet];
  for (const text of blocks) outside = outside.flatMap((piece) => subtract(piece, block(text)));
  return outside.length === 0;
}

export function isGloballyReachable(subnet: Subnet): boolean {
  const exceptions = special.SPECIAL_PURPOSES.filter(([, , isReachable]) => isReachable).map((
    [text],
  ) => text);
  return isInClass(subnet, "unicast") && special.SPECIAL_PURPOSES.every(([text, , isReachable]) => {
    const shared = isReachable ? null : intersect(subnet, block(text));
    return shared === null || isCoveredBy(shared, exceptions);
  });
}

export function specialPurpose(subnet: Subnet): string | null {
  return special.SPECIAL_PURPOSES.findLast(([text]) => contains(block(text), subnet))?.[1] ?? null;
}

export function embeddedIPv4(subnet: Subnet): Subnet | null {
  if (subnet.version === 4) return null;
  if (isInClass(subnet, "sixToFour")) return extractIPv4(subnet, [2, 3, 4, 5]);
  if (isInClass(subnet, "nat64")) return extractIPv4(subnet);
  if (!isInClass(subnet, "teredo")) return toIPv4(subnet);
  // Teredo inverts the client's bits, to hide them from NATs that rewrite addresses in payloads.
  return mapSegmentRanges(extractIPv4(subnet), ([low, high]) => [0xff - high, 0xff - low]);
}

export function teredoServer(subnet: Subnet): Subnet | null {
  return isInClass(subnet, "teredo") ? extractIPv4(subnet, [4, 5, 6, 7]) : null;
}

/** RFC 6052, section 2.2: the four bytes after the prefix, skipping the ninth byte. */
export function nat64Address(subnet: Subnet, length: number): Subnet | null {
  if (![32, 40, 48, 56, 64, 96].includes(length)) {
    throw new AddressError("prefix", `A NAT64 prefix is 32, 40, 48, 56, 64 or 96 bits: ${length}`);
  }
  const following = [0, 1, 2, 3, 4].map((offset) => length / 8 + offset).filter((i) => i !== 8);
  return subnet.version === 4 ? null : extractIPv4(subnet, following.slice(0, 4));
}
