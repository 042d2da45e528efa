import assert from "node:assert/strict";
import { findAnomaly } from "../../src/feeds/anomalies.ts";

const facts = (changes) => ({
  entries: 100,
  skipped: 0,
  reservedDropped: 0,
  ipv4Count: "100",
  ipv6Count: "0",
  ...changes,
});
const ipv4 = (count) => ({ ipv4Count: String(count) });
const ipv6 = (count) => ({ ipv6Count: String(count) });

Deno.test("findAnomaly holds each limit on both sides", () => {
  const cases = [
    [{}, { entries: 50 }, undefined],
    [{}, { entries: 49 }, "shrunk"],
    [{}, { entries: 1000 }, undefined],
    [{ entries: 5 }, { entries: 1 }, undefined],
    [{ entries: 6 }, { entries: 1 }, "shrunk"],
    [ipv4(10_000), ipv4(20_000), undefined],
    [ipv4(10_000), ipv4(20_001), "widened"],
    [ipv4(20_000), ipv4(10_000), undefined],
    [ipv4(20_001), ipv4(10_000), "shrunk"],
    [ipv4(1), ipv4(4097), undefined],
    [ipv4(1), ipv4(4098), "widened"],
    [{}, ipv6(2n ** 88n), undefined],
    [{}, ipv6(2n ** 88n + 1n), "widened"],
    [ipv6(2n ** 88n + 1n), {}, "shrunk"],
    [{}, { skipped: 99 }, undefined],
    [{}, { skipped: 100 }, "unreadable"],
    [{}, { entries: 0, ...ipv4(0) }, "empty"],
    [{}, { ...ipv4(0), ...ipv6(1) }, undefined],
  ];
  for (const [last, next, code] of cases) {
    assert.equal(
      findAnomaly(facts(next), {}, facts(last))?.code,
      code,
      JSON.stringify([last, next]),
    );
  }
});

Deno.test("findAnomaly lets skip-problems pass unreadable lines, but not an empty list", () => {
  const source = { skipProblems: true };
  assert.equal(findAnomaly(facts({ skipped: 500 }), source), undefined);
  assert.equal(findAnomaly(facts({ skipped: 500, ...ipv4(0) }), source).code, "empty");
});
