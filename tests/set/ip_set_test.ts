import assert from "node:assert/strict";
import { inspect } from "node:util";
import { IPAddress, IPRange, IPSet } from "../../mod.ts";
import { SetBuilder } from "../../src/set/builder.ts";

const blocks = (set, version) => [...set.prefixBlocks(version)].map(String);
const example = IPSet.from(["2001:db8::/32", "198.51.100.5-198.51.100.9", "192.0.2.9/24"]);

Deno.test("a set counts and lists what it holds", () => {
  assert.deepEqual([example.count(4), example.count(6), example.count()], [
    261n,
    2n ** 96n,
    2n ** 96n + 261n,
  ]);
  assert.deepEqual([example.rangeCount(4), example.rangeCount(6), example.rangeCount()], [2, 1, 3]);
  assert.deepEqual(blocks(example), [
    "192.0.2.0/24",
    "198.51.100.5/32",
    "198.51.100.6/31",
    "198.51.100.8/31",
    "2001:db8::/32",
  ]);
  assert.deepEqual([...example.ranges(4)].map(String), [
    "192.0.2.0-192.0.2.255",
    "198.51.100.5-198.51.100.9",
  ]);
  assert.throws(() => example.count("4"), { name: "AddressError", code: "value" });
});

Deno.test("has gives every spelling of an address the same answer", () => {
  for (
    const text of ["192.0.2.7", "::ffff:192.0.2.7", "0:0:0:0:0:FFFF:C000:0207", "2001:DB8::1%eth0"]
  ) {
    assert.ok(example.has(text), text);
  }
  assert.ok(!example.has("::192.0.2.7"));
});

Deno.test("has refuses what is not one plain address", () => {
  for (
    const text of [
      "",
      "192.0.2",
      "192.0.2.07",
      "192.0.2.0/24",
      " 192.0.2.7",
      "example.com",
      undefined,
      7,
    ]
  ) {
    assert.throws(() => example.has(text), { name: "AddressError" }, String(text));
  }
});

Deno.test("values stand for exactly their members", () => {
  assert.equal(IPSet.from([IPAddress.parse("192.0.2.9/24")]).count(), 1n);
  assert.ok(example.has(IPAddress.parse("192.0.2.128/25")));
  assert.ok(example.has(IPAddress.parse("::ffff:192.0.2.1")));
  assert.ok(!example.has(IPAddress.parse("192.0.2.0/23")));
  assert.ok(!example.has(IPAddress.parse("192.0.2-3.1")));
  assert.ok(example.has(IPRange.parse("198.51.100.5-198.51.100.9")));
  assert.ok(!example.has(IPRange.parse("198.51.100.5-198.51.100.10")));
});

Deno.test("from takes one entry without walking through it", () => {
  for (
    const entry of ["2001:db8::/32", IPAddress.parse("2001:db8::/32"), [...example.ranges(6)][0]]
  ) {
    assert.deepEqual(blocks(IPSet.from(entry)), ["2001:db8::/32"]);
  }
});

Deno.test("from quotes an entry that it cannot read", () => {
  assert.throws(() => IPSet.from(["192.0.2.1", "192.0.2.0/33"]), {
    code: /syntax|prefix/,
    message: /0\/33/,
  });
});

Deno.test("a prefix length is digits alone", () => {
  for (const entry of ["192.0.2.0/:", "192.0.2.0/1:", "192.0.2.0/2/", "2001:db8::/1:"]) {
    assert.throws(() => IPSet.from(entry), { name: "AddressError" }, entry);
  }
});

Deno.test("a zone is up to 64 letters, digits and a few marks", () => {
  for (const zone of ["azAZ09._~-", "a".repeat(64)]) assert.ok(example.has(`2001:db8::1%${zone}`));
  for (const zone of ["", "a".repeat(65), ..."@[`{/:"]) {
    assert.throws(() => example.has(`2001:db8::1%${zone}`), { name: "AddressError" }, zone);
  }
});

Deno.test("the families never match each other", () => {
  assert.ok(!IPSet.from("0.0.0.0/0").has("::1"));
  assert.ok(!IPSet.from("::/0").has("192.0.2.1"));
  assert.ok(!IPSet.from("::/0").has("::ffff:192.0.2.1"));
  assert.deepEqual(blocks(IPSet.from("::ffff:192.0.2.0/120")), ["192.0.2.0/24"]);
});

