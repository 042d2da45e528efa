// Random subnets, and the slow, obvious model that they are checked against.

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { AddressError, IPAddress } from "../../mod.ts";

export const ip = (text) => IPAddress.parse(text);
export const texts = (items) => Array.from(items, String);

export function assertRefused(call, code, message = /./) {
  assert.throws(call, (error) => {
    assert.ok(error instanceof AddressError, error);
    assert.equal(error.code, code, error.message);
    assert.match(error.message, message);
    return true;
  });
}

/** The result, or null if the operation says that it has gaps. */
export function unlessIncompatible(call) {
  try {
    return call();
  } catch (error) {
    if (error.code === "incompatible") return null;
    throw error;
  }
}

export const versions = fc.constantFrom(4, 6);
export const bitsOf = (version) => version === 4 ? 32 : 128;
const maxOf = (version) => version === 4 ? 0xff : 0xffff;
const span = (a, b) => ({ lower: Math.min(a, b), upper: Math.max(a, b) });

/** Subnets of any size, rich in zeros and wildcards. */
export function anySubnet(version) {
  const max = maxOf(version);
  const value = fc.oneof(fc.constantFrom(0, 0, 1, max), fc.nat(max));
  const segment = fc.oneof(
    { weight: 5, arbitrary: value },
    { weight: 1, arbitrary: fc.constant(span(0, max)) },
    { weight: 1, arbitrary: fc.tuple(value, value).map(([a, b]) => span(a, b)) },
  );
  return fc.tuple(
    fc.tuple(...Array(version === 4 ? 4 : 8).fill(segment)),
    fc.option(fc.nat(bitsOf(version)), { freq: 2 }),
    version === 4 ? fc.constant(null) : fc.constantFrom(null, null, "eth0", "a-1.b"),
  ).map(([segments, prefixLength, zone]) =>
    IPAddress.fromSegments(segments, { prefixLength, zone })
  );
}

/** Subnets small enough to list, and close enough to each other to meet. */
export function smallSubnet(version) {
  const max = maxOf(version);
  const near = (base, size) =>
    fc.tuple(fc.nat(size), fc.nat(size)).map(([a, b]) => span(base + a, base + b));
  const last = fc.oneof(
    near(0, 17),
    near(max - 17, 17),
    ...version === 4 ? [fc.constant(span(0, max))] : [],
  );
  const head = version === 4 ? [10] : [0x2001, 0xdb8, 0, 0, 0];
  return fc.tuple(near(0, 1), near(0, 3), last, fc.option(fc.nat(10))).map(
    ([a, b, c, hostBits]) => {
      const subnet = IPAddress.fromSegments([...head, a, b, c]);
      return hostBits === null
        ? subnet
        : subnet.setPrefixLength(bitsOf(version) - hostBits, { zeroHostIsBlock: false });
    },
  );
}

export const smallPair = versions.chain((v) => fc.tuple(smallSubnet(v), smallSubnet(v)));

/** Every member's value, ascending, from the segments alone. */
export function valuesOf({ segments, bitsPerSegment }) {
  return segments.reduce((starts, { lower, upper }) => {
    const choices = Array.from({ length: upper - lower + 1 }, (_, i) => BigInt(lower + i));
    return starts.flatMap((start) => choices.map((n) => start << BigInt(bitsPerSegment) | n));
  }, [0n]);
}

export const sorted = (values) => [...values].sort((a, b) => a < b ? -1 : a > b ? 1 : 0);
export const distinct = (values) => sorted(new Set(values));

/** Compares long lists without the cost of a deep comparison. */
export function assertValues(actual, expected) {
  assert.equal(actual.join(), expected.join());
}
