import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet } from "../../../mod.ts";
import { formatEntry } from "../../../src/address/entry.ts";
import { BanIndex } from "../../../src/policy/bans/ban_index.ts";
import { checkProperty } from "../../support/property.ts";

/** 64 neighbouring cells each, of one address or of many, across the edges of bytes and families. */
const WINDOWS = [
  [4, 0n, 0n],
  [4, 0xc000_01e0n, 0n],
  [4, 0n, 26n],
  [4, 0xffff_ffc0n, 0n],
  [6, 0x2001_0db8n << 96n, 61n],
  [6, (1n << 128n) - 64n, 0n],
];

const ranges = fc.tuple(
  fc.constantFrom(...WINDOWS),
  fc.nat(63),
  fc.nat(63),
  fc.nat(6),
  fc.boolean(),
)
  .map(([[version, base, shift], a, b, hostBits, isBlock]) => {
    const mask = (1 << hostBits) - 1;
    const [low, high] = isBlock ? [a & ~mask, a | mask] : [Math.min(a, b), Math.max(a, b)];
    const first = base + (BigInt(low) << shift);
    return { kind: "range", version, first, last: base + (BigInt(high + 1) << shift) - 1n };
  });
const expiries = fc.option(fc.integer({ min: 1, max: 9 }).map((step) => 1.8e12 + step));

Deno.test("the index agrees with a plain map of bans, through changes and through its bytes", async () => {
  const step = fc.record({ put: fc.array(fc.tuple(ranges, expiries)), remove: fc.array(fc.nat()) });
  await checkProperty(
    fc.property(fc.array(step), fc.array(ranges), fc.nat(10), (steps, probes, late) => {
      const now = 1.8e12 + late;
      const model = new Map();
      let index = new BanIndex();
      for (const { put, remove } of steps) {
        const gone = remove.map((at) => [...model.keys(), "192.0.2.255"][at % (model.size + 1)]);
        gone.forEach((entry) => model.delete(entry));
        for (const [range, expires] of put) model.set(formatEntry(range), { ...range, expires });
        const added = put.map(([range, expires]) => [formatEntry(range), expires]);
        index = BanIndex.fromBytes(index.with({ put: added, remove: gone }).toBytes());
      }

      const live = [...model].filter(([, { expires }]) => expires === null || expires > now);
      const entries = live.map(([entry]) => entry);
      const touching = ({ version, first, last }) =>
        live.filter(([, ban]) => ban.version === version && ban.first <= last && ban.last >= first)
          .map(([entry]) => entry);
      for (const probe of probes) {
        assert.deepEqual(index.overlapping(formatEntry(probe), now).sort(), touching(probe).sort());
        for (const value of [probe.first, probe.last]) {
          const client = { ...probe, first: value, last: value };
          assert.equal(index.has(formatEntry(client), now), touching(client).length > 0);
          assert.deepEqual(
            index.covering(formatEntry(client), now).sort(),
            touching(client).sort(),
          );
        }
      }
      assert.equal(index.count(now), live.length);
      assert.deepEqual([...index.lapsed(now), ...entries].sort(), [...model.keys()].sort());
      assert.equal(
        index.nextLapse(now),
        Math.min(...live.map(([, ban]) => ban.expires ?? Infinity)),
      );
      assert.ok(index.toSet(now).equals(IPSet.from(entries)));
    }),
  );
});

Deno.test("a client is found under any spelling, until the millisecond that its ban lapses", () => {
  const end = Date.UTC(9999, 11, 31);
  const index = new BanIndex().with({ put: [["192.0.2.7", end], ["fe80::/64", null]] });
  const found = (ip) => [index.has(ip, end - 1), index.has(ip, end)];
  assert.deepEqual(found("::ffff:192.0.2.7"), [true, false]);
  assert.deepEqual(found("FE80::1%eth0"), [true, true]);
  assert.deepEqual(found("192.0.2.7x"), [false, false]);
});

Deno.test("bytes of another format, or cut short, are refused", () => {
  const bytes = new BanIndex().with({ put: [["192.0.2.7", null]] }).toBytes();
  assert.throws(() => BanIndex.fromBytes(bytes.with(0, 2)), /unknown format 2/);
  assert.throws(() => BanIndex.fromBytes(bytes.subarray(0, -1)), /cut short/);
  assert.ok(BanIndex.fromBytes(new Uint8Array()).isEmpty);
});

Deno.test("format 1 opens", async () => {
  const bytes = await Deno.readFile(new URL("fixtures/format-1.bans", import.meta.url));
  const index = BanIndex.fromBytes(bytes);
  assert.deepEqual(index.lapsed(Date.UTC(2027, 0, 1)), ["192.0.2.7", "2001:db8::/64"]);
  assert.deepEqual(index.overlapping("0.0.0.0/0", Date.UTC(2027, 0, 1)), [
    "198.51.100.0/24",
    "203.0.113.5-203.0.113.9",
  ]);
});
