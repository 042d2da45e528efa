// The recorder on a made-up clock, so that a whole day takes a moment.
import assert from "node:assert/strict";
import { ROWS_PER_BATCH, spend, waitMs } from "../../../worker/stats/budget.ts";
import { Recorder } from "../../../worker/stats/recorder.ts";
import { DAY_MS, HOUR_MS } from "../../../src/common/time.ts";
import { MAX_WAIT_MS, readStatsSettings } from "../../../worker/stats/settings.ts";

const { batchMs, writesPerDay } = readStatsSettings({});
const ALLOWED = { ip: "192.0.2.1", refusal: null, rule: null, logged: [] };
const REQUEST = new Request("https://example.com/");

/** Stands in for the clock, the timers and the Durable Object's storage. */
class World {
  now = 0;
  timers = [];
  sent = { calls: 0, allowed: 0 };
  #budget;
  #real = { now: Date.now, setTimeout };

  constructor() {
    Date.now = () => this.now;
    globalThis.setTimeout = (run, ms) => {
      assert.ok(ms <= MAX_WAIT_MS);
      this.timers.push({ run, time: this.now + ms });
      this.timers.sort((a, b) => a.time - b.time);
    };
  }

  /** Gives a function that makes one request to a new isolate. */
  isolate() {
    const STATS = { getByName: () => ({ add: (batch) => this.#add(batch) }) };
    const recorder = new Recorder({ STATS }, batchMs);
    const waitUntil = (done) => this.timers.find((timer) => !timer.done).done = done;
    return () => recorder.record(ALLOWED, REQUEST, { waitUntil });
  }

  async advance(ms) {
    const end = this.now + ms;
    while (this.timers[0]?.time <= end) {
      const { run, time, done } = this.timers.shift();
      this.now = time;
      run();
      await done;
    }
    this.now = end;
  }

  #add({ series }) {
    this.sent.calls++;
    for (const { allowed } of series) this.sent.allowed += allowed;
    this.#budget = spend(this.#budget, ROWS_PER_BATCH, writesPerDay, this.now);
    return waitMs(this.#budget, writesPerDay);
  }

  [Symbol.dispose]() {
    Date.now = this.#real.now;
    globalThis.setTimeout = this.#real.setTimeout;
  }
}

for (const isolates of [1, 3, 30, 300, 3_000]) {
  Deno.test(`the Free plan's 100,000 requests over ${isolates} isolates keep to the budget`, async () => {
    using world = new World();
    const visits = Array.from({ length: isolates }, () => world.isolate());
    for (let request = 0; request < 100_000; request++) {
      visits[request % isolates]();
      await world.advance(DAY_MS / 100_000);
    }
    await world.advance(MAX_WAIT_MS);

    const { calls, allowed } = world.sent;
    // A day's budget and an hour's savings, and a debt of one batch for each isolate.
    assert.ok(calls <= writesPerDay / ROWS_PER_BATCH * 25 / 24 + isolates, `${calls} calls`);
    const leastCounted = { 1: 100_000, 3: 100_000, 30: 99_000, 300: 98_000, 3_000: 85_000 };
    assert.ok(allowed >= leastCounted[isolates], `${allowed} counted`);
  });
}

Deno.test("a send that was cancelled with its request is made by a later one", async () => {
  using world = new World();
  const visit = world.isolate();
  visit();
  world.timers.length = 0;
  await world.advance(HOUR_MS);
  visit();
  await world.advance(batchMs);
  assert.equal(world.sent.allowed, 2);
});
