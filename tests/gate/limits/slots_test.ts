import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { Hono } from "hono";
import { guardFetch, ipGate, parsePolicy } from "../../../mod.ts";
import {
  call,
  fail,
  from,
  GUARDS,
  hello,
  openBody,
  recordingLimiter,
  send,
  serve,
  statusOf,
  until,
} from "../support.ts";

const IP = "192.0.2.1";
const one = parsePolicy("limit all concurrent 1");

/** Serves `handler` under `concurrent 1`, and checks in the end that the slot was freed just once. */
function serveLimited(guard, handler) {
  const limiter = recordingLimiter();
  const server = serve(guard(one, handler, { limiter }));
  return {
    ...server,
    isHeld: () => limiter.held.size === 1,
    freed: () => until(() => limiter.releases > 0),
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      assert.equal(limiter.releases, 1);
    },
  };
}

for (const [name, guard] of Object.entries(GUARDS)) {
  Deno.test(`${name}: of 50 requests at once one is served, and then the next`, async () => {
    const body = openBody();
    const bodies = [body.stream, "next"];
    await using server = serve(guard(one, () => new Response(bodies.shift())));
    const responses = await Promise.all(Array.from({ length: 50 }, () => fetch(server.url)));
    body.close();
    const statuses = await Promise.all(responses.map(statusOf));
    assert.deepEqual(statuses.sort(), [200, ...Array(49).fill(429)]);
    assert.equal(await (await fetch(server.url)).text(), "next");
  });

  Deno.test(`${name}: a held response keeps its status, length, encoding and cookies`, async () => {
    const gzip = await new Response(hello().body.pipeThrough(new CompressionStream("gzip")))
      .bytes();
    const headers = [
      ["content-length", `${gzip.length}`],
      ["content-encoding", "gzip"],
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
    ];
    await using server = serveLimited(guard, () => new Response(gzip, { status: 201, headers }));
    const reply = await new Response((await send(server.port, "/")).readable).bytes();
    const head = new TextDecoder().decode(reply).toLowerCase();
    assert.match(head, /^http\/1.1 201/);
    for (const [header, value] of headers) {
      assert.ok(head.includes(`${header}: ${value}\r\n`), header);
    }
    assert.deepEqual(reply.slice(-gzip.length), gzip);
  });

  Deno.test(`${name}: frees the slot when there is no body, or the handler throws`, async () => {
    const cases = [
      [204, "GET", () => new Response(null, { status: 204 })],
      [200, "HEAD", () => new Response(openBody().stream)],
      [500, "GET", () => Promise.reject(new Error("broken"))],
      [500, "GET", fail],
    ];
    for (const [status, method, handler] of cases) {
      await using server = serveLimited(guard, handler);
      assert.equal(await statusOf(fetch(server.url, { method })), status);
      await server.freed();
    }
  });

  Deno.test(`${name}: frees the slot when the body fails or is cancelled`, async () => {
    for (const end of [(body) => body.fail(), (_, response) => response.body.cancel()]) {
      const body = openBody();
      const limiter = recordingLimiter();
      const response = await call(guard(one, () => new Response(body.stream), { limiter }), IP);
      assert.equal(limiter.releases, 0);
      await end(body, response);
      await until(() => limiter.releases === 1);
    }
  });

  Deno.test(`${name}: frees the slot when the client leaves during the body`, async () => {
    const body = openBody();
    await using server = serveLimited(guard, () => new Response(body.stream));
    const client = await send(server.port, "/");
    await client.read(new Uint8Array(1000));
    assert.ok(server.isHeld());
    client.close();
    await server.freed();
    await until(() => body.cancelled);
  });

  Deno.test(`${name}: frees the slot when the client leaves before the answer`, async () => {
    const answer = Promise.withResolvers();
    await using server = serveLimited(guard, () => answer.promise);
    const client = await send(server.port, "/");
    await until(server.isHeld);
    client.close();
    await server.freed();
    answer.resolve(hello());
  });

  Deno.test(`${name}: frees the slot of a client that left while it was being taken`, async () => {
    const limiter = recordingLimiter();
    const judged = Promise.withResolvers();
    const answer = Promise.withResolvers();
    const onAllowed = () => judged.promise;
    const guarded = guard(one, () => answer.promise, { limiter, onAllowed });
    let signal;
    await using server = serve((
      request,
      info,
    ) => (signal = request.signal, guarded(request, info)));
    const client = await send(server.port, "/");
    await until(() => limiter.held.size === 1);
    client.close();
    await until(() => signal.aborted);
    judged.resolve();
    await until(() => limiter.releases === 1);
    answer.resolve(hello());
  });

  Deno.test(`${name}: a large body in memory holds the slot while the client is not reading`, async () => {
    await using server = serveLimited(guard, () => new Response(new Uint8Array(64 << 20)));
    const client = await send(server.port, "/");
    await client.read(new Uint8Array(1000));
    assert.equal(await statusOf(fetch(server.url)), 429);
    client.close();
    await server.freed();
  });

  Deno.test(`${name}: a WebSocket holds the slot until either side closes it`, async () => {
    for (const closer of ["client", "server"]) {
      const sockets = {};
      await using server = serveLimited(guard, (request) => {
        const { socket, response } = Deno.upgradeWebSocket(request);
        socket.onmessage = ({ data }) => socket.send(data);
        sockets.server = socket;
        return response;
      });
      const client = sockets.client = new WebSocket(server.url.replace("http", "ws"));
      client.onopen = () => client.send("ping");
      assert.equal((await new Promise((resolve) => client.onmessage = resolve)).data, "ping");
      assert.equal(await statusOf(fetch(server.url)), 429);
      sockets[closer].close();
      await server.freed();
      await until(() =>
        Object.values(sockets).every(({ readyState }) => readyState === WebSocket.CLOSED)
      );
    }
  });

  Deno.test(`${name}: frees the slot of an unread body when Node's response closes`, async () => {
    const limiter = recordingLimiter();
    const env = { incoming: { socket: { remoteAddress: IP } }, outgoing: new EventEmitter() };
    await guard(one, hello, { limiter })(new Request("http://site.test/"), env);
    assert.equal(limiter.releases, 0);
    env.outgoing.emit("close");
    assert.equal(limiter.releases, 1);
  });

  Deno.test(`${name}: waitUntil covers a slow release, and a failed one is reported`, async () => {
    const release = Promise.withResolvers();
    const errors = [];
    const waits = [];
    const guarded = guard(one, hello, {
      limiter: { acquire: () => () => release.promise },
      onError: ({ message }) => errors.push(message),
    });
    const context = { waitUntil: (work) => waits.push(work) };
    await (await guarded(new Request("http://site.test/"), from(IP), context)).body.cancel();
    assert.equal(await Promise.race([...waits, "pending"]), "pending");
    release.reject(new Error("lost"));
    await Promise.all(waits);
    assert.deepEqual(errors, ["lost"]);
  });
}

