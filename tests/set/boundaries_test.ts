import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Boundaries } from "../../src/set/boundaries.ts";
import { widthOf, writeValue } from "../../src/set/words.ts";
import { checkProperty } from "../support/property.ts";
import { anyRanges, manyRanges, probesOf } from "./model.ts";

const clusters = fc.array(fc.oneof(manyRanges, anyRanges), { minLength: 1, maxLength: 3 });

Deno.test("rank counts the boundaries at or below an address", async () => {
  await checkProperty(fc.property(clusters, (groups) => {
    const ranges = groups.flat();
    for (const version of [4, 6]) {
      const width = widthOf(version);
      const starts = ranges.filter((range) => range.version === version).map(({ first }) => first);
      const values = [...new Set(starts)].sort((a, b) => a < b ? -1 : 1);
      const words = new Uint32Array(values.length * width);
      values.forEach((value, at) => writeValue(value, words.subarray(at * width), width));
      const boundaries = new Boundaries(words, version);

      const address = new Uint32Array(4);
      for (const probe of probesOf(ranges).filter((probe) => probe.version === version)) {
        writeValue(probe.value, address, width);
        const expected = values.findLastIndex((value) => value <= probe.value) + 1;
        assert.equal(boundaries.rank(address), expected, probe.text);
      }
    }
  }));
});

Deno.test("rank is right at every place in a bucket of every small size", () => {
  for (const version of [4, 6]) {
    const width = widthOf(version);
    const address = new Uint32Array(4);
    for (let size = 0; size <= 300; size++) {
      // The odd values share a bucket, because the last boundary is far off.
      const words = new Uint32Array((size + 1) * width).fill(0xffffffff, size * width);
      for (let at = 0; at < size; at++) words[(at + 1) * width - 1] = 2 * at + 1;
      const boundaries = new Boundaries(words, version);
      for (let value = 0; value <= 2 * size; value++) {
        address[width - 1] = value;
        assert.equal(boundaries.rank(address), Math.ceil(value / 2), `${value} among ${size}`);
      }
    }
  }
});

Deno.test("rank is right where words are zero, or at the edges of their signed range", async () => {
  const edges = [0, 1, 2, 3, 0x7fffffff, 0x80000000, 0x80000001, 0xfffffffe, 0xffffffff];
  const word = fc.oneof(fc.constant(0), fc.constantFrom(...edges));
  const value = fc.tuple(word, word, word, word)
    .map((words) => words.reduce((high, low) => high << 32n | BigInt(low), 0n));
  const values = fc.uniqueArray(value, { maxLength: 300, size: "max" });
  await checkProperty(fc.property(values, values, (given, others) => {
    const sorted = given.toSorted((a, b) => a < b ? -1 : 1);
    const words = new Uint32Array(sorted.length * 4);
    sorted.forEach((value, at) => writeValue(value, words.subarray(at * 4), 4));
    const boundaries = new Boundaries(words, 6);
    const address = new Uint32Array(4);
    for (const near of [...given, ...others]) {
      for (const probe of [near - 1n, near, near + 1n].map((it) => BigInt.asUintN(128, it))) {
        writeValue(probe, address, 4);
        const expected = sorted.findLastIndex((value) => value <= probe) + 1;
        assert.equal(boundaries.rank(address), expected, probe.toString(16));
      }
    }
  }));
});

Deno.test("rank stays right when the index is full", () => {
  // Each group differs only in its last word, so it takes many nodes. A large set fills the index's
  // greatest length, and a small one its share for each boundary.
  for (const [length, step] of [[600_000, 1000], [20_000, 1_000_000]]) {
    const words = new Uint32Array(length * 4);
    for (let at = 0; at < length; at++) {
      words.set([Math.floor(at / 5) * step, 1, 1, 1 + at % 5], at * 4);
    }
    const boundaries = new Boundaries(words, 6);
    for (let at = 0; at < length; at += 3) {
      assert.equal(boundaries.rank(words.subarray(at * 4, at * 4 + 4)), at + 1);
    }
  }
});
