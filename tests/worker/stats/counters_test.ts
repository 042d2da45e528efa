import assert from "node:assert/strict";
import { Rule } from "../../../mod.ts";
import { formatReference } from "../../../src/api/reference.ts";
import { HOUR_MS } from "../../../src/common/time.ts";
import { BatchBuilder } from "../../../worker/stats/batch_builder.ts";
import { PERIOD_MS } from "../../../worker/stats/records.ts";
import { World } from "./world.ts";

const TRAP = Rule.parse("ban all path *.env for 1d");

/** Each visit is `[ip, path, country, asn]`, and is refused by the trap. */
function batchOf(time, ...visits) {
  const builder = new BatchBuilder(true);
  for (const [ip, path, country, asn] of visits) {
    const verdict = { ip, refusal: "denied", rule: TRAP, logged: [], bans: [TRAP] };
    builder.add(
      verdict,
      { url: `https://example.com${path}`, method: "GET", cf: { country, asn } },
      time,
    );
  }
  return builder.toBatch();
}

Deno.test("a sampled batch is scaled up in every figure, and a trap is counted once", () => {
  using world = new World();
  world.counters.record(batchOf(world.now, ["192.0.2.1", "/.env", "NL", 64496]), 7, world.now);
  const { series, rules, clients, paths, countries, asns, matches } = world.report(0);
  const figures = [series, rules, clients, paths, countries, asns, matches[0].clients];
  assert.deepEqual(figures.map(([{ refused }]) => refused), Array(7).fill(7));
  assert.equal(world.counters.refusals("", 0, world.now)[0].count, 7);
});

Deno.test("a request at the start of a period is counted in that period", () => {
  const builder = new BatchBuilder(true);
  for (const time of [0, PERIOD_MS - 1, PERIOD_MS]) {
    builder.add({ ip: "::1", refusal: null, logged: [] }, { url: "https://example.com/" }, time);
  }
  assert.deepEqual(builder.toBatch().traffic.series.map(({ allowed }) => allowed), [2, 1]);
});

Deno.test("with addresses off, those that an older isolate sends are dropped", () => {
  using world = new World({ vars: { STATS_KEEP_ADDRESSES: "false" } });
  world.counters.record(batchOf(world.now, ["192.0.2.1", "/.env"]), 1, world.now);
  assert.doesNotMatch(JSON.stringify(world.counters.report(world.now, HOUR_MS, 1)), /192\.0/);
});

Deno.test("refusals are found by address, block, reference and text", () => {
  using world = new World();
  const { now, counters } = world;
  const visits = [
    ["192.0.2.1", "/old/.env", "NL", 64496],
    ["192.0.2.1", "/.env", "NL", 64496],
    ["192.0.2.10", "/only/.env", "DE", 64497],
    ["2001:db8::1", "/.env"],
  ];
  counters.record(batchOf(now, ...visits), 1, now);
  const reference = formatReference({ ip: "2001:db8::2", time: now, refusal: "denied" });
  for (
    const [search, expected] of [
      ["192.0.2.1", ["192.0.2.1"]],
      ["::ffff:192.0.2.10", ["192.0.2.10"]],
      ["192.0.2.0/24", ["192.0.2.10", "192.0.2.1"]],
      ["2001:DB8::9", ["2001:db8::/64"]],
      [reference, ["2001:db8::/64"]],
      ["/OLD", ["192.0.2.1"]],
      ["de", ["192.0.2.10"]],
      ["AS64496", ["192.0.2.1"]],
      ["null", []],
      ["198.51.100.1", []],
    ]
  ) {
    assert.deepEqual(
      counters.refusals(search, 0, now).map(({ client }) => client),
      expected,
      search,
    );
  }
});
