import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { CLIENT, serve, startWorker, until } from "../harness.ts";
import { abandonedRequest, rawRequest } from "../raw_request.ts";
import { openSocket, sampleOrigin } from "../sample_origin.ts";

const POLICY = "limit all concurrent 1 path /limited/*";
const LOST_ANSWER = { errorAfter: "lost", properties: { retryable: true } };

async function start(origin, { vars, ...options } = {}) {
  const worker = await startWorker({ vars: { ORIGIN: origin.url, ...vars }, ...options });
  await worker.publish(POLICY);
  return worker;
}

const probe = (worker, init) => worker.status("/limited/", init);
// Far sooner than the default lease would lapse, so only a release can satisfy it.
const freed = (worker) => until(async () => await probe(worker) === 200, { timeoutMs: 20_000 });
const leases = (worker) => worker.sql("ClientLimiter", CLIENT, "SELECT * FROM leases_v1");

Deno.test("of 50 simultaneous slow requests over 3 isolates, one is served, then the next", async () => {
  await using origin = sampleOrigin();
  await using worker = await start(origin, { isolates: 3 });
  const statuses = [];
  const requests = Array.from({ length: 50 }, async (_, index) => {
    statuses.push(await worker.status("/limited/stall", { isolate: index % 3 }));
  });
  await until(() => statuses.length + origin.held.length === 50);
  assert.equal(origin.held.length, 1);
  origin.held[0].finish();
  await Promise.all(requests);

  assert.deepEqual(statuses, [...Array(49).fill(429), 200]);
  assert.equal(await probe(worker, { isolate: 1 }), 200);
  await until(() => worker.logs.filter(({ refusal }) => refusal === "over-limit").length === 49);
});

Deno.test("a slot's life", async (t) => {
  await using origin = sampleOrigin();
  await using worker = await start(origin, { objectsApart: true });

  await t.step("a request that matches no limit touches no Durable Object", async () => {
    assert.equal(await worker.status("/free"), 200);
    assert.deepEqual(await worker.objectIds("ClientLimiter"), []);
  });

  await t.step("a client that asks again as each answer ends is never refused", async () => {
    for (let round = 0; round < 10; round++) {
      for (const route of ["text", "gzip", "empty", "redirect", "cookies"]) {
        assert.notEqual(await worker.status(`/limited/${route}`), 429, route);
      }
      assert.equal(await probe(worker, { method: "HEAD" }), 200);
    }
  });

  await t.step("held until the body ends, against this client alone", async () => {
    const download = await worker.fetch("/limited/download");
    assert.equal(await probe(worker), 429);
    assert.equal(await probe(worker, { ip: `::ffff:${CLIENT}` }), 429);
    assert.equal(await probe(worker, { ip: "203.0.113.2" }), 200);
    assert.equal(await worker.status("/free"), 200);
    origin.held.at(-1).finish();
    await download.text();
    assert.equal(await probe(worker), 200);
  });

  await t.step("shared by an IPv6 /64", async () => {
    const download = await worker.fetch("/limited/download", { ip: "2001:db8::1" });
    assert.equal(await probe(worker, { ip: "2001:db8::ffff:2" }), 429);
    assert.equal(await probe(worker, { ip: "2001:db8:0:1::1" }), 200);
    await download.body.cancel();
  });

  await t.step("kept through an eviction and a publish, and freed on disconnect", async () => {
    const client = abandonedRequest(worker.url, "/limited/download");
    await until(() => client.received.includes("first"));
    await worker.evict("ClientLimiter", CLIENT);
    await worker.publish(`deny 192.0.2.1\n${POLICY}`);
    assert.equal(await probe(worker), 429);
    await client.leave();
    await freed(worker);
  });

  await t.step("freed when a write finds that the client has closed", async () => {
    const download = await worker.fetch("/limited/download");
    const source = origin.held.at(-1);
    await download.body.cancel();
    await until(() => source.abandoned || source.write());
    await freed(worker);
  });

  await t.step("freed when the client leaves before the origin answers", async () => {
    const before = origin.held.length;
    const client = abandonedRequest(worker.url, "/limited/stall");
    await until(() => origin.held.length > before);
    await client.leave();
    await freed(worker);
  });

  await t.step("freed when the origin breaks off", async () => {
    const download = await worker.fetch("/limited/download");
    origin.held.at(-1).fail();
    await download.text().catch(() => {});
    await freed(worker);
  });

  for (const [side, close] of [["client", (s) => s.close()], ["origin", (s) => s.send("bye")]]) {
    await t.step(`held by a WebSocket until the ${side} closes it`, async () => {
      const { socket, next } = await openSocket(`${worker.url}/limited/socket`, CLIENT);
      assert.equal(await probe(worker), 429);
      close(socket);
      await next("close");
      await freed(worker);
    });
  }

  await t.step("freed when the origin is down", async () => {
    await origin.close();
    assert.deepEqual([await probe(worker), await probe(worker)], [502, 502]);
  });
});

