// Large IPv4 sets, against an array with a flag for each address of two windows: the lowest 2^19
// addresses, and the highest.

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPLookup, IPSet } from "../../mod.ts";
import { SetBuilder } from "../../src/set/builder.ts";
import { boundariesOf } from "../../src/set/lookup_set.ts";
import { PackedIPv4 } from "../../src/set/packed_ipv4.ts";
import { seededRandom } from "../bench/harness.ts";
import { checkProperty } from "../support/property.ts";
import { anyRanges, manyRanges, setOf, spell } from "./model.ts";

const SIZE = 2 ** 20;
/** The address of a place in the model. The windows are parted by addresses that no set holds. */
const addressAt = (place) => place < SIZE / 2 ? place : 2 ** 32 - SIZE + place;

function randomSet(seed, batchSize) {
  const random = seededRandom(seed);
  const model = new Uint8Array(SIZE);
  const builder = new SetBuilder(batchSize);
  const add = (place, length) => {
    const end = Math.min(place + length, place < SIZE / 2 ? SIZE / 2 : SIZE);
    model.fill(1, place, end);
    const [first, last] = [place, end - 1].map((at) => BigInt(addressAt(at)));
    builder.addEntry({ kind: "range", version: 4, first, last });
  };
  for (let n = 0; n < 70_000; n++) add(random(SIZE), random(3) === 0 ? 1 + random(9) : 1);
  // Around the ends of the address space and of each /16, and right over a /16.
  for (let edge = 0; edge <= SIZE; edge += 2 ** 16) {
    for (const at of [edge - 2, edge - 1, edge, edge + 1]) {
      if (at >= 0 && at < SIZE && random(2) === 0) add(at, 1);
    }
  }
  add(random(SIZE), 140_000);
  return { set: builder.build(), model };
}

function assertSame(set, model) {
  const family = boundariesOf(set, 4);
  const address = new Uint32Array(4);
  let rank = 0;
  let members = 0;
  for (let place = 0; place < SIZE; place++) {
    if (place === SIZE / 2) rank += rank % 2;
    address[0] = addressAt(place);
    if (model[place] !== rank % 2 && rank++ % 7 === 0) {
      assert.equal(family.valueAt(rank - 1), BigInt(address[0]));
    }
    members += model[place];
    if (family.has(address) !== (model[place] === 1) || family.rank(address) !== rank) {
      assert.fail(`wrong at ${spell(4, BigInt(address[0]))}`);
    }
  }
  assert.deepEqual([set.count(), set.rangeCount()], [BigInt(members), Math.ceil(rank / 2)]);
  assert.ok(!set.has("128.0.0.0"));
}

Deno.test("a packed set agrees with the model, however it is batched, stored or listed", async () => {
  await checkProperty(
    fc.property(fc.nat(), (seed) => {
      const { set, model } = randomSet(seed);
      assert.ok(boundariesOf(set, 4) instanceof PackedIPv4);
      assertSame(IPSet.fromBytes(set.toBytes()), model);
      const same = [randomSet(seed, 33_333).set, randomSet(seed, 5000).set];
      for (const other of [...same, IPSet.from(set.toJSON())]) {
        assert.ok(other.equals(set));
        assert.deepEqual(other.toBytes(), set.toBytes());
      }
    }),
    4,
  );
});

Deno.test("operations on packed sets agree with the model", async () => {
  const tables = {
    union: (a, b) => a | b,
    intersection: (a, b) => a & b,
    difference: (a, b) => a & ~b,
    symmetricDifference: (a, b) => a ^ b,
  };
  await checkProperty(
    fc.property(fc.nat(), (seed) => {
      const [left, right] = [randomSet(seed), randomSet(seed + 1)];
      for (const [operation, table] of Object.entries(tables)) {
        const model = left.model.map((flag, place) => table(flag, right.model[place]));
        assertSame(left.set[operation](right.set), model);
      }
      const only = left.set.difference(right.set);
      assert.ok(only.isSubsetOf(left.set) && !left.set.isSubsetOf(only));
      assert.ok(only.overlaps(left.set) && !only.overlaps(right.set));
      assert.ok(left.set.complement().complement().equals(left.set));
    }),
    2,
  );
});

Deno.test("each way to end at the highest address is packed", () => {
  const filler = IPSet.from("10.*.*.1");
  for (const end of ["254", "255", "254-255", "253-254", "253,255"]) {
    const top = IPSet.from(`255.255.255.${end}`);
    const set = IPSet.fromBytes(filler.union(top).toBytes());
    assert.deepEqual(set.difference(filler).toJSON(), top.toJSON());
    for (const ip of ["255.255.255.254", "255.255.255.255"]) assert.equal(set.has(ip), top.has(ip));
  }
});

Deno.test("the fullest /16 is packed", () => {
  const pairs = Array.from({ length: 43_700 }, (_, n) => BigInt(0xffff + 3 * n));
  const entries = pairs.map((first) => `${spell(4, first)}-${spell(4, first + 1n)}`);
  const set = IPSet.fromBytes(IPSet.from(entries).toBytes());
  assert.deepEqual(Array.from(set.ranges(), String), entries);
});

Deno.test("small batches of both families give the same set as one", async () => {
  await checkProperty(fc.property(anyRanges, manyRanges, fc.nat(40), (some, more, size) => {
    const builder = new SetBuilder(1 + size);
    for (const range of [...some, ...more]) builder.addEntry({ kind: "range", ...range });
    assert.deepEqual(builder.build().toJSON(), setOf([...some, ...more]).toJSON());
  }));
});

Deno.test("IPLookup answers as IPSet does, from entries and from bytes", () => {
  const entries = ["10.*.*.1", "192.0.2.9/24", "2001:db8::/32"];
  const set = IPSet.from(entries);
  for (const lookup of [IPLookup.from(entries), IPLookup.fromBytes(set.toBytes())]) {
    for (const ip of ["10.3.4.1", "10.3.4.2", "::ffff:192.0.2.1", "2001:db8::1%eth0", "::1"]) {
      assert.equal(lookup.has(ip), set.has(ip), ip);
    }
    for (const ip of ["192.0.2.0/24", undefined, 7]) {
      assert.throws(() => lookup.has(ip), { name: "AddressError" });
    }
  }
  const bytes = set.toBytes();
  bytes[2000]++;
  assert.throws(() => IPLookup.fromBytes(bytes), { code: "damaged" });
});

Deno.test("a lookup at the edge of a /8 is right, whichever side was looked up first", () => {
  const edge = ["11.255.0.1", "11.255.255.1", "12.0.0.1", "12.0.255.1"];
  const bytes = IPSet.from(["10.*.*.1", ...edge]).toBytes();
  for (const order of [edge, edge.toReversed()]) {
    const set = IPSet.fromBytes(bytes);
    for (const ip of order) assert.deepEqual([set.has(ip), set.has(`${ip}0`)], [true, false], ip);
  }
});
