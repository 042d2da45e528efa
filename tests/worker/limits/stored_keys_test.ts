// What a limiter keeps beside its tables. Never remake the fixtures.
import assert from "node:assert/strict";
import { shardName } from "../../../worker/limits/shard_calls.ts";
import { CLIENT, until } from "../harness.ts";
import { sampleOrigin } from "../sample_origin.ts";
import { startSite, storeKeys, today } from "./support.ts";

const fixture = (name) => Deno.readTextFile(new URL(`fixtures/${name}`, import.meta.url));

Deno.test("a limiter's keys of format 1 are understood", async (t) => {
  const { relayed, lateRelease, budget } = JSON.parse(await fixture("keys_v1.json"));
  await using origin = sampleOrigin();
  await using worker = await startSite(origin, "limit all concurrent 1 path /limited/*", {
    objectsApart: true,
  });
  const leases = await fixture("leases_v1.sql");

  await t.step("the lease of a relayed socket ends with the object's life", async () => {
    await worker.sql("ClientLimiter", CLIENT, leases);
    await storeKeys(worker, CLIENT, relayed);
    assert.equal(await worker.status("/limited/"), 429);
    await worker.evict("ClientLimiter", CLIENT);
    assert.equal(await worker.status("/limited/"), 200);
    assert.deepEqual(await storeKeys(worker, CLIENT, {}), {});
  });

  await t.step("a request waits for a late release", async () => {
    const ip = "192.0.2.1";
    await worker.sql("ClientLimiter", ip, leases);
    await storeKeys(worker, ip, lateRelease);
    // The lease lapses while the request waits.
    worker.onObject = async ({ method }) => {
      if (method !== "acquire") return;
      const soon = "UPDATE leases_v1 SET expires_at = unixepoch('subsec') * 1000 + 200";
      await worker.sql("ClientLimiter", ip, soon);
    };
    assert.equal(await worker.status("/limited/", { ip }), 200);
    worker.onObject = undefined;
  });

  await t.step("calls are spent for their own day alone", async () => {
    await worker.enforce("limit all rate 5/1h");
    const storeFor = (day) =>
      storeKeys(worker, shardName(CLIENT), { count_calls_v1: { ...budget.count_calls_v1, day } });
    const counts = () => worker.sql("ClientLimiter", shardName(CLIENT), "SELECT * FROM counts_v1");
    await storeFor(today() - 1);
    await worker.status("/");
    const before = await counts();
    assert.equal(before.length, 1);
    await storeFor(today());
    await worker.status("/");
    assert.deepEqual(await counts(), before);
    await until(() => worker.logs.some(({ error }) => error === "RATE_CALLS_PER_DAY is used up"));
  });
});
