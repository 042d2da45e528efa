import assert from "node:assert/strict";
import { createServer } from "node:http";
import express from "express";
import { nodeGate } from "ipgate/node";
import { followGateway } from "../../mod.ts";
import { listen, statusOf } from "../adapters/portable/servers.js";
import { ok } from "../worker/admin/support.ts";
import { serve, startWorker, until } from "../worker/harness.ts";

Deno.test("an app follows a gateway", async (t) => {
  await using worker = await startWorker();
  const tokenFor = async (scope) =>
    (await ok(worker, "POST /tokens", JSON.stringify({ name: scope, scope }))).token;
  const token = await tokenFor("read");

  // The link between the two, which notes each call and can fail.
  const calls = [];
  let interfere;
  await using link = serve(async ({ url, headers }) => {
    const path = new URL(url).pathname;
    calls.push(path.split("/")[3] ?? "manifest");
    const authorization = headers.get("authorization");
    return await interfere?.(path) ?? await worker.fetch(path, { headers: { authorization } });
  });

  const errors = [];
  const onError = (error) => errors.push(error);
  const followed = await followGateway({ url: link.url, token, everyMs: 3_600_000, onError });
  let now;
  const gate = nodeGate(followed, { trustedHops: 1, now: () => now, onError() {} });
  await using cleanUp = new AsyncDisposableStack();
  cleanUp.defer(followed.close);
  const app = createServer(express().use(gate, (_req, res) => res.end()));
  const site = await listen({ after: (stop) => cleanUp.defer(stop) }, app);
  const statuses = (...ips) =>
    Promise.all(ips.map((ip) => statusOf(site, "GET /", { "x-forwarded-for": ip })));
  const downloads = async () => {
    calls.length = 0;
    await followed.refresh();
    return calls.filter((call) => call !== "manifest");
  };

  await t.step("through a publish, downloading only what changed", async () => {
    await worker.upload("bad", "198.51.100.0/24");
    await worker.publish("deny list bad");
    assert.deepEqual(await downloads(), ["data", "data"]);
    assert.deepEqual(await statuses("198.51.100.7", "192.0.2.1"), [403, 200]);
    assert.deepEqual(await downloads(), []);
    await worker.publish("deny list bad status 404");
    assert.deepEqual(await downloads(), ["data"]);
    await worker.upload("bad", "198.51.100.0/25");
    assert.deepEqual(await downloads(), ["data"]);
    assert.deepEqual(await statuses("198.51.100.7", "198.51.100.200"), [404, 200]);
  });

  await t.step("through a ban and its lifting", async () => {
    await ok(worker, "POST /bans?expires=1h", "192.0.2.1\n192.0.2.2");
    assert.deepEqual(await downloads(), ["bans"]);
    assert.deepEqual(await statuses("192.0.2.1", "192.0.2.2", "192.0.2.3"), [403, 403, 200]);
    assert.equal(followed.policy.decide({ ip: "192.0.2.1" }).allowed, false);
    await ok(worker, "DELETE /bans?ip=192.0.2.2");
    await followed.refresh();
    assert.deepEqual(await statuses("192.0.2.1", "192.0.2.2"), [403, 200]);
  });

  await t.step("through an outage, in which bans still lapse", async () => {
    await worker.publish("deny list bad\ndeny 192.0.2.3");
    interfere = () => new Response("Bad Gateway", { status: 502 });
    await followed.refresh();
    assert.match(errors.pop().message, /last rules stay in force/);
    assert.deepEqual(await statuses("198.51.100.7", "192.0.2.1", "192.0.2.3"), [404, 403, 200]);
    now = Date.now() + 3_600_000;
    assert.deepEqual(await statuses("192.0.2.1"), [200]);
    now = interfere = undefined;
    await followed.refresh();
    assert.deepEqual(await statuses("192.0.2.3"), [403]);
  });

  await t.step("without ever applying half of a change", async () => {
    await worker.upload("bad", "203.0.113.0/24");
    await ok(worker, "POST /bans", "192.0.2.4");
    const damaged = { headers: { "content-type": "application/octet-stream" } };
    for (const part of ["/data/", "/bans"]) {
      interfere = (path) => path.includes(part) ? new Response("damaged", damaged) : undefined;
      await followed.refresh();
      assert.ok(errors.pop());
      assert.deepEqual(await statuses("198.51.100.7", "203.0.113.1", "192.0.2.4"), [403, 200, 200]);
    }
    // A part that is gone by the time it is asked for makes the follower start again.
    interfere = (path) => {
      if (!path.includes("/data/")) return undefined;
      interfere = undefined;
      return Response.json({ error: { code: "not-found", message: "Gone." } }, { status: 404 });
    };
    await followed.refresh();
    assert.deepEqual([await statuses("203.0.113.1", "192.0.2.4"), errors], [[403, 403], []]);
  });

  await t.step("by itself, with the bans where the rules place them", async () => {
    const quick = await followGateway({ url: new URL(link.url), token, everyMs: 20, onError });
    const allows = (ip) => quick.policy.decide({ ip }).allowed;
    try {
      await worker.publish("allow 192.0.2.4\ndeny list bans");
      await until(() => allows("192.0.2.4"));
      await ok(worker, "POST /bans?expires=3s", "192.0.2.5");
      await until(() => !allows("192.0.2.5"));
    } finally {
      quick.close();
    }
    await until(() => allows("192.0.2.5"));
    assert.ok(!allows("192.0.2.1"));
  });

  await t.step("but not with a wrong token or URL", async () => {
    const failures = [
      [{ url: link.url, token: `${token}x` }, "unauthorized"],
      [{ url: link.url, token: await tokenFor("bans") }, "out-of-scope"],
      [{ url: link.url, token: undefined }, "bad-setting"],
      [{ url: "http://gateway.invalid", token }, "bad-setting"],
    ];
    for (const [options, code] of failures) await assert.rejects(followGateway(options), { code });
  });
});
