import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet, parsePolicy } from "../../../mod.ts";
import { banHit } from "../../../src/gate/limits/friends.ts";
import { checkProperty } from "../../support/property.ts";

// Four blocks of four addresses, in each of two networks, so that the model can try them all.
const host = fc.nat(15).map((value) => value.toString(16));
const span = fc.tuple(host, host).map((ends) => ends.sort());
const entry = fc.oneof(
  host.map((end) => `2001:db8::${end}`),
  span.map(([low, high]) => `2001:db8::${low}-2001:db8::${high}`),
  span.map(([low, high]) => `2001:db8::0-1:${low}-${high}`),
);

Deno.test("an address is a client alone just when an allow covers a part of its block", () => {
  checkProperty(
    fc.property(entry, fc.boolean(), fc.nat(1), fc.nat(15), (entry, isListed, network, host) => {
      const friends = IPSet.from([entry]);
      const policy = parsePolicy(
        `allow ${isListed ? "list friends" : entry} path /a\nban all for 1h ipv6-prefix 126`,
        { lists: { friends } },
      );
      const addressOf = (host) => `2001:db8::${network}:${host.toString(16)}`;
      const covered = [0, 1, 2, 3].filter((at) => friends.has(addressOf(host & ~3 | at))).length;
      const { ipv6Prefix } = banHit(policy, policy.rules[1], addressOf(host), 0);
      assert.equal(ipv6Prefix, covered % 4 === 0 ? 126 : 128);
    }),
    500,
  );
});
