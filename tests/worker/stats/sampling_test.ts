import assert from "node:assert/strict";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../src/common/time.ts";
import { readStatsSettings } from "../../../worker/stats/settings.ts";
import { simulateDay, World } from "./world.ts";

const { batchMs, writesPerDay } = readStatsSettings({});
/** The daily alarm deletes a day's periods, and writes the state and the next alarm. */
const ROWS_OF_SWEEP = 290;

function assertNear(estimate, truth, share) {
  assert.ok(Math.abs(estimate / truth - 1) <= share, `${estimate} for ${truth}`);
}

for (const [isolates, requests] of [[30, 100_000], [1_000, 100_000], [3_000, 200_000]]) {
  Deno.test(`a day over ${isolates} isolates is counted within 10% and inside the budget`, async () => {
    using world = new World({ seed: isolates });
    const truth = await simulateDay(world, { isolates, requests, dataCentres: 300 });
    world.restartObject();
    const { allowed, refused, estimated, clients: [busiest] } = world.report(DAY_MS + HOUR_MS);
    assertNear(allowed, truth.allowed, 0.1);
    assertNear(refused, truth.refused, 0.1);
    assert.deepEqual([estimated, busiest.value], [true, "192.0.2.66"]);
    assertNear(busiest.allowed + busiest.refused, truth.busiest, 0.15);
    assert.ok(world.rowsWritten + ROWS_OF_SWEEP <= writesPerDay, `${world.rowsWritten} rows`);
    assert.ok(world.calls <= writesPerDay / 2, `${world.calls} calls`);
  });
}

Deno.test("with no cache to share the threshold, the totals and the rows still hold", async () => {
  using world = new World();
  const truth = await simulateDay(world, { isolates: 3_000, requests: 100_000 });
  assertNear(world.report(DAY_MS + HOUR_MS).allowed, truth.allowed, 0.1);
  assert.ok(world.rowsWritten + ROWS_OF_SWEEP <= writesPerDay, `${world.rowsWritten} rows`);
});

Deno.test("a site within the budget is counted exactly, its last requests too", async () => {
  using world = new World();
  const truth = await simulateDay(world, { isolates: 3, requests: 100_000, dataCentres: 3 });
  const { allowed, refused, estimated } = world.report(DAY_MS + HOUR_MS);
  assert.deepEqual([allowed, refused, estimated], [truth.allowed, truth.refused, false]);
});

/** Many isolates that each get one request a batch. */
async function crowd(world, minutes) {
  const visits = Array.from({ length: 200 }, () => world.isolate(0));
  for (let request = 0; request < minutes * 600; request++) {
    visits[request % visits.length]();
    await world.advance(101);
  }
}

Deno.test("a flood at one isolate is counted in full while the rest is sampled", async () => {
  using world = new World();
  await crowd(world, 30);
  const flood = world.isolate(0);
  for (let request = 0; request < 900; request++) flood("192.0.2.66", true);
  await world.advance(MINUTE_MS);
  const { refused, estimated } = world.report(HOUR_MS);
  assert.deepEqual([refused, estimated], [900, true]);
});

Deno.test("counts are exact again soon after a crowd has gone", async () => {
  using world = new World();
  await crowd(world, 30);
  await world.advance(2 * HOUR_MS);
  for (let request = 0; request < 20; request++) {
    world.isolate(0)();
    await world.advance(MINUTE_MS);
  }
  const { allowed, estimated } = world.report(HOUR_MS);
  assert.deepEqual([allowed, estimated], [20, false]);
});

Deno.test("batches that had to wait for the budget are written with no further call", async () => {
  using world = new World({ vars: { STATS_WRITES_PER_DAY: 4_800 } });
  for (let isolate = 0; isolate < 150; isolate++) world.isolate()();
  await world.advance(batchMs);
  assert.ok(world.rowsWritten <= 4_800 / 24);
  assert.equal(world.report(HOUR_MS).allowed, 150);
  await world.advance(MINUTE_MS);
  world.restartObject();
  assert.equal(world.report(HOUR_MS).allowed, 150);
});

Deno.test("a send that was cancelled with its request is made by a later one", async () => {
  using world = new World();
  const visit = world.isolate();
  visit();
  world.timers.length = 0;
  await world.advance(MINUTE_MS);
  visit();
  await world.advance(batchMs);
  assert.equal(world.report(HOUR_MS).allowed, 2);
});
