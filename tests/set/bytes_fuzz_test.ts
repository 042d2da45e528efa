import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet, SetError } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { anyRanges, manyRanges, setOf } from "./model.ts";
import { forge, STORED, STORED_PACKED } from "./stored.ts";

const anySet = fc.oneof(fc.constant(STORED), anyRanges.map(setOf), manyRanges.map(setOf));
const anyWord = fc.oneof(fc.constantFrom(0, 1, 0xffff, 2 ** 31, 2 ** 32 - 1), fc.integer());
const anyEdits = fc.array(fc.tuple(fc.nat(), anyWord, fc.boolean()), {
  minLength: 1,
  maxLength: 3,
});

const forged = fc.tuple(anySet, anyEdits).map(([set, edits]) =>
  forge(set, (words) => {
    for (const [place, word, isNudge] of edits) {
      const at = place % words.length;
      words[at] = isNudge ? words[at] + word % 3 : word;
    }
  })
);

function tryOpen(bytes, options) {
  try {
    return IPSet.fromBytes(bytes, options);
  } catch (error) {
    if (!(error instanceof SetError)) throw error;
  }
}

Deno.test("bytes are refused, or are exactly those that their set would write", async () => {
  const noise = fc.uint8Array({ maxLength: 80 });
  const afterHeader = noise.map((rest) => Uint8Array.of(...STORED.toBytes().slice(0, 8), ...rest));
  await checkProperty(
    fc.property(fc.oneof(forged, forged, noise, afterHeader), (bytes) => {
      const set = tryOpen(bytes);
      const isFormat1 = bytes[4] === 1;
      if (set) {
        assert.deepEqual(IPSet.from(set.ranges()).toBytes(), isFormat1 ? set.toBytes() : bytes);
      }
    }),
    1000,
  );
});

Deno.test("a look-up ends even in damaged bytes that were not verified", async () => {
  await checkProperty(
    fc.property(forged, fc.ipV4(), fc.ipV6(), (bytes, ipv4, ipv6) => {
      const set = tryOpen(bytes, { verify: false }) ?? IPSet.empty;
      for (const address of [ipv4, ipv6]) assert.equal(typeof set.has(address), "boolean");
    }),
    500,
  );
});

Deno.test("packed bytes are refused, or answer as the ranges that they list", async () => {
  const nudges = fc.tuple(fc.nat(), fc.constantFrom(1, -1, 2, 0x10000, -0x10000, 2 ** 31));
  await checkProperty(
    fc.property(nudges, fc.array(fc.ipV4(), { minLength: 20 }), ([place, nudge], addresses) => {
      const bytes = forge(STORED_PACKED, (words) => words[place % words.length] += nudge);
      const unverified = tryOpen(bytes, { verify: false }) ?? IPSet.empty;
      for (const address of addresses) assert.equal(typeof unverified.has(address), "boolean");
      const set = tryOpen(bytes);
      if (!set) return;
      const rebuilt = IPSet.fromBytes(set.toBytes());
      assert.ok(rebuilt.isSubsetOf(set) && set.isSubsetOf(rebuilt));
    }),
    30,
  );
});
