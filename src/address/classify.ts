// What addresses are for. Each test asks whether every member qualifies.

import { AddressError } from "./errors.ts";
import { contains, intersect, subtract } from "./math/algebra.ts";
import { extractIPv4, toIPv4 } from "./math/convert.ts";
import { mapSpans, type Subnet } from "./math/subnet.ts";
import { parseSubnet } from "./parse/parse.ts";

const SIXTEEN = [..."0123456789abcdef"];

/** IPv6 multicast with the given scopes, under any flags. */
function multicastScopes(scopes: string): string[] {
  return SIXTEEN.map((flags) => `ff${flags}${scopes[0]}-ff${flags}${scopes.at(-1)}:*`);
}

const LINK_LOCAL = ["169.254.0.0/16", "224.0.0.252", "fe80::/10", ...multicastScopes("2")];
const PRIVATE_IPV4 = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16"];
const SITE_LOCAL = [...PRIVATE_IPV4, "fec0::/10", ...multicastScopes("5")];
const LOCAL_MULTICAST = [
  ...["224.0.0.0/24", "239.0.0.0/8"],
  ...[...multicastScopes("1-5"), ...multicastScopes("8"), "ff30-ff3f:*:*:*:*:*:8000-ffff:*"],
];

const CLASSES = {
  loopback: ["127.0.0.0/8", "::1"],
  multicast: ["224.0.0.0/4", "ff00::/8"],
  linkLocal: LINK_LOCAL,
  private: [...PRIVATE_IPV4, "fc00::/7"],
  siteLocal: SITE_LOCAL,
  uniqueLocal: ["fc00::/7"],
  local: [...LINK_LOCAL, ...SITE_LOCAL, ...LOCAL_MULTICAST, "fc00::/7", "0.0.0.0", "::"],
  documentation: [
    "192.0.2.0/24",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "2001:db8::/32",
    "3fff::/20",
  ],
  shared: ["100.64.0.0/10"],
  benchmarking: ["198.18.0.0/15", "2001:2::/48"],
  sixToFour: ["2002::/16"],
  teredo: ["2001::/32"],
  nat64: ["64:ff9b::/96"],
  unicast: ["0-223.*", "2000::/3", "64:ff9b::/96"],
};

/** IANA's IPv4 and IPv6 special-purpose address registries. A block follows any that holds it. */
const SPECIAL_PURPOSES: [block: string, name: string, isGloballyReachable: boolean][] = [
  ["0.0.0.0/8", "This network", false],
  ["0.0.0.0/32", "This host on this network", false],
  ["10.0.0.0/8", "Private-Use", false],
  ["100.64.0.0/10", "Shared Address Space", false],
  ["127.0.0.0/8", "Loopback", false],
  ["169.254.0.0/16", "Link Local", false],
  ["172.16.0.0/12", "Private-Use", false],
  ["192.0.0.0/24", "IETF Protocol Assignments", false],
  ["192.0.0.0/29", "IPv4 Service Continuity Prefix", false],
  ["192.0.0.8/32", "IPv4 dummy address", false],
  ["192.0.0.9/32", "Port Control Protocol Anycast", true],
  ["192.0.0.10/32", "Traversal Using Relays around NAT Anycast", true],
  ["192.0.0.170/31", "NAT64/DNS64 Discovery", false],
  ["192.0.2.0/24", "Documentation (TEST-NET-1)", false],
  ["192.31.196.0/24", "AS112-v4", true],
  ["192.52.193.0/24", "AMT", true],
  ["192.88.99.0/24", "Deprecated (6to4 Relay Anycast)", false],
  ["192.88.99.2/32", "6a44-relay anycast address", false],
  ["192.168.0.0/16", "Private-Use", false],
  ["192.175.48.0/24", "Direct Delegation AS112 Service", true],
  ["198.18.0.0/15", "Benchmarking", false],
  ["198.51.100.0/24", "Documentation (TEST-NET-2)", false],
  ["203.0.113.0/24", "Documentation (TEST-NET-3)", false],
  ["240.0.0.0/4", "Reserved", false],
  ["255.255.255.255/32", "Limited Broadcast", false],
  ["::/128", "Unspecified Address", false],
  ["::1/128", "Loopback Address", false],
  ["::ffff:0:0/96", "IPv4-mapped Address", false],
  ["64:ff9b::/96", "IPv4-IPv6 Translation", true],
  ["64:ff9b:1::/48", "Local-Use IPv4-IPv6 Translation", false],
  ["100::/64", "Discard-Only Address Block", false],
  ["100:0:0:1::/64", "Dummy IPv6 Prefix", false],
  ["2001::/23", "IETF Protocol Assignments", false],
  ["2001::/32", "Teredo", false],
  ["2001:1::1/128", "Port Control Protocol Anycast", true],
  ["2001:1::2/128", "Traversal Using Relays around NAT Anycast", true],
  ["2001:1::3/128", "DNS-SD Service Registration Protocol Anycast", true],
  ["2001:2::/48", "Benchmarking", false],
  ["2001:3::/32", "AMT", true],
  ["2001:4:112::/48", "AS112-v6", true],
  ["2001:10::/28", "Deprecated (previously ORCHID)", false],
  ["2001:20::/28", "ORCHIDv2", true],
  ["2001:30::/28", "Drone Remote ID Protocol Entity Tags", true],
  ["2001:db8::/32", "Documentation", false],
  ["2002::/16", "6to4", false],
  ["2620:4f:8000::/48", "Direct Delegation AS112 Service", true],
  ["3fff::/20", "Documentation", false],
  ["5f00::/16", "Segment Routing (SRv6) SIDs", false],
  ["fc00::/7", "Unique-Local", false],
  ["fe80::/10", "Link-Local Unicast", false],
];

