import assert from "node:assert/strict";
import { ROWS_PER_WRITE } from "../../../worker/stats/budget.ts";
import { DAY_MS, HOUR_MS } from "../../../src/common/time.ts";
import { PERIOD_MS, startOf } from "../../../worker/stats/records.ts";
import { upgradeBatch } from "../../../worker/stats/upgrade.ts";
import { startWorker } from "../harness.ts";

const entry = new URL("./probe_entry.ts", import.meta.url);
const sql = (worker, query) => worker.sql("TrafficStats", "traffic", query);

async function call(worker, method, ...args) {
  return await (await worker.fetch(`/${method}`, { method: "POST", body: JSON.stringify(args) }))
    .json();
}

/** A batch of format 1. */
function batchAt(...times) {
  return {
    series: times.map((time) => ({ time: startOf(time, PERIOD_MS), allowed: 0, refused: 1 })),
    rules: [],
    otherHits: times.length,
    refusals: times.map((time) => ({ time, ip: "192.0.2.1", rule: "default deny" })),
  };
}

const START = Date.UTC(2026, 0, 1);

async function reportOfFixture(worker, name) {
  const fixture = await Deno.readTextFile(new URL(`./fixtures/${name}`, import.meta.url));
  for (const statement of fixture.trim().split("\n")) await sql(worker, statement);
  return await call(worker, "report", START + 1.5 * HOUR_MS, HOUR_MS, 2);
}

Deno.test("counts stored in format 1 are read, and outlast a write", async () => {
  await using worker = await startWorker({ entry });
  const report = await reportOfFixture(worker, "v1.sql");
  const { series, rules, otherHits, estimated, clients } = report.traffic;
  assert.deepEqual(series, [
    { time: START, allowed: 7, refused: 1 },
    { time: START + HOUR_MS, allowed: 5, refused: 0 },
  ]);
  assert.deepEqual(rules, [
    { rule: "default allow", allowed: 10, refused: 0 },
    { rule: "deny 192.0.2.0/24", allowed: 0, refused: 1 },
  ]);
  assert.deepEqual([otherHits, estimated, clients], [2, false, []]);
  const refusal = {
    time: START + 1_000,
    country: "NL",
    refusal: "denied",
    ip: "192.0.2.1",
    method: "GET",
    host: "example.com",
    path: "/login",
    rule: "deny 192.0.2.0/24",
  };
  const added = { asn: null, line: null, client: "192.0.2.1", count: 1, earlierPaths: [] };
  assert.deepEqual(report.refusals, [{ ...refusal, ...added, firstTime: refusal.time }]);

  assert.equal(await call(worker, "add", batchAt(Date.now())), 0);
  await worker.restart();
  const later = await call(worker, "report", START + 1.5 * HOUR_MS, HOUR_MS, 2);
  assert.deepEqual([later.traffic.series, later.refusals[1]], [series, report.refusals[0]]);
});

Deno.test("counts stored in format 2 are read", async () => {
  await using worker = await startWorker({ entry });
  const { traffic, refusals: [group] } = await reportOfFixture(worker, "v2.sql");
  const source = { ip: "2001:db8::1", country: "NL", asn: 64496 };
  const counts = { allowed: 7, refused: 3 };
  assert.deepEqual(traffic.clients, [{ value: "2001:db8::/64", ...counts, source }]);
  assert.deepEqual([traffic.estimated, traffic.asns], [true, [{ value: 64496, ...counts }]]);
  assert.deepEqual(traffic.matches, [{ rule: "log all", clients: traffic.clients }]);
  assert.deepEqual([group.count, group.line, group.earlierPaths], [3, 2, ["/admin/a"]]);
});

Deno.test("a batch writes two rows and keeps its times", async () => {
  await using worker = await startWorker({ entry });
  const now = Date.now();
  // This makes the tables.
  await call(worker, "report", now, HOUR_MS, 2);
  assert.equal(await call(worker, "rowsWrittenBy", upgradeBatch(batchAt(now))), ROWS_PER_WRITE);
  assert.equal(
    await call(worker, "rowsWrittenBy", upgradeBatch(batchAt(now - HOUR_MS, now))),
    ROWS_PER_WRITE,
  );
  const { traffic: { series } } = await call(worker, "report", now, HOUR_MS, 2);
  assert.deepEqual(series.map(({ refused }) => refused), [1, 2]);
});

Deno.test("the alarm deletes what is past retention, and stops once nothing is left", async () => {
  await using worker = await startWorker({ entry });
  const now = Date.now();
  const age = async (days) => {
    await sql(worker, `UPDATE arrivals_v1 SET start = start - ${days * DAY_MS}`);
    await worker.evict("TrafficStats", "traffic");
  };
  await call(worker, "add", batchAt(now - 8 * DAY_MS));
  await age(8);
  assert.equal(await call(worker, "hasAlarm"), true);
  assert.equal(await call(worker, "sweep"), false);

  await call(worker, "add", batchAt(now - 6 * DAY_MS));
  await age(6);
  assert.equal(await call(worker, "sweep"), true);
  const { traffic, refusals } = await call(worker, "report", now, DAY_MS, 30);
  assert.deepEqual([traffic.otherHits, refusals.map(({ time }) => time)], [1, [now - 6 * DAY_MS]]);
});
