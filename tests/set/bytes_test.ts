import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { IPSet } from "../../mod.ts";
import { SetBuilder } from "../../src/set/builder.ts";
import { sharedBytesOf } from "../../src/set/ip_set.ts";
import { boundariesOf } from "../../src/set/lookup_set.ts";
import { forge, STORED, STORED_PACKED } from "./stored.ts";

const OCTET_STARTS = 6;
const OPENS = OCTET_STARTS + 256 + 2 ** 15;

const damaged = { name: "SetError", code: "damaged" };

const fixture = (name) => Deno.readFileSync(new URL(`fixtures/${name}.ipset`, import.meta.url));

Deno.test("the fixture of format 1 opens in place, and is written again as format 2", () => {
  const bytes = fixture("format-1");
  const set = IPSet.fromBytes(bytes);
  assert.ok(set.equals(STORED));
  assert.ok(set.has("5.1.127.255") && !set.has("5.1.128.0") && set.has("255.255.255.255"));
  assert.equal(boundariesOf(set, 4).words.buffer, bytes.buffer);
  assert.deepEqual(set.toBytes(), fixture("format-2"));
});

Deno.test("the fixtures of format 2 open, and are what their sets write today", () => {
  for (const [name, set] of [["format-2", STORED], ["format-2-packed", STORED_PACKED]]) {
    const bytes = fixture(name);
    assert.deepEqual(IPSet.fromBytes(bytes).toJSON(), set.toJSON());
    assert.deepEqual(set.toBytes(), bytes);
    assert.deepEqual(forge(set, () => {}), bytes);
  }
});

Deno.test("toBytes gives a copy, and sharedBytesOf the memory of a large set itself", () => {
  const { lows } = boundariesOf(STORED_PACKED, 4).arrays;
  assert.equal(sharedBytesOf(STORED_PACKED).buffer, lows.buffer);
  assert.notEqual(STORED_PACKED.toBytes().buffer, lows.buffer);
  // These share their IPv4 family with it.
  for (const other of ["2001:db9::/32", "2001:db8::/32"].map(IPSet.from)) {
    const set = STORED_PACKED.symmetricDifference(other);
    assert.ok(IPSet.fromBytes(sharedBytesOf(set)).equals(set));
  }
});

Deno.test("bytes open in place when aligned, and are copied when not", () => {
  const bytes = STORED.toBytes();
  assert.ok(IPSet.fromBytes(bytes.buffer).equals(STORED));
  for (const offset of [0, 1, 2, 3, 4]) {
    const around = Buffer.alloc(bytes.length + 9);
    around.set(bytes, offset);
    const set = IPSet.fromBytes(around.subarray(offset, offset + bytes.length));
    assert.ok(set.equals(STORED));
    assert.equal(boundariesOf(set, 6).words.buffer === around.buffer, offset % 4 === 0);
  }
});

Deno.test("bytes of any other length are refused, even unverified", () => {
  const bytes = STORED.toBytes();
  for (let length = 0; length < bytes.length + 9; length++) {
    if (length === bytes.length) continue;
    const resized = Uint8Array.from({ length }, (_, at) => bytes[at]);
    assert.throws(() => IPSet.fromBytes(resized, { verify: false }), damaged);
  }
});

Deno.test("every flipped bit is refused", () => {
  for (const [name, step] of [["format-1", 1], ["format-2", 1], ["format-2-packed", 4001]]) {
    const bytes = fixture(name);
    for (let bit = 0; bit < bytes.length * 8; bit += bit < 200 ? 1 : step) {
      bytes[bit >> 3] ^= 1 << bit % 8;
      assert.throws(() => IPSet.fromBytes(bytes), { name: "SetError" });
      bytes[bit >> 3] ^= 1 << bit % 8;
    }
  }
});

Deno.test("what is not a set, or is in a later format, says so", () => {
  const page = new TextEncoder().encode("<!doctype html><title>502</title>");
  assert.throws(() => IPSet.fromBytes(page), { ...damaged, message: /IPGS/ });
  for (const value of [null, "IPGS", 2 ** 40]) assert.throws(() => IPSet.fromBytes(value), damaged);
  const later = forge(STORED, (words) => words[1] = 3);
  assert.throws(() => IPSet.fromBytes(later), { code: "version", message: /format 3/ });
});

Deno.test("a right checksum does not excuse wrong contents", () => {
  const cases = [
    [STORED, (words) => words[10] = words[9], /out of order/],
    [IPSet.from("::1"), (words) => words[13] = 0, /out of order/],
    [IPSet.from("::1"), (words) => words[12] = 0xffff, /mapped/],
    [STORED_PACKED, (words) => words[3]++, /miscounted/],
    [STORED_PACKED, (words) => words[OCTET_STARTS + 9]++, /miscounted/],
    [STORED_PACKED, (words) => words[OPENS - 1] += 0x10000, /miscounted/],
    [STORED_PACKED, (words) => words[OPENS] |= 1, /miscounted/],
    [STORED_PACKED, (words) => words[OPENS] = -2, /miscounted/],
  ];
  for (const [set, change, message] of cases) {
    assert.throws(() => IPSet.fromBytes(forge(set, change)), { ...damaged, message });
  }
});

Deno.test("a large IPv4 set takes 17 bits for an address and 34 for a block, plus 130 KiB", () => {
  const count = 200_000;
  for (const [size, bits] of [[1, 17], [4, 34]]) {
    const builder = new SetBuilder();
    for (let n = 0; n < count; n++) {
      const first = BigInt(n * 20_000);
      builder.addEntry({ kind: "range", version: 4, first, last: first + BigInt(size - 1) });
    }
    const { length } = builder.build().toBytes();
    assert.ok(length <= count * bits / 8 + 130 * 1024 && length <= 5 * count, `${length} bytes`);
  }
});
