import assert from "node:assert/strict";
import { shardName } from "../../../worker/limits/shard_calls.ts";
import { CLIENT, until } from "../harness.ts";
import { rawRequest } from "../raw_request.ts";
import { PACKED, sampleOrigin } from "../sample_origin.ts";
import { burst, inTurn, startSite } from "./support.ts";

Deno.test("rates across three isolates", async (t) => {
  await using origin = sampleOrigin();
  await using worker = await startSite(origin, "limit all rate 10/1h", {
    isolates: 3,
    objectsApart: true,
  });
  const { calls } = worker;

  await t.step("exactly 10 of 50 simultaneous requests pass", async () => {
    for (const ip of [CLIENT, "2001:db8::1", "64:ff9b::192.0.2.7"]) {
      assert.deepEqual(await burst(worker, 50, "/", { ip }), { 200: 10, 429: 40 });
    }
    assert.equal(await inTurn(worker, "/ / /", { ip: "192.0.2.7" }), "429 429 429");
  });

  await t.step("a refusal says when to come back, and a flood then costs no call", async () => {
    calls.length = 0;
    const response = await worker.fetch("/");
    const seconds = Number(response.headers.get("retry-after"));
    assert.ok(seconds > 300 && seconds <= 360, `${seconds} s`);
    assert.equal(response.headers.get("ratelimit"), `"default";r=0;t=${seconds}`);
    assert.equal(await response.text(), "Too Many Requests\n");
    assert.deepEqual([await burst(worker, 150, "/"), calls.length], [{ 429: 150 }, 0]);
  });

  await t.step("a count outlives its object's memory, every isolate and a publish", async () => {
    const ip = "192.0.2.8";
    assert.deepEqual(await burst(worker, 4, "/", { ip }), { 200: 4 });
    await worker.evict("ClientLimiter", shardName(ip));
    assert.deepEqual(await burst(worker, 4, "/", { ip }), { 200: 4 });
    await worker.restart();
    await worker.enforce("deny 198.51.100.1\nlimit all rate 10/1h");
    assert.deepEqual(await burst(worker, 4, "/", { ip }), { 200: 2, 429: 2 });
  });

  await t.step("a count stored in format 1 still holds", async () => {
    const ip = "192.0.2.77";
    const fixture = await Deno.readTextFile(new URL("fixtures/counts_v1.sql", import.meta.url));
    await worker.sql("ClientLimiter", shardName(ip), fixture);
    assert.equal(shardName(ip), "counts/7");
    assert.equal(await worker.status("/", { ip }), 429);
  });

  await t.step("a visitor of 30 requests under 600 a minute causes no call", async () => {
    await worker.enforce("limit all rate 600/1m");
    calls.length = 0;
    assert.deepEqual([await burst(worker, 30, "/", { isolate: 1 }), calls.length], [
      { 200: 30 },
      0,
    ]);
  });

  await t.step("a compressed answer passes as it is", async () => {
    const { body } = await rawRequest(worker.url, "/gzip", {
      headers: { "accept-encoding": "gzip" },
    });
    assert.deepEqual(body, PACKED.gzip);
  });

  await t.step("a larger quota passes whole, overshoots little, and costs few calls", async () => {
    await worker.enforce("limit all rate 200/1d");
    calls.length = 0;
    assert.deepEqual(await burst(worker, 200, "/"), { 200: 200 });
    const { 200: extra = 0 } = await burst(worker, 300, "/");
    assert.ok(extra <= 3 * 20, `${extra} over`);
    assert.ok(calls.length <= 60, `${calls.length} calls`);
  });

  await t.step("a request that one rule refuses uses none of another's quota", async () => {
    await worker.enforce("limit all rate 4/1h\nlimit all rate 1/1h path /once");
    assert.equal(await inTurn(worker, "/once /once /once / / / /"), "200 429 429 200 200 200 429");
    await worker.enforce("limit all rate 2/1d concurrent 1");
    const download = await worker.fetch("/download");
    assert.equal(await inTurn(worker, "/ / /"), "429 429 429");
    origin.held.at(-1).finish();
    await download.text();
    assert.equal(await inTurn(worker, "/ /"), "200 429");
  });

  await t.step("when counting fails, each isolate goes on with its own counts", async () => {
    await worker.enforce("limit all rate 5/1h");
    assert.equal(await inTurn(worker, "/ /", { isolate: 0 }), "200 200");
    worker.onObject = ({ method }) => method === "count" && { error: "down" };
    assert.equal(await inTurn(worker, "/ / / /", { isolate: 0 }), "200 200 200 429");
    assert.deepEqual(await burst(worker, 8, "/", { isolate: 1 }), { 200: 5, 429: 3 });
    await until(() => worker.logs.some(({ event }) => event === "count-failed"));
  });

  await t.step("a call that hangs holds requests up only for a while", async () => {
    worker.onObject = ({ method }) => method === "count" && { hang: true };
    const init = { isolate: 2, ip: "192.0.2.9" };
    assert.deepEqual(await burst(worker, 8, "/", init), { 200: 5, 429: 3 });
  });
});

Deno.test("a crowd of addresses stops costing calls at the day's budget", async () => {
  await using origin = sampleOrigin();
  const vars = { RATE_CALLS_PER_DAY: 1000, ORIGIN: undefined };
  await using worker = await startSite(origin, "limit all rate 2/1h", { vars });
  for (let at = 0; at < 2000; at += 50) {
    const statuses = await Promise.all(
      Array.from({ length: 50 }, (_, n) => worker.status("/", { ip: `10.0.${at / 50}.${n}` })),
    );
    assert.ok(statuses.every((status) => status === 200));
  }
  // The objects estimate their calls from a sample.
  assert.ok(worker.calls.length < 1600, `${worker.calls.length} calls`);
  assert.ok(worker.logs.some(({ error }) => error === "RATE_CALLS_PER_DAY is used up"));
  assert.equal(await inTurn(worker, "/ / /"), "200 200 429");
});

Deno.test("a budget that makes no sense is named", async () => {
  await using origin = sampleOrigin();
  await using worker = await startSite(origin, "");
  await worker.restart({ vars: { RATE_CALLS_PER_DAY: "lots" } });
  assert.match(await (await worker.fetch("/")).text(), /RATE_CALLS_PER_DAY must be a number/);
});
