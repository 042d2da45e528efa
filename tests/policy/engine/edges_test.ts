import assert from "node:assert/strict";
import { IPAddress, parsePolicy, Rule } from "../../../mod.ts";

const ONES = "ffff:ffff:ffff:ffff:ffff:ffff:ffff";

// The address before each block, its first, its last, and the one after it.
const GROUP_EDGES = {
  private: [
    ["9.255.255.255", "10.0.0.0", "10.255.255.255", "11.0.0.0"],
    ["172.15.255.255", "172.16.0.0", "172.31.255.255", "172.32.0.0"],
    ["192.167.255.255", "192.168.0.0", "192.168.255.255", "192.169.0.0"],
    [`fbff:${ONES}`, "fc00::", `fdff:${ONES}`, "fe00::"],
  ],
  loopback: [
    ["126.255.255.255", "127.0.0.0", "127.255.255.255", "128.0.0.0"],
    ["::", "::1", "::1", "::2"],
  ],
};

Deno.test("private and loopback end exactly at the edges of their blocks", () => {
  for (const [group, blocks] of Object.entries(GROUP_EDGES)) {
    const policy = parsePolicy(`allow ${group}\ndefault deny`);
    for (const edges of blocks) {
      const expected = [false, true, true, false];
      assert.deepEqual(edges.map((ip) => policy.decide({ ip }).allowed), expected, edges[1]);
      assert.deepEqual(edges.map((ip) => policy.rules[0].contains(ip)), expected, edges[1]);
    }
  }
});

Deno.test("all reaches both ends of both families", () => {
  for (const ip of ["0.0.0.0", "255.255.255.255", "::", `ffff:${ONES}`]) {
    assert.equal(parsePolicy("deny all").decide({ ip }).allowed, false, ip);
    assert.ok(Rule.parse("deny all").contains(IPAddress.parse(ip)), ip);
  }
});
