import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { constants, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { Gunzip } from "../../../src/lists/decode/gzip.ts";
import { checkProperty } from "../../support/property.ts";
import { assertReads, assertRefuses, encode, gzip } from "../support.ts";

function gunzip(bytes, size) {
  const parts = [];
  const inflater = new Gunzip((part) => parts.push(part.slice()));
  for (let at = 0; at < bytes.length; at += size) {
    inflater.push(bytes.subarray(at, at + size), false);
  }
  inflater.push(new Uint8Array(0), true);
  return Buffer.concat(parts);
}

/** Noise, runs and repeats from far back, often longer than the inflater's window. */
const contents = fc.array(
  fc.tuple(fc.uint8Array({ maxLength: 3000, size: "max" }), fc.integer({ min: 1, max: 30 })),
  { maxLength: 6 },
).map((runs) =>
  Buffer.concat([...runs, ...runs].flatMap(([bytes, times]) => Array(times).fill(bytes)))
);

Deno.test("the inflater undoes CompressionStream and zlib, in chunks of any size", async () => {
  const settings = fc.constantFrom(null, { level: 0 }, { level: 9 }, {
    strategy: constants.Z_FIXED,
  });
  await checkProperty(
    fc.asyncProperty(contents, settings, fc.constantFrom(7, 1000, 1e6), async (data, how, size) => {
      const packed = how ? gzipSync(data, how) : await gzip(data);
      assert.ok(gunzip(packed, size).equals(data));
    }),
    40,
  );
});

Deno.test("every member is read, past header fields and padding", async () => {
  const [first, second] = [await gzip(encode("192.0.2.1\n192.0")), await gzip(encode(".2.2\n"))];
  const fields = encode("\x02\0ab" + "list.txt\0" + "comment\0" + "xx");
  second[3] = 2 | 4 | 8 | 16;
  const named = [second.subarray(0, 10), fields, second.subarray(10)];
  assertReads(Buffer.concat([first, ...named, new Uint8Array(9)]), "192.0.2.1-2");
});

Deno.test("gzip that is cut short, altered or followed by other bytes is refused", async () => {
  const packed = await gzip(encode("192.0.2.1\n198.51.100.0/24\n".repeat(9)));
  for (let end = 2; end < packed.length; end++) {
    assertRefuses(packed.subarray(0, end), "damaged", /cut short/);
  }
  for (const at of [12, packed.length - 6, packed.length - 1]) {
    assertRefuses(packed.with(at, packed[at] ^ 1), "damaged", /gzip/);
  }
  assertRefuses(Buffer.concat([packed, encode("10.0.0.1")]), "damaged", /header/);
  assertRefuses(await gzip(packed), "not-a-list", /twice/);
});

Deno.test("a gzip bomb is refused", async () => {
  const member = await gzip(encode(`#${" ".repeat(1 << 20)}\n`));
  assertRefuses(Buffer.concat(Array(2000).fill(member)), "limit", /200 times its size/);
});
