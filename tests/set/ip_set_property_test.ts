import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet } from "../../mod.ts";
import { parseEntry } from "../../src/address/entry.ts";
import { scanClient } from "../../src/address/parse/scan.ts";
import { SetBuilder } from "../../src/set/builder.ts";
import { boundariesOf } from "../../src/set/lookup_set.ts";
import { locate } from "../../src/set/intervals.ts";
import { checkProperty } from "../support/property.ts";
import {
  anyRanges,
  HIGHEST,
  holds,
  isMapped,
  manyRanges,
  probesOf,
  setOf,
  spell,
} from "./model.ts";

const ranges = fc.oneof(
  { arbitrary: anyRanges, weight: 5 },
  { arbitrary: manyRanges, weight: 1 },
  { arbitrary: fc.tuple(anyRanges, manyRanges).map((both) => both.flat()), weight: 1 },
);

const sizeOf = (values) => values.reduce((sum, v) => sum + v.upperValue - v.value + 1n, 0n);

Deno.test("has agrees with a scan of the entries, also after a round trip through bytes", async () => {
  await checkProperty(fc.property(ranges, (entries) => {
    const set = setOf(entries);
    const opened = IPSet.fromBytes(set.toBytes());
    for (const probe of probesOf(entries)) {
      assert.equal(set.has(probe.text), holds(entries, probe), probe.text);
      assert.equal(opened.has(probe.text), set.has(probe.text), probe.text);
    }
  }));
});

Deno.test("each operation agrees with its truth table and gives the normal form", async () => {
  const tables = {
    union: (a, b) => a || b,
    intersection: (a, b) => a && b,
    difference: (a, b) => a && !b,
    symmetricDifference: (a, b) => a !== b,
    complement: (a) => !a,
  };
  await checkProperty(
    fc.property(ranges, anyRanges, (left, right) => {
      const probes = probesOf([...left, ...right]).map((
        p,
      ) => [p.text, holds(left, p), holds(right, p)]);
      for (const [operation, table] of Object.entries(tables)) {
        const result = setOf(left)[operation](setOf(right));
        for (const [text, a, b] of probes) {
          assert.equal(result.has(text), table(a, b), `${operation} ${text}`);
        }
        assert.equal(
          result.isEmpty,
          !probes.some(([, a, b]) => table(a, b)),
        );
        assert.deepEqual(IPSet.from(result.ranges()).toBytes(), result.toBytes());
      }
    }),
    120,
  );
});

Deno.test("isSubsetOf, overlaps and equals agree with the entries", async () => {
  await checkProperty(fc.property(ranges, anyRanges, fc.boolean(), (some, more, nested) => {
    const others = nested ? [...more, ...some] : more;
    const probes = probesOf([...some, ...others]);
    const within = (a, b) => probes.every((probe) => !holds(a, probe) || holds(b, probe));
    const [set, other] = [setOf(some), setOf(others)];
    assert.equal(set.isSubsetOf(other), within(some, others));
    assert.equal(other.isSubsetOf(set), within(others, some));
    const shareOne = probes.some((probe) => holds(some, probe) && holds(others, probe));
    assert.deepEqual([set.overlaps(other), other.overlaps(set)], [shareOne, shareOne]);
    assert.ok(!set.overlaps(set.complement()));
    assert.equal(set.equals(other), within(some, others) && within(others, some));
  }));
});

Deno.test("ranges are ascending and apart, and add up to the count", async () => {
  await checkProperty(fc.property(ranges, fc.constantFrom(4, 6), (entries, version) => {
    const set = setOf(entries);
    const found = [...set.ranges(version)];
    found.slice(1).forEach((range, at) => assert.ok(range.value > found[at].upperValue + 1n));
    assert.ok(found.every((r) => !isMapped(version, r.value) && !isMapped(version, r.upperValue)));
    assert.equal(set.rangeCount(version), found.length);
    assert.equal(set.count(version), sizeOf(found));
  }));
});

