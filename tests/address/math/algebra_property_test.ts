import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPAddress, IPRange } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import {
  anySubnet,
  assertValues,
  distinct,
  smallPair,
  smallSubnet,
  sorted,
  unlessIncompatible,
  valuesOf,
  versions,
} from "../support.ts";

const hostOf = (value, hostBits) => BigInt.asUintN(hostBits, value);
const withHostBits = fc.tuple(versions.chain(smallSubnet), fc.nat(18));

/** Whether some subnet has exactly these values. */
function fitsOneSubnet(version, values) {
  const all = values.map((value) =>
    IPAddress.fromValue(version, value).segments.map((s) => s.lower)
  );
  const sizes = all[0].map((_, i) =>
    Math.max(...all.map((s) => s[i])) - Math.min(...all.map((s) => s[i])) + 1
  );
  return sizes.reduce((count, size) => count * size) === values.length;
}

Deno.test("contains, overlaps, equals, intersect and subtract agree with sets of values", () =>
  checkProperty(fc.property(smallPair, ([a, b]) => {
    const [inA, inB] = [new Set(valuesOf(a)), new Set(valuesOf(b))];
    assert.equal(a.contains(b), inA.isSupersetOf(inB));
    assert.equal(a.overlaps(b), !inA.isDisjointFrom(inB));
    assert.equal(a.equals(b), inA.symmetricDifference(inB).size === 0);
    const shared = a.intersect(b);
    assertValues(shared ? valuesOf(shared) : [], sorted(inA.intersection(inB)));
    assertValues(sorted(a.subtract(b).flatMap(valuesOf)), sorted(inA.difference(inB)));

    const hostBits = b.bitCount - (b.prefixLength ?? b.bitCount);
    const hosts = [...inB].filter((value) => hostBits === 0 || hostOf(value, hostBits) !== 0n);
    assert.equal(a.containsNonZeroHosts(b), hosts.every((value) => inA.has(value)));
    assert.equal(b.nonZeroHostCount, BigInt(hosts.length));
    assertValues(Array.from(b.nonZeroHosts(), (host) => host.value), hosts);
  })));

Deno.test("merging gives the union, in blocks of which no two could be one", () =>
  checkProperty(
    fc.property(smallPair, ([a, b]) => {
      const union = distinct([...valuesOf(a), ...valuesOf(b)]);
      const blocks = a.mergeToPrefixBlocks(b);
      assertValues(blocks.flatMap(valuesOf), union);
      for (const block of blocks) {
        assert.ok(block.isSinglePrefixBlock());
        const parent = block.toPrefixBlock(block.prefixLength - 1);
        assert.ok(
          BigInt(union.filter((v) => v >= parent.value && v <= parent.upperValue).length) <
            parent.count,
        );
      }
      const runs = a.mergeToSequentialBlocks(b);
      assertValues(runs.flatMap(valuesOf), union);
      runs.forEach((run, index) => {
        assert.ok(run.isSequential());
        if (index > 0 && runs[index - 1].upperValue + 1n === run.value) {
          assert.ok(!fitsOneSubnet(a.version, [...valuesOf(runs[index - 1]), ...valuesOf(run)]));
        }
      });
    }),
    100,
  ));

Deno.test("spans tile from the lowest to the highest, and the cover is the smallest block", () =>
  checkProperty(
    fc.property(versions.chain((v) => fc.tuple(anySubnet(v), anySubnet(v))), ([a, b]) => {
      const [first, , , last] = sorted([a.value, a.upperValue, b.value, b.upperValue]);
      for (const tiles of [a.spanWithPrefixBlocks(b), a.spanWithSequentialBlocks(b)]) {
        let next = first;
        for (const tile of tiles) {
          assert.equal(tile.value, next);
          next += tile.count;
          assert.equal(tile.upperValue, next - 1n);
        }
        assert.equal(next, last + 1n);
      }
      let hostBits = 0n;
      while (first >> hostBits !== last >> hostBits) hostBits++;
      const cover = a.coverWithPrefixBlock(b);
      assert.deepEqual([cover.value, cover.count], [first >> hostBits << hostBits, 1n << hostBits]);
    }),
  ));

