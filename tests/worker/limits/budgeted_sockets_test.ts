import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { shardName } from "../../../worker/limits/shard_calls.ts";
import { CLIENT, until } from "../harness.ts";
import { openSocket, sampleOrigin } from "../sample_origin.ts";
import { inTurn, spendBudget, startSite, storeKeys } from "./support.ts";

const leases = (worker) =>
  worker.sql("ClientLimiter", shardName(CLIENT), "SELECT * FROM leases_v1");
const relayCalls = ({ calls }) => calls.splice(0).filter(({ method }) => method === "fetch").length;

async function echo({ socket }, length = 1) {
  let echoes = 0;
  socket.onmessage = () => echoes++;
  for (let sent = 0; sent < length; sent++) socket.send("echo");
  await until(() => echoes === length);
}

async function close(worker, ...sockets) {
  await Promise.all(sockets.map(({ socket, next }) => (socket.close(), next("close"))));
  await until(async () => (await leases(worker)).length === 0);
}

Deno.test("WebSockets within the budget", async (t) => {
  await using origin = sampleOrigin();
  await using worker = await startSite(origin, "limit all rate 6000/1m concurrent 10", {
    isolates: 2,
    objectsApart: true,
    vars: { LIMIT_LEASE_SECONDS: 3 },
  });
  const open = (ip = CLIENT) => openSocket(`${worker.url}/socket`, ip);

  await t.step("an object relays each, and none goes without a lease", async () => {
    const sockets = [];
    while (sockets.length < 10) sockets.push(await open());
    await assert.rejects(open(), /429/);
    assert.equal(relayCalls(worker), 10);
    assert.equal(origin.seen.at(-1).headers["x-ipgate-leases"], undefined);
    await echo(sockets[0]);
    await close(worker, ...sockets);
  });

  await worker.enforce("limit all rate 6000/1m concurrent 1");

  await t.step("all clients share one relay, so that the Free plan's time lasts", async () => {
    const before = await worker.objectIds("ClientLimiter");
    const others = Array.from({ length: 60 }, (_, at) => `192.0.2.${at}`)
      .filter((ip) => shardName(ip) === shardName(CLIENT));
    assert.ok(others.length > 1);
    await close(worker, ...await Promise.all(others.map(open)));
    assert.deepEqual(await worker.objectIds("ClientLimiter"), before);
  });

  await t.step("a socket outlasts its first lease, and its messages are paid for", async () => {
    const spent = async () => (await storeKeys(worker, shardName(CLIENT), {})).count_calls_v1;
    const before = (await spent())?.calls ?? 0;
    const socket = await open();
    const [{ expires_at: lapse }] = await leases(worker);
    await echo(socket, 3000);
    await sleep(lapse - Date.now());
    await until(async () => (await leases(worker))[0].expires_at > Date.now() + 2000);
    assert.equal(await inTurn(worker, "/ /"), "429 429");
    await close(worker, socket);
    // Each echo is two messages. A small cost is sampled, so a few may go uncounted.
    assert.ok((await spent()).calls - before > 250);
  });

  await t.step("if the relay fails, the Worker relays", async () => {
    worker.onObject = ({ method }) => method === "fetch" && { error: "down" };
    const socket = await open();
    await echo(socket);
    assert.equal(await inTurn(worker, "/ /"), "429 429");
    await close(worker, socket);
    worker.onObject = undefined;
    await until(() => worker.logs.some(({ event }) => event === "relay-failed"));
  });

  await t.step(
    "a spent budget ends a socket that talks, and the Worker relays the next",
    async () => {
      const first = await open();
      await spendBudget(worker, 20_000, 0);
      await until(() => {
        if (first.socket.readyState === WebSocket.OPEN) first.socket.send("echo");
        return first.socket.readyState === WebSocket.CLOSED;
      });
      relayCalls(worker);
      const second = await open();
      await echo(second);
      assert.equal(relayCalls(worker), 0);
      assert.equal(await worker.status("/"), 429);
      await close(worker, second);
    },
  );
});
