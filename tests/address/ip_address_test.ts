import assert from "node:assert/strict";
import { inspect } from "node:util";
import { IPAddress, IPRange } from "../../mod.ts";
import { assertRefused, ip, texts } from "./support.ts";

Deno.test("forms on which programs disagree are read only leniently", () => {
  const cases = {
    "010.0.0.1": "8.0.0.1",
    "0x7f.1": "127.0.0.1",
    "2130706433": "127.0.0.1",
    "0x1000000-0x10ffffff": "1-16.*.*.*",
    "10.0.256-512/24": "10.0.1-2.0/24",
    "10.%": "10.*.*.*",
    "10.0.0.25_": "10.0.0.250-255",
    "10.0.0.250-": "10.0.0.250-255",
    "10.0.0.9-3": "10.0.0.3-9",
    "*.1": "*.0.0.1",
    " ::1\n": "::1",
    "00001::": "1::",
    "10.0.0.0/08": "10.0.0.0/8",
    "4)+k&C#VzJ4br>0wv%Yp": "1080::8:800:200c:417a",
  };
  for (const [text, expected] of Object.entries(cases)) {
    assert.equal(IPAddress.tryParse(text), undefined, text);
    assert.equal(String(IPAddress.parse(text, { lenient: true })), expected);
  }
  for (const text of ["", " ", undefined, 1]) {
    assert.equal(IPAddress.tryParse(text, { lenient: true }), undefined);
  }
  assertRefused(() => ip("10.0.0.1-10.0.0.9"), "syntax", /IPRange\.parse/);
});

Deno.test("an address cannot be changed through anything that it takes or gives", () => {
  const segments = [192, 0, 2, 1];
  const address = IPAddress.fromSegments(segments);
  segments[0] = address.bytes[0] = address.segments[0].lower = 9;
  assert.throws(() => address.prefixLength = 8, TypeError);
  assert.equal(String(address), "192.0.2.1");
});

Deno.test("values show their text in the console", () => {
  const address = ip("10.0.0.0/8");
  assert.equal(inspect(address), "IPAddress <10.0.0.0/8>");
  assert.equal(Deno.inspect(address.networkSection), "IPSection <10/8>");
  assert.equal(inspect(address.toSequentialRange()), "IPRange <10.0.0.0-10.255.255.255>");
});

Deno.test("bad arguments get a typed error", () => {
  const address = ip("192.0.2.1");
  const cases = [
    [() => IPAddress.fromValue(4, 1n << 32n), "value"],
    [() => IPAddress.fromValue(4, 1), "value"],
    [() => IPAddress.fromValue(5, 1n), "value"],
    [() => IPAddress.fromValue(4, 1n, { zone: "eth0" }), "value"],
    [() => IPAddress.fromValue(6, 1n, { zone: "a/b" }), "value"],
    [() => IPAddress.fromBytes(new Uint8Array(5)), "value"],
    [() => IPAddress.fromSegments([1, 2, 3, 256]), "value"],
    [() => IPAddress.fromSegments([1, 2, 3, { lower: 9, upper: 3 }]), "value"],
    [() => IPRange.fromValues(4, 2n, 1n), "value"],
    [() => IPRange.parse("10.*.0.1"), "incompatible"],
    [() => address.setPrefixLength(1.5), "prefix"],
    [() => address.adjustPrefixLength(NaN), "prefix"],
    [() => address.prefixBlocks(33), "prefix"],
    [() => address.increment(0.5), "value"],
    [() => address.format({ radix: 1 }), "value"],
    [() => address.compareTo(address, { by: "toString" }), "value"],
    [() => address.toBase85String(), "conversion"],
    [() => address.replace(0, ip("::1").section), "conversion"],
    [() => address.contains("nonsense"), "syntax"],
  ];
  for (const [call, code] of cases) assertRefused(call, code);
});

Deno.test("versions and zones never match each other", () => {
  assert.equal(ip("::/0").contains("192.0.2.1"), false);
  assert.equal(ip("0.0.0.0/0").contains("::ffff:192.0.2.1"), false);
  assert.equal(ip("::1%a").contains("::1"), false);
  assert.equal(ip("::1%a").overlaps("::1"), false);
  assert.equal(IPRange.parse("::/0").overlaps("0.0.0.1-0.0.0.2"), false);
});

Deno.test("a block splits into subnets, but never into more than it holds", () => {
  assert.deepEqual(texts(ip("9.8.0.0/16").subnets(17)), ["9.8.0.0/17", "9.8.128.0/17"]);
  assertRefused(() => ip("9.8.0.0/16").subnets(8), "prefix", /largest that do are \/16/);
  assertRefused(() => ip("9.8.7.6/16").subnets(24), "prefix");
});

