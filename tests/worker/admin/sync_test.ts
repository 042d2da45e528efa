import assert from "node:assert/strict";
import { IPSet } from "../../../mod.ts";
import { AdminClient } from "../../../src/api/mod.ts";
import { BanIndex } from "../../../src/policy/bans/ban_index.ts";
import { startWorker } from "../harness.ts";
import { createToken, ok } from "./support.ts";

Deno.test("a follower can fetch each part, and sees which one changed", async () => {
  await using worker = await startWorker();
  const token = await createToken(worker, "app", "read");
  const client = new AdminClient({ origin: worker.url, token });
  const textOf = async ({ policy }) => new TextDecoder().decode(await client.syncData(policy));
  assert.equal(await textOf(await client.sync()), await ok(worker, "GET /policy"));

  await worker.upload("unused", "10.0.0.9");
  await worker.upload("bad", "10.0.0.1");
  await worker.publish("deny list bad");
  const first = await client.sync();
  assert.equal(await textOf(first), "deny list bad");
  assert.deepEqual(first.lists.map(({ name }) => name), ["bad"]);
  assert.ok(IPSet.fromBytes(await client.syncData(first.lists[0].hash)).has("10.0.0.1"));

  await ok(worker, "POST /bans", "10.0.0.2");
  const { hash, bytes } = await client.syncBans();
  assert.notEqual(hash, first.bans);
  assert.deepEqual(await client.sync(), { ...first, bans: hash });
  assert.ok(BanIndex.fromBytes(bytes).has("10.0.0.2", Date.now()));
  await assert.rejects(client.syncData("0".repeat(64)), { code: "not-found" });
});