Deno.test("prefixBlocks are the fewest, and their text reads back as the same set", async () => {
  await checkProperty(
    fc.property(anyRanges, fc.boolean(), (entries, inverted) => {
      const set = inverted ? setOf(entries).complement() : setOf(entries);
      const blocks = [...set.prefixBlocks()];
      assert.ok(IPSet.from(blocks.map(String)).equals(set));
      assert.ok(IPSet.from(set.toJSON()).equals(set));
      blocks.slice(1).forEach((block, at) => {
        const before = blocks[at];
        if (before.version !== block.version) return assert.equal(before.version, 4);
        assert.ok(block.value > before.upperValue);
        const size = sizeOf([block]);
        const areHalves = sizeOf([before]) === size && (before.value ^ block.value) === size;
        assert.ok(!areHalves, `${before} and ${block} make one block`);
      });
    }),
    100,
  );
});

Deno.test("locate gives the range and block that the set would list", async () => {
  const words = new Uint32Array(4);
  await checkProperty(
    fc.property(anyRanges, (entries) => {
      const set = setOf(entries);
      const spans = (values) =>
        [...values].map((v) => ({ version: v.version, first: v.value, last: v.upperValue }));
      const listed = { range: spans(set.ranges()), block: spans(set.prefixBlocks()) };
      for (const probe of probesOf(entries)) {
        const found = locate(boundariesOf(set, scanClient(probe.text, words)), words);
        for (const kind of ["range", "block"]) {
          const expected = listed[kind].find((span) => holds([span], probe));
          assert.deepEqual([found?.[kind].first, found?.[kind].last], [
            expected?.first,
            expected?.last,
          ]);
        }
      }
    }),
    40,
  );
});

Deno.test("the builder's fast path takes only what parseEntry reads the same way", async () => {
  const address = fc.oneof(
    ...[4, 6].map((version) =>
      fc.bigInt(0n, HIGHEST[version]).map((value) => spell(version, value))
    ),
    fc.constantFrom("::", "::ffff:1.2.3.4", "::fffe:0:0", "::1:0:0:0", "::1.2.3.4", "1.2.3", ""),
  );
  const suffix = fc.oneof(
    fc.integer({ min: 0, max: 130 }).map((length) => `/${length}`),
    fc.constantFrom("", "/", "/0", "/08", "/8x", "/-1", "/1000", "%eth0", "-9", " ", ":", "."),
  );
  await checkProperty(
    fc.property(address, suffix, (literal, rest) => {
      const text = literal + rest;
      const fast = new SetBuilder();
      if (!fast.addText(`1${text}1`, 1, 1 + text.length)) return assert.ok(fast.build().isEmpty);
      const slow = new SetBuilder();
      slow.addEntry(parseEntry(text));
      assert.ok(fast.build().equals(slow.build()), text);
    }),
    2000,
  );
});

Deno.test("a pattern holds exactly the addresses whose octets it lists", async () => {
  const octets = fc.uniqueArray(fc.constantFrom(0, 1, 2, 7, 254, 255), { minLength: 1 });
  await checkProperty(fc.property(fc.array(octets, { minLength: 1, maxLength: 4 }), (listed) => {
    const text = [0, 1, 2, 3].map((at) => listed[at]?.join(",") ?? "*").join(".");
    const prefixes = listed.reduce(
      (all, values) => all.flatMap((p) => values.map((v) => [...p, v])),
      [[]],
    );
    const blocks = prefixes.map((p) => `${[...p, 0, 0, 0].slice(0, 4).join(".")}/${p.length * 8}`);
    assert.ok(IPSet.from([text]).equals(IPSet.from(blocks)), text);
  }));
});

Deno.test("operations with the set itself, or with a whole family, keep their meaning", async () => {
  const wholes = [["0.0.0.0/0"], ["::/0"], ["0.0.0.0/0", "::/0"]].map(IPSet.from);
  const nearlyWhole = IPSet.from(["0.0.0.0", "::"]).complement();
  await checkProperty(fc.property(anyRanges, (entries) => {
    const set = setOf(entries);
    assert.ok(set.union(set).equals(set) && set.intersection(set).equals(set));
    assert.ok(set.difference(set).isEmpty && set.symmetricDifference(set).isEmpty);
    for (const other of [...wholes, nearlyWhole]) {
      const common = set.difference(other.complement());
      assert.ok(set.intersection(other).equals(common) && other.intersection(set).equals(common));
    }
  }));
});
