import assert from "node:assert/strict";
import { checksumOf } from "../../src/set/checksum.ts";

Deno.test("the checksum of nothing is that of the first test case of GCM", async () => {
  assert.equal(await checksumOf(new ArrayBuffer(0)), "58e2fccefa7e3061367f1d57a4e7455a");
});

Deno.test("any flipped bit or other length changes the checksum", async () => {
  const flipped = Array.from({ length: 40 * 8 }, (_, bit) => {
    const bytes = new Uint8Array(40);
    bytes[bit >> 3] = 1 << bit % 8;
    return bytes;
  });
  const all = [...flipped, ...[39, 40, 41].map((length) => new Uint8Array(length))];
  assert.equal(new Set(await Promise.all(all.map(checksumOf))).size, all.length);
});

Deno.test("a view is checked without the bytes around it", async () => {
  const view = Uint8Array.of(1, 2, 3, 4).subarray(1, 3);
  assert.equal(await checksumOf(view), await checksumOf(Uint8Array.of(2, 3).buffer));
});