Deno.test("each rule counts apart, and a refusal gives back the slots already taken", async () => {
  await using origin = sampleOrigin();
  await using worker = await start(origin);
  await worker.publish(`limit all concurrent 2\n${POLICY}`);
  const first = await worker.fetch("/limited/download");
  assert.deepEqual([await probe(worker), await probe(worker)], [429, 429]);
  const second = await worker.fetch("/download");
  assert.deepEqual([second.status, await worker.status("/")], [200, 429]);
  await Promise.all([first.body.cancel(), second.body.cancel()]);
});

Deno.test("a download and a WebSocket outlast their first lease", async () => {
  await using origin = sampleOrigin();
  await using worker = await start(origin, { vars: { LIMIT_LEASE_SECONDS: 3 } });
  await worker.publish("limit all concurrent 2");
  const download = await worker.fetch("/download");
  const { socket, next } = await openSocket(`${worker.url}/socket`, CLIENT);
  const lapse = Math.max(...(await leases(worker)).map((lease) => lease.expires_at));

  await sleep(lapse - Date.now());
  await until(async () => {
    const held = await leases(worker);
    return held.length === 2 && held.every((lease) => lease.expires_at > Date.now() + 2000);
  });
  assert.equal(await probe(worker), 429);
  socket.close();
  await Promise.all([next("close"), download.body.cancel()]);
});

Deno.test("the lease of a Worker that died lapses, and then nothing stays stored", async () => {
  await using origin = sampleOrigin();
  await using worker = await start(origin, { vars: { LIMIT_LEASE_SECONDS: 2 } });
  const download = await worker.fetch("/limited/download");
  assert.equal((await leases(worker)).length, 1);
  await worker.restart();
  await download.text().catch(() => {});

  await freed(worker);
  const tables = "SELECT name FROM sqlite_master WHERE name LIKE 'leases%'";
  await until(async () => (await worker.sql("ClientLimiter", CLIENT, tables)).length === 0);
  assert.equal(await probe(worker), 200);
});

Deno.test("leases stored in format 1 still count", async () => {
  await using origin = sampleOrigin();
  await using worker = await start(origin);
  const fixture = await Deno.readTextFile(new URL("fixtures/leases_v1.sql", import.meta.url));
  await worker.sql("ClientLimiter", CLIENT, fixture);
  assert.equal(await probe(worker), 429);
  await worker.sql("ClientLimiter", CLIENT, "DELETE FROM leases_v1 WHERE id = 'live'");
  assert.equal(await probe(worker), 200);
});

Deno.test("with 40 ms to the object, a client that asks again as each body ends is served", async () => {
  await using origin = serve(({ url }) =>
    new Response(new Uint8Array(Number(url.split("/").at(-1))))
  );
  const onObject = async ({ method }) => void (method === "release" && await sleep(40));
  await using worker = await start(origin, { onObject, isolates: 2 });
  // On either side of the length above which the last byte is no longer held back.
  for (const length of [0, 1, 2, 5000, 262_144, 262_145, 3_000_000]) {
    for (let round = 0; round < 4; round++) {
      const response = await worker.fetch(`/limited/${length}`, { isolate: round % 2 });
      assert.deepEqual(
        [response.status, response.headers.get("content-length"), (await response.bytes()).length],
        [200, `${length}`, length],
      );
    }
  }
});

