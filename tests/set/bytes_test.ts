import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { IPSet } from "../../mod.ts";
import { boundariesOf } from "../../src/set/lookup_set.ts";
import { forge, STORED } from "./stored.ts";

const damaged = { name: "SetError", code: "damaged" };

Deno.test("the fixture of format 1 opens, and is what the set writes today", async () => {
  const bytes = await Deno.readFile(new URL("fixtures/format-1.ipset", import.meta.url));
  const set = IPSet.fromBytes(bytes);
  assert.ok(set.equals(STORED));
  assert.ok(set.has("5.1.127.255") && !set.has("5.1.128.0") && set.has("255.255.255.255"));
  assert.deepEqual(STORED.toBytes(), bytes);
  assert.deepEqual(forge(STORED, () => {}), bytes);
});

Deno.test("bytes open in place when aligned, and are copied when not", () => {
  const bytes = STORED.toBytes();
  assert.ok(IPSet.fromBytes(bytes.buffer).equals(STORED));
  for (const offset of [0, 1, 2, 3, 4]) {
    const around = Buffer.alloc(bytes.length + 9);
    around.set(bytes, offset);
    const set = IPSet.fromBytes(around.subarray(offset, offset + bytes.length));
    assert.ok(set.equals(STORED));
    const { words, index } = boundariesOf(set, 6);
    for (const view of [words, index]) {
      assert.equal(view.buffer === around.buffer, offset % 4 === 0);
    }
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
  const bytes = STORED.toBytes();
  for (let bit = 0; bit < bytes.length * 8; bit++) {
    bytes[bit >> 3] ^= 1 << bit % 8;
    assert.throws(() => IPSet.fromBytes(bytes), { name: "SetError" });
    bytes[bit >> 3] ^= 1 << bit % 8;
  }
});

Deno.test("what is not a set, or is in a later format, says so", () => {
  const page = new TextEncoder().encode("<!doctype html><title>502</title>");
  assert.throws(() => IPSet.fromBytes(page), { ...damaged, message: /IPGS/ });
  for (const value of [null, "IPGS", 2 ** 40]) assert.throws(() => IPSet.fromBytes(value), damaged);
  const later = forge(STORED, (words) => words[1] = 2);
  assert.throws(() => IPSet.fromBytes(later), { code: "version", message: /format 2/ });
});

Deno.test("a right checksum does not excuse wrong contents", () => {
  const cases = [
    [STORED, (words) => words[10] = words[9], /out of order/],
    [STORED, (words) => words[5 + words[3] + 2]++, /index/],
    [STORED, (words) => words[words.length - 1] = 0xffffffff, /index/],
    [IPSet.from("::1"), (words) => words[12] = 0, /out of order/],
    [IPSet.from("::1"), (words) => words[11] = 0xffff, /mapped/],
  ];
  for (const [set, change, message] of cases) {
    assert.throws(() => IPSet.fromBytes(forge(set, change)), { ...damaged, message });
  }
});

Deno.test("an IPv4 range takes at most 9 bytes, after a header of 24", () => {
  for (const ranges of [0, 1, 31, 32, 36, 72, 73, 576, 577, 1152, 1153, 4608, 4609]) {
    const spread = Array.from({ length: ranges }, (_, n) => `${n % 256}.${n >> 8}.0.1`);
    assert.ok(IPSet.from(spread).toBytes().length <= 24 + 9 * ranges, `${ranges} ranges`);
  }
});
