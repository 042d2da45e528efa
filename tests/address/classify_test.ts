import assert from "node:assert/strict";
import { assertRefused, ip } from "./support.ts";

Deno.test("each class holds its blocks, but not their neighbours or a subnet that reaches out", () => {
  const cases = {
    isDocumentation: [
      "192.0.2.0/24",
      "198.51.100.0/24",
      "203.0.113.0/24",
      "2001:db8::/32",
      "3fff::/20",
    ],
    isShared: ["100.64.0.0/10"],
    isBenchmarking: ["198.18.0.0/15", "2001:2::/48"],
    isUniqueLocal: ["fc00::/7"],
    isPrivate: ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"],
  };
  for (const [test, blocks] of Object.entries(cases)) {
    for (const block of blocks.map(ip)) {
      const others = [
        block.incrementBoundary(1),
        block.incrementBoundary(-1),
        block.toPrefixBlock(block.prefixLength - 1),
      ];
      assert.deepEqual(
        [block, ...others].map((a) => a[test]()),
        [true, false, false, false],
        `${block}`,
      );
      assert.equal(block.isGloballyReachable(), false);
    }
  }
});

Deno.test("global reachability follows the registries' exceptions", () => {
  const reachable = [
    "11.0.0.0/8",
    "192.0.0.9-10",
    "192.31.196.1",
    "2001:1::1-3",
    "2001:20::/28",
    "2a00::/12",
    "64:ff9b::1",
  ];
  const unreachable = [
    "0.1.2.3",
    "10-11.*",
    "192.0.0.9-11",
    "224.0.0.1",
    "255.255.255.255",
    "::1",
    "::ffff:11.0.0.1",
    "2001:1::4",
    "2000::/3",
    "2002::1",
    "fec0::1",
  ];
  assert.deepEqual(
    [...reachable, ...unreachable].filter((text) => ip(text).isGloballyReachable()),
    reachable,
  );
});

Deno.test("the special purpose is that of the smallest block around every member", () => {
  assert.equal(ip("192.0.0.9").specialPurpose, "Port Control Protocol Anycast");
  assert.equal(ip("192.0.0.8-9").specialPurpose, "IETF Protocol Assignments");
  assert.equal(ip("fe80::1%eth0").specialPurpose, "Link-Local Unicast");
  assert.equal(ip("192.0.0.0/23").specialPurpose, null);
});

Deno.test("the IPv4 address inside a transition address is found", () => {
  const teredo = ip("2001:0:4136:e378:8000:63bf:3fff:fdd2");
  assert.equal(String(teredo.embeddedIPv4), "192.0.2.45");
  assert.equal(String(teredo.teredoServer), "65.54.227.120");
  assert.equal(String(ip("2002:c000:204::1").embeddedIPv4), "192.0.2.4");
  assert.equal(String(ip("2002:c000:200::/40").embeddedIPv4), "192.0.2.*");
  assert.equal(String(ip("64:ff9b::192.0.2.33").embeddedIPv4), "192.0.2.33");
  assert.equal(String(ip("::ffff:192.0.2.1").embeddedIPv4), "192.0.2.1");
  for (const text of ["2001:db8::1", "192.0.2.1"]) {
    assert.deepEqual([ip(text).embeddedIPv4, ip(text).teredoServer], [null, null]);
  }
});

Deno.test("NAT64 follows the examples of RFC 6052", () => {
  const examples = {
    32: "2001:db8:c000:221::",
    40: "2001:db8:1c0:2:21::",
    48: "2001:db8:122:c000:2:2100::",
    56: "2001:db8:122:3c0:0:221::",
    64: "2001:db8:122:344:c0:2:2100::",
    96: "2001:db8:122:344::192.0.2.33",
  };
  for (const [length, text] of Object.entries(examples)) {
    assert.equal(String(ip(text).getNAT64Address(Number(length))), "192.0.2.33");
  }
  assertRefused(() => ip("::1").getNAT64Address(72), "prefix");
});