Deno.test("a limited WebSocket is relayed by the client's object", async (t) => {
  await using origin = sampleOrigin();
  const calls = [];
  let fault;
  const onObject = ({ className, method }) => {
    if (className !== "ClientLimiter") return;
    calls.push(method);
    if (method === "acquire") return [fault, fault = undefined][0];
  };
  await using worker = await start(origin, { onObject, objectsApart: true });
  const { socket, next } = await openSocket(`${worker.url}/limited/socket`, CLIENT);

  await t.step("the origin sees the visitor's request, and every message returns", async () => {
    assert.deepEqual(calls, ["acquire", "fetch"]);
    const { headers } = origin.seen.at(-1);
    assert.deepEqual([headers["cf-connecting-ip"], headers["x-ipgate-leases"]], [
      CLIENT,
      undefined,
    ]);
    const echoes = [];
    socket.onmessage = ({ data }) => echoes.push(Number(data));
    const sent = Array.from({ length: 500 }, (_, at) => at);
    sent.forEach((at) => socket.send(`${at}`));
    await until(() => echoes.length === sent.length);
    assert.deepEqual(echoes, sent);
    assert.equal(await probe(worker), 429);
  });

  await t.step("a reset of the object ends the socket and frees its slot", async () => {
    const closed = next("close");
    fault = { reset: true };
    await probe(worker);
    await closed;
    assert.equal(await probe(worker), 200);
  });

  await t.step("an origin that declines the upgrade frees the slot", async () => {
    const headers = {
      connection: "upgrade",
      upgrade: "websocket",
      "sec-websocket-version": "13",
      "sec-websocket-key": "dGhlIHNhbXBsZSBub25jZQ==",
    };
    assert.equal((await rawRequest(worker.url, "/limited/teapot", { headers })).status, 418);
    await freed(worker);
  });
});

Deno.test("when the limiter fails", async (t) => {
  await using origin = sampleOrigin();
  let onObject;
  await using worker = await start(origin, { onObject: (call) => onObject?.(call) });

  await t.step("a lost answer costs no second slot", async () => {
    let faults = 2;
    onObject = ({ method }) => method === "acquire" && faults-- > 0 && LOST_ANSWER;
    assert.deepEqual([await probe(worker), await probe(worker)], [200, 200]);
    assert.ok(faults < 0);
  });

  await t.step("an error that is not retryable is not retried", async () => {
    for (const properties of [{}, { retryable: true, overloaded: true }]) {
      let attempts = 0;
      onObject = ({ method }) => method === "acquire" && ++attempts && { error: "no", properties };
      assert.notEqual(await probe(worker), 200);
      assert.equal(attempts, 1);
    }
    onObject = undefined;
  });

  await t.step("a reset of the object keeps a held slot", async () => {
    const download = await worker.fetch("/limited/download");
    assert.equal(download.status, 200);
    let faults = 1;
    onObject = ({ method }) => method === "acquire" && faults-- > 0 && { reset: true };
    assert.equal(await probe(worker), 429);
    origin.held.at(-1).finish();
    await download.text();
    await freed(worker);
  });

  await t.step("for good, limited requests get 503 and leak nothing", async () => {
    onObject = ({ method }) => method === "acquire" && LOST_ANSWER;
    assert.deepEqual([await probe(worker), await worker.status("/free")], [503, 200]);
    onObject = undefined;
    await freed(worker);
  });

  await t.step("FAIL_MODE=open waives the limit, but no deny rule", async () => {
    await worker.restart({ vars: { ORIGIN: origin.url, FAIL_MODE: "open" } });
    await worker.publish(`${POLICY}\ndeny 192.0.2.1`);
    onObject = ({ method }) => method === "acquire" && { error: "down" };
    assert.deepEqual([await probe(worker), await probe(worker, { ip: "192.0.2.1" })], [200, 403]);
  });

  await t.step("nor does it waive the limit of a client that overloads its object", async () => {
    onObject = ({ method }) =>
      method === "acquire" && { error: "busy", properties: { overloaded: true } };
    assert.equal(await probe(worker), 429);
  });
});
