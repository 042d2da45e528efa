import assert from "node:assert/strict";
import { Rule } from "../../../mod.ts";
import { MAX_REFUSALS, MAX_RULES, PERIOD_MS } from "../../../worker/stats/records.ts";
import { BatchBuilder } from "../../../worker/stats/batch_builder.ts";

const REQUEST = new Request("https://example.com/");

function denial(rule) {
  return { ip: "192.0.2.1", refusal: "denied", rule: rule && Rule.parse(rule), logged: [] };
}

Deno.test("a batch keeps the newest refusals, newest first", () => {
  for (const count of [1, MAX_REFUSALS - 1, MAX_REFUSALS, MAX_REFUSALS + 1, 10_050]) {
    const builder = new BatchBuilder();
    for (let time = 1; time <= count; time++) builder.add(denial(), REQUEST, time);
    const newest = Array.from({ length: Math.min(count, MAX_REFUSALS) }, (_, age) => count - age);
    assert.deepEqual(builder.toBatch().refusals.map(({ time }) => time), newest);
  }
});

Deno.test("a batch names the busiest rules and still counts the hits of the rest", () => {
  const builder = new BatchBuilder();
  for (let at = 0; at < 3_000; at++) builder.add(denial(`deny asn ${at + 1}`), REQUEST, 0);
  const { series: [{ refused }], rules, otherHits } = builder.toBatch();
  assert.deepEqual([refused, rules.length, otherHits], [3_000, MAX_RULES, 3_000 - MAX_RULES]);
});

Deno.test("a batch that cannot be sent keeps a day's worth of periods", () => {
  const builder = new BatchBuilder();
  for (let at = 0; at < 300; at++) builder.add(denial(), REQUEST, at * PERIOD_MS + 1);
  const { series } = builder.toBatch();
  assert.deepEqual([series.length, series[0].time], [288, 12 * PERIOD_MS]);
});

Deno.test("long text is clipped, and long rules that start alike are counted apart", () => {
  const start = `deny asn ${Array.from({ length: 200 }, (_, at) => at + 1).join(" ")}`;
  const request = new Request(`https://example.com/${"a".repeat(16_000)}`);
  const builder = new BatchBuilder();
  for (const last of [900, 901, 901]) builder.add(denial(`${start} ${last}`), request, 0);
  const batch = builder.toBatch();
  assert.deepEqual(batch.rules.map(({ refused }) => refused), [2, 1]);
  assert.ok(JSON.stringify(batch).length < 2_500);
});
