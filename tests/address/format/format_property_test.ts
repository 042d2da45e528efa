import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPAddress, IPRange } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import { anySubnet, ip, unlessIncompatible, versions } from "../support.ts";

const subnets = versions.chain(anySubnet);
const key = (address) => address.toNormalizedWildcardString();

Deno.test("text with a prefix length parses back to the same members, length and zone", () =>
  checkProperty(
    fc.property(subnets, (subnet) => {
      const forms = [
        "toString",
        "toJSON",
        "toNormalizedString",
        "toCompressedString",
        "toPrefixLengthString",
      ];
      for (const text of forms.map((form) => subnet[form]())) {
        assert.deepEqual(
          [key(ip(text)), ip(text).prefixLength],
          [key(subnet), subnet.prefixLength],
          text,
        );
      }
    }),
    500,
  ));

Deno.test("every other form that is meant to be read parses back to the same members", () =>
  checkProperty(
    fc.property(subnets, (subnet) => {
      const strict = [
        () => subnet.toCanonicalWildcardString(),
        () => subnet.toCompressedWildcardString(),
        () => subnet.toSubnetString(),
        () => subnet.toConvertedString(),
        () => subnet.format({ mixed: true, uppercase: true }),
      ];
      const inetAton = ["decimal", "hex", "octal"].flatMap((radix) =>
        [0, 1, 2, 3].map((joined) => () => subnet.toInetAtonString({ radix, joined }))
      );
      const lenient = [
        () => subnet.toSegmentedBinaryString(),
        () => subnet.toHexString({ prefixed: true }),
        ...subnet.isIPv4()
          ? inetAton
          : [() => subnet.toFullString(), () => subnet.toBase85String()],
      ];
      for (const write of [...strict, ...lenient]) {
        const text = unlessIncompatible(write);
        // With all its bytes joined, the whole of IPv4 is "*", which has no version.
        if (text === null || /^\*(\/|$)/.test(text)) continue;
        assert.equal(
          key(IPAddress.parse(text, { lenient: lenient.includes(write) })),
          key(subnet),
          text,
        );
      }
    }),
    500,
  ));

Deno.test("JSON keeps the members even of a value that prints like its block", () =>
  checkProperty(fc.property(subnets, (subnet) => {
    for (const value of [subnet.lower, subnet.upper]) {
      assert.equal(key(ip(JSON.parse(JSON.stringify(value)))), key(value));
    }
    const range = subnet.toSequentialRange();
    assert.ok(IPRange.parse(JSON.parse(JSON.stringify(range))).equals(range));
  })));

Deno.test("the fast canonical writer agrees with the general one and with URL", () =>
  checkProperty(
    fc.property(subnets, (subnet) => {
      const single = IPAddress.fromBytes(subnet.bytes);
      for (const value of [subnet, single, single.toPrefixBlock(subnet.prefixLength)]) {
        assert.equal(String(value), value.format());
      }
      const host = (text) => single.isIPv4() ? text : `[${text}]`;
      assert.equal(
        host(String(single)),
        new URL(`http://${host(single.toNormalizedString())}`).host,
      );
    }),
    1000,
  ));

Deno.test("each standard IPv6 spelling without a padded dotted part reads as the same address", () =>
  checkProperty(
    fc.property(anySubnet(6), (subnet) => {
      const single = IPAddress.fromBytes(subnet.bytes);
      const spellings = single.toStrings().filter((text) => !/\.0\d|0\d+\./.test(text));
      assert.ok(spellings.includes(single.toNormalizedString()));
      for (const text of spellings) assert.ok(single.equals(text), text);
    }),
    50,
  ));
