import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPRange } from "../../mod.ts";
import { formatEntry, parseEntry, toEntries } from "../../src/address/entry.ts";
import { checkProperty } from "../support/property.ts";
import { anySubnet, assertRefused, ip, versions } from "./support.ts";

const canonical = (text) => formatEntry(parseEntry(text));

Deno.test("entries come back in their canonical text", () => {
  const cases = {
    "192.0.2.9/32": "192.0.2.9",
    "192.0.2.9/24": "192.0.2.0/24",
    "192.0.2.0/255.255.255.0": "192.0.2.0/24",
    "192.168.*": "192.168.0.0/16",
    "192.0.2.5-9": "192.0.2.5-192.0.2.9",
    "192.0.2.0-192.0.3.255": "192.0.2.0/23",
    "10.10.0-3.7,1,3": "10.10.0-3.1,3,7",
    "10.0.0.3,1-2,0": "10.0.0.0/30",
    "10.*.0.5/24": "10.*.0.*",
    "2001:DB8:*::1": "2001:db8:*::1",
    "2001:db8:*": "2001:db8::/32",
    "fe80::1%eth0": "fe80::1",
  };
  for (const [text, expected] of Object.entries(cases)) assert.equal(canonical(text), expected);
});

Deno.test("an entry is IPv4 only when it lies wholly inside the mapped block", () => {
  const cases = {
    "::ffff:192.0.2.0/120": "192.0.2.0/24",
    "::ffff:0:0/96": "0.0.0.0/0",
    "::ffff:10.*": "10.0.0.0/8",
    "::ffff:*:1": "*.*.0.1",
    "::ffff:1.2.3.4-::ffff:1.2.4.0": "1.2.3.4-1.2.4.0",
    "::/0": "::/0",
    "::ffff:ffff:ffff-::1:0:0:0": "::ffff:ffff:ffff-::1:0:0:0",
    "::fffe:ffff:ffff-::ffff:0:0": "::fffe:ffff:ffff-::ffff:0:0",
    "::ffff:0:0/95": "::fffe:0:0/95",
    "::fffe:0:1-::ffff:0:5": "::fffe:0:1-::ffff:0:5",
    "::*:0:1": "::*:0:1",
  };
  for (const [text, expected] of Object.entries(cases)) assert.equal(canonical(text), expected);
  const inside = { kind: "range", version: 6, first: 0xffff00000001n, last: 0xffff00000001n };
  assertRefused(() => formatEntry(inside), "conversion");
});

Deno.test("host bits are reported only where the block is wider than what was written", () => {
  const withHostBits = [
    "192.0.2.9/24",
    "192.0.2.9/255.255.255.0",
    "192.0.2.0-6/24",
    "::ffff:1.2.3.4/120",
  ];
  for (const text of withHostBits) assert.equal(parseEntry(text).hostBits, true, text);
  for (const text of ["192.0.2.9", "192.0.2.9/32", "192.0.2.0/24", "192.0.2.*/24"]) {
    assert.equal(parseEntry(text).hostBits, false, text);
  }
});

Deno.test("a refusal names the cause and the likely fix", () => {
  const cases = {
    "": /empty/,
    "010.1.1.1": /"010" has a leading zero.*octal/,
    "10.1.1.256": /"256" is over 255/,
    "10.1.1.1-10.1.1.256": /"256" is over 255/,
    "10.1": /only 2 of four octets.*10\.1\.\*/,
    "10.0.0.1,10.0.0.2": /more than four octets/,
    "10.*,11.*": /list of values cannot hold/,
    "2001:db8::1,2001:db9:*": /not a hexadecimal number/,
    "2001:db8:1": /only 3 of eight segments/,
    "10.0.0.0/33": /at most 32/,
    "10.0.0.9-3": /reversed; write 3-9/,
    "10.0.0.9-10.0.0.3": /reversed/,
    "10.0.0.9-": /a number at each end/,
    "10.0.0.1-::1": /one end is IPv4 and the other is IPv6/,
    "10.0.0.0/255.0.255.0": /not contiguous/,
    "10.0.0.0/0.0.0.255": /wildcard mask, write \/24/,
    "::ffff:10.0.0.0/24": /write \/120/,
    "::ffff:10.0.0.1/32": /write \/128/,
    "::ffff:*:f0-10f": /write it as IPv4/,
    "10.0.0.1:80": /port/,
    "example.com": /a name/,
    "*": /no IP version/,
  };
  for (const [text, message] of Object.entries(cases)) {
    assertRefused(() => parseEntry(text), "syntax", message);
  }
});

Deno.test("the longest octet lists are read, and longer text is refused", () => {
  const evens = Array.from({ length: 128 }, (_, i) => 2 * i).join();
  const text = Array(4).fill(evens).join(".");
  assert.equal(canonical(text), text);
  assertRefused(() => parseEntry("1,".repeat(1_000_000)), "limit");
});

Deno.test("a value gives exactly its members", () => {
  const entriesOf = (value) => toEntries(value).map(formatEntry);
  assert.deepEqual(entriesOf(ip("192.0.2.9/24")), ["192.0.2.9"]);
  assert.deepEqual(entriesOf(ip("192.0.2.0/24").lower), ["192.0.2.0"]);
  assert.deepEqual(entriesOf(IPRange.parse("::ffff:1.0.0.1-::ffff:1.0.0.2")), ["1.0.0.1-1.0.0.2"]);
  assert.deepEqual(entriesOf(ip("::ffff:*:f0-20f")), ["*.*.0.240-255", "*.*.1.*", "*.*.2.0-15"]);
  assertRefused(() => toEntries(42), "syntax", /must be a string/);
});

Deno.test("any entry survives printing and parsing", () =>
  checkProperty(
    fc.property(versions.chain(anySubnet), (subnet) => {
      for (const entry of [subnet, subnet.toSequentialRange()].flatMap(toEntries)) {
        assert.deepEqual(parseEntry(formatEntry(entry)), entry);
      }
    }),
    1000,
  ));
