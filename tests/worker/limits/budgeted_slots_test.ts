import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { BudgetedSlots } from "../../../worker/limits/budgeted_slots.ts";
import { shardName } from "../../../worker/limits/shard_calls.ts";
import { CLIENT, serve, until } from "../harness.ts";
import { abandonedRequest } from "../raw_request.ts";
import { sampleOrigin } from "../sample_origin.ts";
import { burst, inTurn, spendBudget, startSite } from "./support.ts";

const GENEROUS = "limit all rate 600/1m concurrent 20";
const LOST_ANSWER = { errorAfter: "lost", properties: { retryable: true } };

const methodsOf = ({ calls }) => calls.splice(0).map(({ method }) => method);
const leases = (worker, ip = CLIENT) =>
  worker.sql("ClientLimiter", shardName(ip), "SELECT * FROM leases_v1");

/** How many of some simultaneous slow requests are served. */
async function servedAtOnce(worker, origin, length, init) {
  let refused = 0;
  const requests = Array.from({ length }, async (_, at) => {
    const status = await worker.status("/stall", { isolate: at % worker.urls.length, ...init });
    assert.ok([200, 429].includes(status), `${status}`);
    if (status === 429) refused++;
  });
  origin.held.length = 0;
  await until(() => refused + origin.held.length === length);
  for (const { finish } of origin.held) finish();
  await Promise.all(requests);
  return length - refused;
}

Deno.test("slots within the budget, across three isolates", async (t) => {
  await using origin = sampleOrigin();
  await using worker = await startSite(origin, GENEROUS, { isolates: 3, objectsApart: true });

  await t.step("beside a rate, a tenth of the slots costs no call", async () => {
    const first = await worker.fetch("/download");
    assert.equal(await inTurn(worker, "/ / / / /", { isolate: 0 }), "200 200 200 200 200");
    const second = await worker.fetch("/download");
    assert.deepEqual(methodsOf(worker), []);
    assert.equal(await worker.status("/"), 200);
    assert.deepEqual(methodsOf(worker), ["holdSlot", "freeSlot"]);
    for (const { finish } of origin.held) finish();
    await Promise.all([first.text(), second.text()]);
  });

  await t.step("one isolate is exact, and each further one adds a tenth", async () => {
    assert.equal(await servedAtOnce(worker, origin, 30, { ip: "192.0.2.1", isolate: 1 }), 20);
    assert.equal(await servedAtOnce(worker, origin, 50, { ip: "192.0.2.2" }), 24);
    assert.equal(await servedAtOnce(worker, origin, 20, { ip: "192.0.2.2" }), 20);
    await until(async () => (await leases(worker, "192.0.2.2")).length === 0);
  });

  await t.step("under ten slots, or without a rate of its own, a rule is exact", async () => {
    await worker.enforce("limit all rate 600/1m concurrent 9");
    assert.equal(await servedAtOnce(worker, origin, 30), 9);
    await worker.enforce("limit all concurrent 20\nban all path /trap for 1h");
    worker.calls.length = 0;
    assert.equal(await servedAtOnce(worker, origin, 50), 20);
    assert.deepEqual(new Set(methodsOf(worker)), new Set(["holdSlot", "freeSlot"]));
  });

  await t.step("a request that is over its rate takes no lease", async () => {
    await worker.enforce("limit all rate 2/1h concurrent 1");
    assert.equal(await inTurn(worker, "/ / / / / /"), "200 200 429 429 429 429");
    assert.equal(methodsOf(worker).filter((method) => method === "holdSlot").length, 2);
  });

  await t.step("a flood that finds no slot stops costing calls", async () => {
    await worker.enforce("limit all rate 10/1h concurrent 1");
    const download = await worker.fetch("/download");
    worker.calls.length = 0;
    const start = Date.now();
    for (let sent = 0; sent < 200; sent++) {
      assert.equal(await worker.status("/", { isolate: 1 }), 429);
    }
    // A try is a count, a lease and a refund.
    assert.ok(worker.calls.length <= 3 * (22 + (Date.now() - start) / 1000));
    origin.held.at(-1).finish();
    await download.text();
    await until(async () => await worker.status("/", { isolate: 1 }) === 200);
  });

  await worker.enforce("limit all rate 6000/1m concurrent 1");

  await t.step("a slot outlasts its shard's memory, and is freed on disconnect", async () => {
    const client = abandonedRequest(worker.url, "/download");
    await until(() => client.received.includes("first"));
    await worker.evict("ClientLimiter", shardName(CLIENT));
    assert.equal(await inTurn(worker, "/ / /"), "429 429 429");
    await client.leave();
    await until(async () => await worker.status("/") === 200, { timeoutMs: 20_000 });
  });

  await t.step("when the shard fails, each isolate holds its own, and nothing leaks", async () => {
    for (const [ip, fault] of [["192.0.2.3", LOST_ANSWER], ["192.0.2.4", { error: "down" }]]) {
      worker.onObject = ({ method }) => method === "holdSlot" && fault;
      assert.equal(await servedAtOnce(worker, origin, 5, { ip, isolate: 2 }), 1);
      await until(async () => (await leases(worker, ip)).length === 0);
    }
    worker.onObject = undefined;
    await until(() => worker.logs.some((l) => l.event === "count-failed" && l.local === "slots"));
  });

  await t.step("slots give way first when the budget runs low, and rates stay exact", async () => {
    await worker.restart({ vars: { ORIGIN: origin.url, RULES_REFRESH_SECONDS: 0.1 } });
    await worker.enforce("limit all rate 4/1h path /login\nlimit all concurrent 2 path /stall");
    await spendBudget(worker, 20_000, 1 / 8);
    worker.calls.length = 0;
    assert.equal(await servedAtOnce(worker, origin, 12), 3 * 2);
    assert.ok(!methodsOf(worker).includes("freeSlot"));
    assert.deepEqual([await servedAtOnce(worker, origin, 12), methodsOf(worker)], [3 * 2, []]);
    assert.deepEqual(await burst(worker, 12, "/login"), { 200: 4, 429: 8 });
    const isNotice = ({ local, error }) => local === "slots" && /used up/.test(error);
    await until(() => worker.logs.some(isNotice));
  });
});