Deno.test("iteration, increment and enumerate agree on the order of members", () =>
  checkProperty(fc.property(versions.chain(smallSubnet), fc.nat(), (subnet, seed) => {
    const values = valuesOf(subnet);
    assertValues(Array.from(subnet, (member) => member.value), values);
    assertValues([...subnet.sequentialBlocks()].flatMap(valuesOf), values);
    assert.equal(subnet.count, BigInt(values.length));
    assert.equal(subnet.isSequential(), values.at(-1) - values[0] + 1n === subnet.count);
    const line = [
      values[0] - 2n,
      values[0] - 1n,
      ...values,
      values.at(-1) + 1n,
      values.at(-1) + 2n,
    ];
    for (const index of [0, 1, seed % line.length, line.length - 1]) {
      assert.equal(subnet.increment(index - 2).value, line[index]);
      assert.equal(
        subnet.enumerate(IPAddress.fromValue(subnet.version, line[index])),
        BigInt(index - 2),
      );
    }
  })));

Deno.test("questions about a prefix length agree with grouping the members by network", () =>
  checkProperty(fc.property(withHostBits, ([subnet, hostBits]) => {
    const length = subnet.bitCount - hostBits;
    const values = valuesOf(subnet);
    const networks = [...Map.groupBy(values, (value) => value >> BigInt(hostBits)).values()];
    const hosts = values.map((value) => hostOf(value, hostBits));
    assert.equal(subnet.getPrefixCount(length), BigInt(networks.length));
    assertValues(
      [...subnet.prefixes(length)].map((part) => `[${valuesOf(part)}]`),
      networks.map((n) => `[${n}]`),
    );
    assertValues(
      [...subnet.prefixBlocks(length)].map((block) => [block.value, block.count]),
      networks.map(([value]) => [value - hostOf(value, hostBits), 2 ** hostBits]),
    );
    const areWhole = networks.every((members) => members.length === 2 ** hostBits);
    assert.equal(subnet.containsPrefixBlock(length), areWhole);
    assert.equal(subnet.minPrefixLengthForBlock <= length, areWhole);
    assert.equal(subnet.includesZeroHost(length), hosts.includes(0n));
    assert.equal(subnet.includesMaxHost(length), hosts.includes(hostOf(-1n, hostBits)));
  })));

Deno.test("masks and reversals give exactly the image, and refuse only when it has gaps", () =>
  checkProperty(
    fc.property(versions.chain(smallSubnet), fc.nat(0xffff), fc.nat(0xffff), (subnet, x, y) => {
      const { version, bitCount } = subnet;
      const mask = BigInt.asUintN(bitCount, -1n << 32n | BigInt(x) << 16n | BigInt(y));
      const operand = IPAddress.fromValue(version, mask);
      const mirror = (value) =>
        BigInt(`0b${[...value.toString(2).padStart(bitCount, "0")].reverse().join("")}`);
      const cases = [
        [() => subnet.mask(operand), (value) => value & mask],
        [() => subnet.bitwiseOr(operand), (value) => value | mask],
        [() => subnet.reverseBits(), mirror],
      ];
      for (const [operation, model] of cases) {
        const image = distinct(valuesOf(subnet).map(model));
        const result = unlessIncompatible(operation);
        if (result) assertValues(valuesOf(result), image);
        else assert.ok(!fitsOneSubnet(version, image));
      }
    }),
    100,
  ));

Deno.test("ranges agree with sets of values, among themselves and beside subnets", () => {
  const ends = fc.tuple(fc.nat(700), fc.nat(700)).map((pair) =>
    sorted(pair.map((n) => 0x0a000000n + BigInt(n)))
  );
  const ranges = ends.map(([first, last]) => IPRange.fromValues(4, first, last));
  const members = (range) =>
    Array.from({ length: Number(range.count) }, (_, i) => range.value + BigInt(i));
  return checkProperty(fc.property(ranges, ranges, smallSubnet(4), (a, b, subnet) => {
    const [inA, inB, inSubnet] = [members(a), members(b), valuesOf(subnet)].map((all) =>
      new Set(all)
    );
    assertValues(Array.from(a, (address) => address.value), [...inA]);
    assert.equal(a.contains(b), inA.isSupersetOf(inB));
    assert.equal(a.overlaps(b), !inA.isDisjointFrom(inB));
    assertValues([a.intersect(b) ?? []].flat().flatMap(members), sorted(inA.intersection(inB)));
    assertValues(a.subtract(b).flatMap(members), sorted(inA.difference(inB)));
    assertValues(IPRange.join([a, b]).flatMap(members), sorted(inA.union(inB)));
    assert.equal(a.contains(subnet), inA.isSupersetOf(inSubnet));
    assert.equal(subnet.contains(a), inSubnet.isSupersetOf(inA));
    assert.equal(a.overlaps(subnet), !inA.isDisjointFrom(inSubnet));
    assert.equal(subnet.overlaps(a), !inA.isDisjointFrom(inSubnet));
  }));
});