Deno.test("huge subnets are answered lazily, by arithmetic, or with a refusal", () => {
  const [first, second] = ip("::/0").subnets(64);
  assert.deepEqual(texts([first, second]), ["::/64", "0:0:0:1::/64"]);
  assert.equal(ip("::/0").increment(2n ** 127n).toCanonicalWildcardString(), "8000::");
  assert.equal(ip("*:*:*:*::/64").toZeroHost().lowerNonZeroHost, null);
  assert.equal(ip("*:*:*:*:*:*:*:1").overlaps("::2-::1:0"), false);
  for (
    const method of ["spanWithPrefixBlocks", "spanWithSequentialBlocks", "mergeToPrefixBlocks"]
  ) {
    assertRefused(() => ip("*:*:*:*:*:*:*:1")[method](), "limit", /100000 blocks/);
  }
  assertRefused(() => ip("*.*.1.1-254").spanWithPrefixBlocks(), "limit");
});

Deno.test("where the Java library is wrong, set arithmetic decides", () => {
  assert.deepEqual(texts(ip("9.8.7.0-3").prefixBlocks(31)), ["9.8.7.0/31", "9.8.7.2/31"]);
  assert.equal(ip("9.0.0.0").prefixes(8).next().value.count, 1n);
  assert.equal(ip("::/48").getPrefixCount(56), 256n);
  assertRefused(() => ip("9.8.7.*").toZeroHost(31), "incompatible");
  assertRefused(() => ip("9.8.7.*/29").toMaxHost(), "incompatible");
  assert.ok(ip("::b93b-f574/122").toZeroNetwork().equals("::0-3f"));
  assert.ok(ip("9.8.7.100-186").includesZeroHost(25));
  assert.equal(ip("9.8.7.30-141/25").nonZeroHostCount, 111n);
  assert.ok(ip("fd00::/8").reverseBits({ perByte: true }).equals("bf00::/8"));
  assert.ok(ip("9.8.7.6/16").replace(2, ip("0.0.0.0").getSection(0, 1)).equals("9.8.0.6"));
  assertRefused(() => ip("9.8.7.6").increment(-(2n ** 63n)), "value");
  assert.deepEqual(texts(ip("9.9.9.9/0").mergeToSequentialBlocks("9.9.9.10-12")), ["9.9.9.9-12"]);
  assert.equal(ip("9.8.0.0/16").toPrefixBlock(24).prefixLength, 24);
  assert.equal(ip("*.*.*.*").adjustPrefixBySegment("previous").prefixLength, 0);
  assertRefused(() => ip("9.8.7.6").getHostSection(-1), "prefix");
});

Deno.test("format follows its options", () => {
  const cases = [
    ["2001:db8::a-f", { uppercase: true }, "2001:DB8::A-F"],
    ["2001:db8::1", { padded: true }, "2001:0db8::0001"],
    ["64:ff9b::c000:200/120", { mixed: true }, "64:ff9b::192.0.2.0/120"],
    ["::", { mixed: true }, "::0.0.0.0"],
    ["10.0.0.0/23", { withPrefixLength: false, wildcard: "x", rangeSeparator: "~" }, "10.0.0~1.x"],
    ["192.0.2.1", { radix: 16, padded: true, separator: "" }, "c0000201"],
    ["192.0.2.1", { reverse: true, suffix: ".dnsbl.example" }, "1.2.0.192.dnsbl.example"],
    ["fe80::1%eth0", { label: "[", zoneSeparator: "%25", suffix: "]" }, "[fe80::1%25eth0]"],
  ];
  for (const [text, options, expected] of cases) {
    assert.equal(ip(text).format(options), expected);
  }
  assert.deepEqual(ip("::a").toStrings({ compress: true }), ["0:0:0:0:0:0:0:a", "::a"]);
});

Deno.test("addresses sort by size, or by either bound", () => {
  const all = ["::1", "10.0.0.0/8", "10.0.0.1", "9.0.0.0/24"].map(ip);
  const sortBy = (by) => texts(all.toSorted((a, b) => a.compareTo(b, { by })));
  assert.deepEqual(sortBy(undefined), ["10.0.0.1", "9.0.0.0/24", "10.0.0.0/8", "::1"]);
  assert.deepEqual(sortBy("lower"), ["9.0.0.0/24", "10.0.0.0/8", "10.0.0.1", "::1"]);
  assert.deepEqual(sortBy("upper"), ["9.0.0.0/24", "10.0.0.1", "10.0.0.0/8", "::1"]);
});