Deno.test("the complement of nothing is both families whole", () => {
  const all = IPSet.empty.complement();
  assert.deepEqual(blocks(all), ["0.0.0.0/0", "::/0"]);
  assert.deepEqual([all.count(4), all.count(6)], [2n ** 32n, 2n ** 128n]);
  assert.ok(all.complement().isEmpty);
});

Deno.test("no operation leaves the mapped block, whose text would mean all of IPv4", () => {
  const around = IPSet.from([
    "::-::fffe:ffff:ffff",
    "::1:0:0:0-ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff",
  ]);
  assert.ok(around.equals(IPSet.from("::/0")));
  assert.deepEqual(blocks(around.complement()), ["0.0.0.0/0"]);
  const across = IPSet.from("::fffe:ffff:ffff-::1:0:0:0");
  assert.deepEqual(blocks(across), ["::fffe:ffff:ffff/128", "::1:0:0:0/128"]);
  assert.equal(IPSet.from("::fffe:ffff:ffff").count(), 1n);
});

Deno.test("patterns with gaps are expanded up to a limit for the whole set", () => {
  const limit = { name: "SetError", code: "limit" };
  const four = [1, 2, 3, 4].map((octet) => `${octet}.*.*.1`);
  assert.equal(IPSet.from(four).rangeCount(), 262_144);
  assert.throws(() => IPSet.from([...four, "5.0.0.1,3"]), { ...limit, message: /5\.0\.0\.1,3/ });
  assert.throws(() => IPSet.from("*.*.*.1"), limit);
  assert.throws(() => IPSet.from("*:*:*:*:*:*:*:1"), limit);
  assert.deepEqual(blocks(IPSet.from("2001:db8:1-2::1")), [
    "2001:db8:1::1/128",
    "2001:db8:2::1/128",
  ]);
});

Deno.test("a builder can go on after it has built, and leaves that set as it was", () => {
  const builder = new SetBuilder();
  const add = (text) => builder.addText(text, 0, text.length);
  for (let octet = 255; octet > 0; octet -= 2) add(`192.0.2.${octet}`);
  const odd = builder.build();
  for (let octet = 254; octet >= 0; octet -= 2) add(`192.0.2.${octet}`);
  assert.deepEqual(blocks(builder.build()), ["192.0.2.0/24"]);
  assert.equal(odd.count(), 128n);
});

Deno.test("reserved holds private and special space, and no public address", () => {
  for (
    const ip of [
      "10.0.0.1",
      "100.64.0.1",
      "192.0.2.1",
      "240.0.0.1",
      "::1",
      "fd00::1",
      "2001:db8::1",
    ]
  ) {
    assert.equal(IPSet.reserved.has(ip), true, ip);
  }
  for (const ip of ["11.0.0.0", "223.255.255.255", "::ffff:11.0.0.0", "2001:db9::"]) {
    assert.equal(IPSet.reserved.has(ip), false, ip);
  }
});

Deno.test("a set prints as entries that read back as the same set", () => {
  const set = example.union(IPSet.from("203.0.113.9"));
  const entries = ["192.0.2.0/24", "198.51.100.5-198.51.100.9", "203.0.113.9", "2001:db8::/32"];
  assert.equal(JSON.stringify(set), JSON.stringify(entries));
  assert.equal(`${set}`, entries.join(" "));
  assert.deepEqual([`${IPSet.empty}`, IPSet.empty.toJSON()], ["", []]);
  assert.equal(inspect(set), `IPSet <${set}>`);
  assert.match(inspect(IPSet.from("192.0.*.1")), /^IPSet <192.0.0.1 .* 192.0.19.1 and 236 more>$/);
});

Deno.test("overlaps takes a set, an entry or several", () => {
  assert.ok(example.overlaps("192.0.0.0/8") && example.overlaps(["::1", "198.51.100.9"]));
  assert.ok(example.overlaps(IPAddress.parse("2000::/3")) && example.overlaps(example));
  assert.ok(!example.overlaps("198.51.100.10-198.51.100.99") && !example.overlaps(IPSet.empty));
  assert.throws(() => example.overlaps("example.com"), { name: "AddressError" });
});
