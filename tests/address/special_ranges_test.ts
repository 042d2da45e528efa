// Both edges of every built-in block. The ends are written out here, apart from the table.

import assert from "node:assert/strict";
import { IPAddress, IPRange, IPSet, parsePolicy } from "../../mod.ts";

const F = "ffff:ffff:ffff:ffff:ffff";
const PRIVATE_IPV4 = [
  "10.0.0.0-10.255.255.255",
  "172.16.0.0-172.31.255.255",
  "192.168.0.0-192.168.255.255",
];
const UNIQUE_LOCAL = `fc00::-fdff:ffff:ffff:${F}`;
const LOOPBACK = ["127.0.0.0-127.255.255.255", "::1-::1"];
const SHARED = "100.64.0.0-100.127.255.255";
const DOCUMENTATION = [
  "192.0.2.0-192.0.2.255",
  "198.51.100.0-198.51.100.255",
  "203.0.113.0-203.0.113.255",
  `2001:db8::-2001:db8:ffff:${F}`,
  `3fff::-3fff:fff:ffff:${F}`,
];
const BENCHMARKING = ["198.18.0.0-198.19.255.255", `2001:2::-2001:2:0:${F}`];
const LINK_LOCAL = ["169.254.0.0-169.254.255.255", `fe80::-febf:ffff:ffff:${F}`];
const SITE_LOCAL = `fec0::-feff:ffff:ffff:${F}`;
const scope = (from, to = from) => `ff${from}::-ff${to}:ffff:ffff:${F}`;

/** Each range's first and last address are in, and the addresses beside it are out. */
function assertEdges(ranges, holds) {
  for (const { version, value, upperValue } of ranges.map((text) => IPRange.parse(text))) {
    for (const edge of [value - 1n, value, upperValue, upperValue + 1n]) {
      if (edge < 0n || edge >> (version === 4 ? 32n : 128n)) continue;
      const address = IPAddress.fromValue(version, edge);
      assert.equal(holds(address), value <= edge && edge <= upperValue, String(address));
    }
  }
}

Deno.test("each class of addresses starts and ends where it should", () => {
  const classes = {
    isLoopback: LOOPBACK,
    isPrivate: [...PRIVATE_IPV4, UNIQUE_LOCAL],
    isUniqueLocal: [UNIQUE_LOCAL],
    isShared: [SHARED],
    isDocumentation: DOCUMENTATION,
    isBenchmarking: BENCHMARKING,
    isMulticast: ["224.0.0.0-239.255.255.255", scope("00", "ff")],
    isLinkLocal: [...LINK_LOCAL, "224.0.0.252-224.0.0.252", scope("02"), scope("f2")],
    isSiteLocal: [...PRIVATE_IPV4, SITE_LOCAL, scope("05"), scope("f5")],
    isLocal: [
      ...[...PRIVATE_IPV4, UNIQUE_LOCAL, LINK_LOCAL[0], `fe80::-feff:ffff:ffff:${F}`],
      ...["0.0.0.0-0.0.0.0", "::-::", "224.0.0.0-224.0.0.255", "232.0.1.0-232.255.255.255"],
      ...["239.0.0.0-239.255.255.255", scope("01", "05"), scope("08"), scope("f1", "f5")],
      "ff3e::8000:0-ff3e::ffff:ffff",
    ],
    isIPv4Convertible: ["::ffff:0:0-::ffff:ffff:ffff"],
  };
  for (const [test, ranges] of Object.entries(classes)) {
    assertEdges(ranges, (address) => address[test]());
  }
});

Deno.test("only the transition blocks embed an IPv4 address", () => {
  assertEdges(
    [`2001::-2001:0:ffff:${F}`, `2002::-2002:ffff:ffff:${F}`, "64:ff9b::-64:ff9b::ffff:ffff"],
    (address) => address.embeddedIPv4 !== null,
  );
});

Deno.test("the groups of the rule language start and end where they should", () => {
  const groups = { private: [...PRIVATE_IPV4, UNIQUE_LOCAL], loopback: LOOPBACK };
  for (const [group, ranges] of Object.entries(groups)) {
    const policy = parsePolicy(`deny ${group}`);
    assertEdges(ranges, (ip) => !policy.decide({ ip }).allowed);
  }
});

Deno.test("the reserved set is exactly these ranges", () => {
  const expected = IPSet.from([
    ...[...PRIVATE_IPV4, LOOPBACK[0], SHARED, LINK_LOCAL[0], ...DOCUMENTATION, ...BENCHMARKING],
    ...["0.0.0.0-0.255.255.255", "192.0.0.0-192.0.0.255", "224.0.0.0-255.255.255.255"],
    ...[`::-1fff:ffff:ffff:${F}`, `4000::-ffff:ffff:ffff:${F}`],
  ]);
  assert.deepEqual(IPSet.reserved.toJSON(), expected.toJSON());
});

