// The one table of private, reserved and other special-purpose address ranges.

const THIS_NETWORK = "0.0.0.0/8";
const LOOPBACK_IPV4 = "127.0.0.0/8";
const PRIVATE_10 = "10.0.0.0/8";
const PRIVATE_172 = "172.16.0.0/12";
const PRIVATE_192 = "192.168.0.0/16";
const PROTOCOL_ASSIGNMENTS = "192.0.0.0/24";
const TEST_NET_1 = "192.0.2.0/24";
const TEST_NET_2 = "198.51.100.0/24";
const TEST_NET_3 = "203.0.113.0/24";
const BENCHMARKING_IPV4 = "198.18.0.0/15";
const FUTURE_USE = "240.0.0.0/4";
const LOOPBACK_IPV6 = "::1/128";
const BENCHMARKING_IPV6 = "2001:2::/48";
const DOCUMENTATION_2001 = "2001:db8::/32";
const DOCUMENTATION_3FFF = "3fff::/20";

/** The space of carrier-grade NAT. */
export const SHARED = "100.64.0.0/10";
export const LINK_LOCAL_IPV4 = "169.254.0.0/16";
export const LINK_LOCAL_IPV6 = "fe80::/10";
export const MULTICAST_IPV4 = "224.0.0.0/4";
export const UNIQUE_LOCAL = "fc00::/7";
export const NAT64 = "64:ff9b::/96";
export const TEREDO = "2001::/32";
export const SIX_TO_FOUR = "2002::/16";

export const ALL_BLOCKS: readonly string[] = ["0.0.0.0/0", "::/0"];
export const LOOPBACK_BLOCKS: readonly string[] = [LOOPBACK_IPV4, LOOPBACK_IPV6];
export const PRIVATE_IPV4_BLOCKS: readonly string[] = [PRIVATE_10, PRIVATE_172, PRIVATE_192];
export const PRIVATE_BLOCKS: readonly string[] = [
  PRIVATE_10,
  PRIVATE_172,
  PRIVATE_192,
  UNIQUE_LOCAL,
];
export const BENCHMARKING_BLOCKS: readonly string[] = [BENCHMARKING_IPV4, BENCHMARKING_IPV6];
export const DOCUMENTATION_BLOCKS: readonly string[] = [
  TEST_NET_1,
  TEST_NET_2,
  TEST_NET_3,
  DOCUMENTATION_2001,
  DOCUMENTATION_3FFF,
];

/** The blocks from which no client on the Internet comes. Some of them overlap. */
export function reservedBlocks(): string[] {
  const outsideGlobalUnicast = ["::/3", "4000::/2", "8000::/1"];
  return [
    ...[THIS_NETWORK, SHARED, LINK_LOCAL_IPV4, PROTOCOL_ASSIGNMENTS, MULTICAST_IPV4, FUTURE_USE],
    ...LOOPBACK_BLOCKS,
    ...PRIVATE_BLOCKS,
    ...DOCUMENTATION_BLOCKS,
    ...BENCHMARKING_BLOCKS,
    ...outsideGlobalUnicast,
  ];
}

type SpecialPurpose = readonly [block: string, name: string, isGloballyReachable: boolean];

/** IANA's IPv4 and IPv6 special-purpose address registries. Wider blocks come first. */
export const SPECIAL_PURPOSES: readonly SpecialPurpose[] = [
  [THIS_NETWORK, "This network", false],
  ["0.0.0.0/32", "This host on this network", false],
  [PRIVATE_10, "Private-Use", false],
  [SHARED, "Shared Address Space", false],
  [LOOPBACK_IPV4, "Loopback", false],
  [LINK_LOCAL_IPV4, "Link Local", false],
  [PRIVATE_172, "Private-Use", false],
  [PROTOCOL_ASSIGNMENTS, "IETF Protocol Assignments", false],
  ["192.0.0.0/29", "IPv4 Service Continuity Prefix", false],
  ["192.0.0.8/32", "IPv4 dummy address", false],
  ["192.0.0.9/32", "Port Control Protocol Anycast", true],
  ["192.0.0.10/32", "Traversal Using Relays around NAT Anycast", true],
  ["192.0.0.170/31", "NAT64/DNS64 Discovery", false],
  [TEST_NET_1, "Documentation (TEST-NET-1)", false],
  ["192.31.196.0/24", "AS112-v4", true],
  ["192.52.193.0/24", "AMT", true],
  ["192.88.99.0/24", "Deprecated (6to4 Relay Anycast)", false],
  ["192.88.99.2/32", "6a44-relay anycast address", false],
  [PRIVATE_192, "Private-Use", false],
  ["192.175.48.0/24", "Direct Delegation AS112 Service", true],
  [BENCHMARKING_IPV4, "Benchmarking", false],
  [TEST_NET_2, "Documentation (TEST-NET-2)", false],
  [TEST_NET_3, "Documentation (TEST-NET-3)", false],
  [FUTURE_USE, "Reserved", false],
  ["255.255.255.255/32", "Limited Broadcast", false],
  ["::/128", "Unspecified Address", false],
  [LOOPBACK_IPV6, "Loopback Address", false],
  ["::ffff:0:0/96", "IPv4-mapped Address", false],
  [NAT64, "IPv4-IPv6 Translation", true],
  ["64:ff9b:1::/48", "Local-Use IPv4-IPv6 Translation", false],
  ["100::/64", "Discard-Only Address Block", false],
  ["100:0:0:1::/64", "Dummy IPv6 Prefix", false],
  ["2001::/23", "IETF Protocol Assignments", false],
  [TEREDO, "Teredo", false],
  ["2001:1::1/128", "Port Control Protocol Anycast", true],
  ["2001:1::2/128", "Traversal Using Relays around NAT Anycast", true],
  ["2001:1::3/128", "DNS-SD Service Registration Protocol Anycast", true],
  [BENCHMARKING_IPV6, "Benchmarking", false],
  ["2001:3::/32", "AMT", true],
  ["2001:4:112::/48", "AS112-v6", true],
  ["2001:10::/28", "Deprecated (previously ORCHID)", false],
  ["2001:20::/28", "ORCHIDv2", true],
  ["2001:30::/28", "Drone Remote ID Protocol Entity Tags", true],
  [DOCUMENTATION_2001, "Documentation", false],
  [SIX_TO_FOUR, "6to4", false],
  ["2620:4f:8000::/48", "Direct Delegation AS112 Service", true],
  [DOCUMENTATION_3FFF, "Documentation", false],
  ["5f00::/16", "Segment Routing (SRv6) SIDs", false],
  [UNIQUE_LOCAL, "Unique-Local", false],
  [LINK_LOCAL_IPV6, "Link-Local Unicast", false],
];