const REACHABLE_EXCEPTIONS = SPECIAL_PURPOSES.filter((row) => row[2]).map((row) => row[0]);

// Filled on first use, so that loading the module parses nothing.
const parsedBlocks = new Map<string, Subnet>();

function block(text: string): Subnet {
  if (!parsedBlocks.has(text)) parsedBlocks.set(text, parseSubnet(text, false));
  return parsedBlocks.get(text)!;
}

export function isInClass(subnet: Subnet, name: keyof typeof CLASSES): boolean {
  return CLASSES[name].some((text) => contains(block(text), subnet));
}

export function isLocal(subnet: Subnet): boolean {
  // Source-specific multicast is local, but for the first /24, which IANA allocates.
  const isSourceSpecific = contains(block("232.0.0.0/8"), subnet);
  return isSourceSpecific ? !contains(block("232.0.0.0/24"), subnet) : isInClass(subnet, "local");
}

function isCoveredBy(subnet: Subnet, blocks: readonly string[]): boolean {
  let outside = [subnet];
  for (const text of blocks) outside = outside.flatMap((piece) => subtract(piece, block(text)));
  return outside.length === 0;
}

export function isGloballyReachable(subnet: Subnet): boolean {
  return isInClass(subnet, "unicast") && SPECIAL_PURPOSES.every(([text, , isReachable]) => {
    const shared = isReachable ? null : intersect(subnet, block(text));
    return shared === null || isCoveredBy(shared, REACHABLE_EXCEPTIONS);
  });
}

export function specialPurpose(subnet: Subnet): string | null {
  return SPECIAL_PURPOSES.findLast(([text]) => contains(block(text), subnet))?.[1] ?? null;
}

export function embeddedIPv4(subnet: Subnet): Subnet | null {
  if (subnet.version === 4) return null;
  if (isInClass(subnet, "sixToFour")) return extractIPv4(subnet, [2, 3, 4, 5]);
  if (isInClass(subnet, "nat64")) return extractIPv4(subnet);
  if (!isInClass(subnet, "teredo")) return toIPv4(subnet);
  // Teredo inverts the client's bits, to hide them from NATs that rewrite addresses in payloads.
  return mapSpans(extractIPv4(subnet), ([low, high]) => [0xff - high, 0xff - low]);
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