Deno.test("frees the slot when outer middleware drops the response", async () => {
  const replacing = (policy, handler, options) =>
    new Hono()
      .use(async (c, next) => {
        await next();
        c.res = new Response("replaced");
      })
      .use(ipGate(policy, options))
      .get("/", handler).fetch;
  await using server = serveLimited(replacing, () => new Response(openBody().stream));
  assert.equal(await (await fetch(server.url)).text(), "replaced");
  await server.freed();
});

Deno.test("a client is its IPv4 address or its IPv6 block, however it is spelled", async () => {
  const statuses = async (rules, ips) => {
    const guarded = guardFetch(parsePolicy(rules), hello);
    return (await Promise.all(ips.map((ip) => call(guarded, ip)))).map(({ status }) => status);
  };
  assert.deepEqual(
    await statuses("limit all concurrent 2", [IP, IP, "::ffff:c000:201", "192.0.2.2"]),
    [200, 200, 429, 200],
  );
  const ips = [
    "2001:db8::1",
    "2001:0DB8:0:0:ffff::2%eth0",
    "2001:db8:0:ff::1",
    "2001:db8:0:100::1",
  ];
  assert.deepEqual(await statuses("limit all concurrent 1", ips), [200, 429, 200, 200]);
  assert.deepEqual(await statuses("limit all concurrent 1 ipv6-prefix 56", ips), [
    200,
    429,
    429,
    200,
  ]);
  assert.deepEqual(await statuses("limit all concurrent 1 ipv6-prefix 128", ips), [
    200,
    200,
    200,
    200,
  ]);
});

Deno.test("slots outlive a change of policy, and a repeated rule is one limit", async () => {
  let policy = one;
  const guarded = guardFetch(() => policy, hello);
  const first = await call(guarded, IP);
  policy = parsePolicy("deny 198.51.100.1\nLIMIT all concurrent 1 # moved\nlimit all concurrent 1");
  assert.equal(await statusOf(call(guarded, IP)), 429);
  await first.text();
  assert.equal(await statusOf(call(guarded, IP)), 200);
});

Deno.test("a request takes the slots of all its rules or of none", async () => {
  const policy = parsePolicy("limit all concurrent 2\nlimit all concurrent 1 path /big");
  const refusals = [];
  const onRefused = ({ refusal, rule }) => void refusals.push([refusal, rule.line]);
  const guarded = guardFetch(policy, hello, { onRefused });
  const statuses = [];
  for (const path of ["/big", "/big", "/%62ig", "/small", "/small"]) {
    statuses.push((await call(guarded, IP, path)).status);
  }
  assert.deepEqual(statuses, [200, 429, 429, 200, 429]);
  assert.deepEqual(refusals, [["over-limit", 2], ["over-limit", 2], ["over-limit", 1]]);
});

Deno.test("the limiter is asked only for allowed requests that match a limit", async () => {
  const limiter = recordingLimiter();
  const policy = parsePolicy("limit all concurrent 3 path /big\ndeny 198.51.100.1");
  const guarded = guardFetch(policy, hello, { limiter });
  assert.equal(await statusOf(call(guarded, IP, "/small")), 200);
  assert.equal(await statusOf(call(guarded, "198.51.100.1", "/big")), 403);
  assert.equal(await statusOf(call(guarded, "2001:db8::1", "/big")), 200);
  assert.deepEqual(limiter.asked, [{
    client: "2001:db8::/64",
    rule: policy.rules[0].text,
    concurrent: 3,
  }]);
});

Deno.test("an onAllowed that throws gives the slot back", async () => {
  const limiter = recordingLimiter();
  const guarded = guardFetch(one, hello, { limiter, onAllowed: fail, onError() {} });
  assert.equal(await statusOf(call(guarded, IP)), 503);
  assert.equal(limiter.releases, 1);
});

Deno.test("a client that asks again at once does not race a slow release", async () => {
  let held = false;
  const release = () => new Promise((resolve) => setTimeout(() => resolve(held = false)));
  const limiter = { acquire: () => held ? null : (held = true, release) };
  const bodies = ["hello", null, "hello"];
  const guarded = guardFetch(one, () => new Response(bodies.shift()), { limiter });
  while (bodies.length > 0) assert.equal(await statusOf(call(guarded, IP)), 200);
});