Deno.test("each special-purpose block starts and ends where IANA says", () => {
  const purposes = {
    "This host on this network": ["0.0.0.0-0.0.0.0"],
    "This network": ["0.0.0.1-0.255.255.255"],
    "Private-Use": PRIVATE_IPV4,
    "Shared Address Space": [SHARED],
    "Loopback": [LOOPBACK[0]],
    "Link Local": [LINK_LOCAL[0]],
    "IPv4 Service Continuity Prefix": ["192.0.0.0-192.0.0.7"],
    "IPv4 dummy address": ["192.0.0.8-192.0.0.8"],
    "Port Control Protocol Anycast": ["192.0.0.9-192.0.0.9", "2001:1::1-2001:1::1"],
    "Traversal Using Relays around NAT Anycast": ["192.0.0.10-192.0.0.10", "2001:1::2-2001:1::2"],
    "NAT64/DNS64 Discovery": ["192.0.0.170-192.0.0.171"],
    "IETF Protocol Assignments": ["192.0.0.172-192.0.0.255", `2001:40::-2001:1ff:ffff:${F}`],
    "Documentation (TEST-NET-1)": [DOCUMENTATION[0]],
    "Documentation (TEST-NET-2)": [DOCUMENTATION[1]],
    "Documentation (TEST-NET-3)": [DOCUMENTATION[2]],
    "Documentation": DOCUMENTATION.slice(3),
    "AS112-v4": ["192.31.196.0-192.31.196.255"],
    "AMT": ["192.52.193.0-192.52.193.255", `2001:3::-2001:3:ffff:${F}`],
    "Deprecated (6to4 Relay Anycast)": ["192.88.99.0-192.88.99.1", "192.88.99.3-192.88.99.255"],
    "6a44-relay anycast address": ["192.88.99.2-192.88.99.2"],
    "Direct Delegation AS112 Service": [
      "192.175.48.0-192.175.48.255",
      `2620:4f:8000::-2620:4f:8000:${F}`,
    ],
    "Benchmarking": BENCHMARKING,
    "Reserved": ["240.0.0.0-255.255.255.254"],
    "Limited Broadcast": ["255.255.255.255-255.255.255.255"],
    "Unspecified Address": ["::-::"],
    "Loopback Address": [LOOPBACK[1]],
    "IPv4-mapped Address": ["::ffff:0:0-::ffff:ffff:ffff"],
    "IPv4-IPv6 Translation": ["64:ff9b::-64:ff9b::ffff:ffff"],
    "Local-Use IPv4-IPv6 Translation": [`64:ff9b:1::-64:ff9b:1:${F}`],
    "Discard-Only Address Block": ["100::-100::ffff:ffff:ffff:ffff"],
    "Dummy IPv6 Prefix": ["100:0:0:1::-100::1:ffff:ffff:ffff:ffff"],
    "Teredo": [`2001::-2001:0:ffff:${F}`],
    "DNS-SD Service Registration Protocol Anycast": ["2001:1::3-2001:1::3"],
    "AS112-v6": [`2001:4:112::-2001:4:112:${F}`],
    "Deprecated (previously ORCHID)": [`2001:10::-2001:1f:ffff:${F}`],
    "ORCHIDv2": [`2001:20::-2001:2f:ffff:${F}`],
    "Drone Remote ID Protocol Entity Tags": [`2001:30::-2001:3f:ffff:${F}`],
    "6to4": [`2002::-2002:ffff:ffff:${F}`],
    "Segment Routing (SRv6) SIDs": [`5f00::-5f00:ffff:ffff:${F}`],
    "Unique-Local": [UNIQUE_LOCAL],
    "Link-Local Unicast": [LINK_LOCAL[1]],
  };
  for (const [name, ranges] of Object.entries(purposes)) {
    assertEdges(ranges, (address) => address.specialPurpose === name);
  }
});

Deno.test("global reachability ends with unicast space", () => {
  assertEdges(
    [
      "203.0.114.0-223.255.255.255",
      `2000::-2000:ffff:ffff:${F}`,
      `3fff:1000::-3fff:ffff:ffff:${F}`,
    ],
    (address) => address.isGloballyReachable(),
  );
});

Deno.test("an address that differs from a mapped one in any of its first 96 bits is IPv6", () => {
  const ipv4 = IPSet.from("0.0.0.0/0");
  const policy = parsePolicy("allow 0.0.0.0/0\ndefault deny");
  for (let bit = 0n; bit < 128n; bit++) {
    const ip = String(IPAddress.fromValue(6, 0xffffc0000201n ^ 1n << bit));
    const answers = [
      ipv4.has(ip),
      IPSet.from(ip).count(4) === 1n,
      policy.decide({ ip }).allowed,
      IPAddress.parse(ip).isIPv4Convertible(),
    ];
    assert.deepEqual(answers, Array(4).fill(bit < 32n), ip);
    assert.ok(IPSet.from(ip).has(ip), ip);
  }
});
