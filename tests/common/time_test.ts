import assert from "node:assert/strict";
import { parsePolicy } from "../../mod.ts";
import { formatDuration, tryParseDuration, tryParseTime } from "../../src/common/time.ts";

Deno.test("tryParseTime reads each spelling of an instant", () => {
  for (
    const text of [
      "2027-01-01",
      "2027-01-01T00:00Z",
      "2027-01-01t00:00:00z",
      "2027-01-01 00:00:00.000000000000Z",
      "2027-01-01T01:00:00+01:00",
      "2027-01-01T01:00:00+0100",
      "2026-12-31T22:30-0130",
    ]
  ) assert.equal(tryParseTime(text), Date.UTC(2027, 0, 1), text);
});

Deno.test("tryParseTime refuses a clock with no zone, and days that do not exist", () => {
  for (const text of ["", "2027-01-01T09:00", "2027-02-30", "2027-13-01", "2027-01-01T25:00Z"]) {
    assert.equal(tryParseTime(text), undefined, text);
  }
});

Deno.test("durations are read and written", () => {
  const seconds = { "90": 90, "90s": 90, "15M": 900, "1h30m": 5400, "2d": 172800, "1w": 604800 };
  for (const [text, value] of Object.entries(seconds)) {
    assert.equal(tryParseDuration(text), value * 1000, text);
    assert.equal(tryParseDuration(formatDuration(value * 1000)), value * 1000, text);
  }
  for (const text of ["", "h", "1.5h", "-1s", "1y", "1h30", "1 h"]) {
    assert.equal(tryParseDuration(text), undefined, text);
  }
  assert.deepEqual([5400e3, 604800e3, 1].map(formatDuration), ["90m", "7d", "1s"]);
});

Deno.test("rules take the times and durations that the admin API takes", () => {
  const policy = parsePolicy(
    "list a from https://feeds.example/a every 1h30m\ndeny all until 2027-01-01T01:00+0100",
  );
  const allowed = (now) => policy.decide({ ip: "192.0.2.1", now }).allowed;
  const end = Date.UTC(2027, 0, 1);
  assert.deepEqual([allowed(end - 1), allowed(end)], [false, true]);
  assert.equal(policy.feeds[0].everyMs, 5_400_000);
});
