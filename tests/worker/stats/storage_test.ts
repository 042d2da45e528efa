import assert from "node:assert/strict";
import { ROWS_PER_BATCH } from "../../../worker/stats/budget.ts";
import { DAY_MS, HOUR_MS } from "../../../src/common/time.ts";
import { PERIOD_MS, startOf } from "../../../worker/stats/records.ts";
import { startWorker } from "../harness.ts";

const entry = new URL("./probe_entry.ts", import.meta.url);
const sql = (worker, query) => worker.sql("TrafficStats", "traffic", query);

async function call(worker, method, ...args) {
  return await (await worker.fetch(`/${method}`, { method: "POST", body: JSON.stringify(args) }))
    .json();
}

function batchAt(...times) {
  return {
    series: times.map((time) => ({ time: startOf(time, PERIOD_MS), allowed: 0, refused: 1 })),
    rules: [],
    otherHits: times.length,
    refusals: times.map((time) => ({ time })),
  };
}

Deno.test("counts stored in format 1 are read", async () => {
  await using worker = await startWorker({ entry });
  const fixture = await Deno.readTextFile(new URL("./fixtures/v1.sql", import.meta.url));
  for (const statement of fixture.trim().split("\n")) await sql(worker, statement);
  const start = Date.UTC(2026, 0, 1);
  assert.deepEqual(await call(worker, "report", start + 1.5 * HOUR_MS, HOUR_MS, 2), {
    series: [{ time: start, allowed: 7, refused: 1 }, {
      time: start + HOUR_MS,
      allowed: 5,
      refused: 0,
    }],
    rules: [
      { rule: "default allow", allowed: 10, refused: 0 },
      { rule: "deny 192.0.2.0/24", allowed: 0, refused: 1 },
    ],
    otherHits: 2,
    refusals: [{
      time: start + 1_000,
      country: "NL",
      refusal: "denied",
      ip: "192.0.2.1",
      method: "GET",
      host: "example.com",
      path: "/login",
      rule: "deny 192.0.2.0/24",
    }],
    delayMs: 0,
  });
});

Deno.test("a batch writes two rows, however long it was held, and keeps its times", async () => {
  await using worker = await startWorker({ entry });
  const now = Date.now();
  assert.equal(await call(worker, "rowsWrittenBy", batchAt(now)), ROWS_PER_BATCH);
  assert.equal(await call(worker, "rowsWrittenBy", batchAt(now - HOUR_MS, now)), ROWS_PER_BATCH);
  const { series } = await call(worker, "report", now, HOUR_MS, 2);
  assert.deepEqual(series.map(({ refused }) => refused), [1, 2]);
});

Deno.test("the alarm deletes what is past retention, and stops once nothing is left", async () => {
  await using worker = await startWorker({ entry });
  const now = Date.now();
  const age = (days) => sql(worker, `UPDATE arrivals_v1 SET start = start - ${days * DAY_MS}`);
  await call(worker, "add", batchAt(now - 8 * DAY_MS));
  await age(8);
  assert.equal(await call(worker, "hasAlarm"), true);
  assert.equal(await call(worker, "sweep"), false);

  await call(worker, "add", batchAt(now - 6 * DAY_MS));
  await age(6);
  assert.equal(await call(worker, "sweep"), true);
  const { otherHits, refusals } = await call(worker, "report", now, DAY_MS, 30);
  assert.deepEqual([otherHits, refusals], [1, [{ time: now - 6 * DAY_MS }]]);
});
