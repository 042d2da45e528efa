// A slow, obvious set: a list of ranges that is searched from end to end.

import * as fc from "fast-check";
import { IPRange, IPSet } from "../../mod.ts";

export const HIGHEST = { 4: 2n ** 32n - 1n, 6: 2n ** 128n - 1n };
const FIRST_MAPPED = 0xffff00000000n;
const LAST_MAPPED = 0xffffffffffffn;

export const isMapped = (version, value) =>
  version === 6 && value >= FIRST_MAPPED && value <= LAST_MAPPED;

/** Where carries, signs and the mapped block could go wrong. */
const LANDMARKS = {
  4: [0n, 2n ** 24n, 2n ** 31n, 0xc0000200n, HIGHEST[4]],
  6: [0n, 2n ** 32n, FIRST_MAPPED, LAST_MAPPED, 2n ** 64n, 2n ** 96n, 2n ** 127n, HIGHEST[6]],
};

const clamp = (version, value) =>
  value < 0n ? 0n : value > HIGHEST[version] ? HIGHEST[version] : value;

function anyRangeOf(version) {
  const near = fc.tuple(fc.constantFrom(...LANDMARKS[version]), fc.bigInt(-6n, 6n))
    .map(([landmark, offset]) => clamp(version, landmark + offset));
  const value = fc.oneof(near, fc.bigInt(0n, HIGHEST[version]));
  const short = fc.tuple(value, fc.bigInt(0n, 4n)).map((
    [a, more],
  ) => [a, clamp(version, a + more)]);
  const long = fc.tuple(value, value).map(([a, b]) => a < b ? [a, b] : [b, a]);
  return fc.oneof({ arbitrary: short, weight: 8 }, { arbitrary: long, weight: 1 })
    .filter((ends) => !ends.every((end) => isMapped(version, end)))
    .map(([first, last]) => ({ version, first, last }));
}

export const anyRanges = fc.array(fc.oneof(anyRangeOf(4), anyRangeOf(6)), { maxLength: 16 });

/** Enough short ranges for the radix sort and the index, in clusters of every spread. */
export const manyRanges = fc.constantFrom(4, 6).chain((version) =>
  fc.tuple(
    fc.bigInt(0n, HIGHEST[version]),
    fc.integer({ min: 10, max: version === 4 ? 32 : 128 }),
    fc.nat(),
  )
    .map(([centre, spread, seed]) => {
      let state = BigInt(seed);
      const random = (bits) => {
        state = BigInt.asUintN(
          192,
          state * 0xda942042e4dd58b5da942042e4dd58b5d1342543de82ef95n + 1n,
        );
        return state >> BigInt(192 - bits);
      };
      return Array.from({ length: 30 + seed % 200 }, () => {
        const first = centre ^ random(spread);
        return { version, first, last: clamp(version, first + random(2)) };
      }).filter(({ first }) => !isMapped(version, first));
    })
);

export function setOf(ranges) {
  return IPSet.from(
    ranges.map(({ version, first, last }) => IPRange.fromValues(version, first, last)),
  );
}

export function holds(ranges, { version, value }) {
  return ranges.some((range) =>
    range.version === version && range.first <= value && value <= range.last
  );
}

/** Every address at which an answer could change, with its neighbours. */
export function probesOf(ranges) {
  return [4, 6].flatMap((version) => {
    const ends = ranges.filter((range) => range.version === version).flatMap((
      r,
    ) => [r.first, r.last]);
    const values = [...ends, ...LANDMARKS[version]].flatMap((end) => [end - 1n, end, end + 1n]);
    return [...new Set(values.map((value) => clamp(version, value)))]
      .filter((value) => !isMapped(version, value))
      .map((value) => ({ version, value, text: spell(version, value) }));
  });
}

export function spell(version, value) {
  if (version === 4) return [24n, 16n, 8n, 0n].map((shift) => value >> shift & 255n).join(".");
  return value.toString(16).padStart(32, "0").match(/..../g).join(":");
}