Deno.test("a policy of plain `concurrent` has a budget only if the variable is set", async () => {
  await using origin = sampleOrigin();
  await using worker = await startSite(origin, "limit all concurrent 20");
  assert.deepEqual([await worker.status("/"), methodsOf(worker)], [200, ["acquire", "release"]]);
  await worker.restart({ vars: { ORIGIN: origin.url, RATE_CALLS_PER_DAY: 20_000 } });
  assert.deepEqual([await worker.status("/"), methodsOf(worker)], [200, ["holdSlot", "freeSlot"]]);
});

Deno.test("a download outlasts its first lease from a shard", async () => {
  await using origin = sampleOrigin();
  const options = { isolates: 2, vars: { LIMIT_LEASE_SECONDS: 3 } };
  await using worker = await startSite(origin, "limit all rate 600/1m concurrent 1", options);
  const download = await worker.fetch("/download");
  const [{ expires_at: lapse }] = await leases(worker);
  await sleep(lapse - Date.now());
  await until(async () => (await leases(worker))[0].expires_at > Date.now() + 2000);
  assert.equal(await inTurn(worker, "/ /"), "429 429");
  await download.body.cancel();
});

Deno.test("with 40 ms to the shard, a client that asks again as each body ends is served", async () => {
  await using origin = serve(({ url }) =>
    new Response(new Uint8Array(Number(url.split("/").at(-1))))
  );
  await using worker = await startSite(origin, "limit all rate 6000/1m concurrent 1", {
    isolates: 2,
  });
  worker.onObject = async ({ method }) => void (method === "freeSlot" && await sleep(40));
  for (const length of [0, 5000, 262_145, 3_000_000]) {
    for (const isolate of [0, 0, 0, 1, 0, 1]) {
      assert.equal(await worker.status(`/${length}`, { isolate }), 200, `${length} bytes`);
    }
  }
});

Deno.test("the slot of a request that the runtime dropped lapses in its isolate", async () => {
  const LIMITER = { getByName: () => ({ holdSlot: () => ({ pauseMs: 60_000 }) }) };
  const slots = new BudgetedSlots({ LIMITER }, 500);
  const acquire = () => slots.acquire({ client: CLIENT, rule: "a", concurrent: 1 }, assert.fail);
  const { setInterval } = globalThis;
  globalThis.setInterval = () => 0;
  try {
    assert.ok(await acquire());
    assert.equal(await acquire(), null);
    await until(acquire);
  } finally {
    globalThis.setInterval = setInterval;
  }
});
