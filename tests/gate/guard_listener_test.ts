import assert from "node:assert/strict";
import { guardListener, parsePolicy, verdictOf } from "../../mod.ts";
import { bytes, connect, fail, recordingLimiter, text, until } from "./support.ts";

const open = parsePolicy("allow loopback\ndefault deny");
const closed = parsePolicy("deny 127.0.0.1");
const one = parsePolicy("limit all concurrent 1");

const never = () => new Promise(() => {});
const listen = () => Deno.listen({ hostname: "127.0.0.1", port: 0 });
const readAll = (connection) => new Response(connection.readable).text();

/** Gives each policy in turn, and then keeps to the last. */
const inTurn = (...sources) => () => sources.length > 1 ? sources.shift() : sources[0];

/** Runs a guarded listener, and collects the connections that it gives. */
function start(source, options) {
  const listener = listen();
  const guarded = guardListener(listener, source, options);
  const served = [];
  const clients = [];
  const finished = (async () => {
    for await (const connection of guarded) served.push(connection);
  })();
  return {
    listener,
    guarded,
    served,
    finished,
    async connect() {
      const client = await connect(listener.addr.port);
      clients.push(client);
      return client;
    },
    async next() {
      await until(() => served.length > 0);
      clients.push(served[0]);
      return served.shift();
    },
    async [Symbol.asyncDispose]() {
      guarded.close();
      await finished;
      for (const connection of [...clients, ...served]) connection[Symbol.dispose]();
    },
  };
}

Deno.test("gives allowed connections, after onAllowed", async () => {
  await using server = start(open, {
    onAllowed: ({ ip }, conn) => conn.write(bytes(`hi ${ip}, `)),
  });
  const client = await server.connect();
  const connection = await server.next();
  assert.equal(verdictOf(connection).rule.line, 1);
  await connection.write(bytes("welcome"));
  connection.close();
  assert.equal(await readAll(client), "hi 127.0.0.1, welcome");
});

Deno.test("closes refused connections, after the farewell", async () => {
  const onRefused = async ({ refusal }, connection) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    await connection.write(bytes(refusal));
  };
  await using server = start(closed, { onRefused });
  assert.equal(await readAll(await server.connect()), "denied");
  assert.deepEqual(server.served, []);
});

Deno.test("a callback that throws or hangs still ends in a closed connection", async () => {
  const cases = [
    [closed, { onRefused: fail }],
    [closed, { continues: fail }],
    [closed, { onRefused: never, farewellTimeoutMs: 5 }],
    [open, { onAllowed: fail }],
    [fail, {}],
  ];
  for (const [source, options] of cases) {
    const errors = [];
    await using server = start(source, { ...options, onError: (error) => errors.push(error) });
    assert.equal(await readAll(await server.connect()), "");
    assert.deepEqual([server.served.length, errors.length], [0, 1]);
  }
});

Deno.test("a connection without an address is refused", async () => {
  const folder = await Deno.makeTempDir();
  const address = { transport: "unix", path: `${folder}/socket` };
  const guarded = guardListener(Deno.listen(address), parsePolicy("default allow"));
  const served = Array.fromAsync(guarded);
  assert.equal(await readAll(await Deno.connect(address)), "");
  guarded.close();
  assert.deepEqual(await served, []);
  await Deno.remove(folder, { recursive: true });
});

Deno.test("a slow policy, look-up or farewell holds up no other client", async () => {
  const slow = Promise.withResolvers();
  const source = inTurn(never(), parsePolicy("deny name *.test"), closed, open);
  const wait = () => slow.promise;
  await using server = start(source, { resolver: wait, lookupTimeoutMs: 60_000, onRefused: wait });
  for (let stalled = 0; stalled < 3; stalled++) await server.connect();
  const friend = await server.connect();
  assert.equal((await server.next()).remoteAddr.port, friend.localAddr.port);
  slow.resolve([]);
  await server.next();
});

Deno.test("continues lets the app read a refused connection, but not answer it", async () => {
  const farewell = Promise.withResolvers();
  const onRefused = async (_, connection) => connection.write(bytes(await farewell.promise));
  await using server = start(closed, { onRefused, continues: () => true });
  const client = await server.connect();
  await client.write(bytes("knock"));
  const connection = await server.next();
  assert.equal(verdictOf(connection).allowed, false);
  const buffer = new Uint8Array(5);
  await connection.read(buffer);
  assert.equal(text(buffer), "knock");
  await connection.write(bytes("secret"));
  await connection.writable.getWriter().write(bytes("secret"));
  farewell.resolve("bye");
  assert.equal(await readAll(client), "bye");
  connection.close();
});

Deno.test("one connection per address: a refused one frees nothing, a closed one does", async () => {
  await using server = start(one);
  await server.connect();
  const first = await server.next();
  for (let more = 0; more < 2; more++) assert.equal(await readAll(await server.connect()), "");
  first.close();
  await server.connect();
  await server.next();
  assert.throws(() => first.close(), Deno.errors.BadResource);
  assert.equal(await readAll(await server.connect()), "");
});

const ENDINGS = {
  "close": (connection) => connection.close(),
  "using": (connection) => connection[Symbol.dispose](),
  "cancelling readable": (connection) => connection.readable.cancel(),
  "closing writable": (connection) => connection.writable.close(),
  "aborting writable": (connection) => connection.writable.abort(),
  "reading to the end with a BYOB reader": async (connection, client) => {
    client.close();
    const reader = connection.readable.getReader({ mode: "byob" });
    assert.equal((await reader.read(new Uint8Array(8))).done, true);
  },
  "an echo that ends": async (connection, client) => {
    const echo = connection.readable.pipeTo(connection.writable).catch(() => {});
    await client.write(bytes("x"));
    assert.equal(await client.read(new Uint8Array(1)), 1);
    client.close();
    await echo;
  },
  "a write that fails": async (connection, client) => {
    client.close();
    await until(() => connection.write(bytes("x")).then(() => false, () => true));
  },
};

for (const [how, end] of Object.entries(ENDINGS)) {
  Deno.test(`the slot is freed once by ${how}`, async () => {
    const limiter = recordingLimiter();
    await using server = start(one, { limiter });
    const client = await server.connect();
    const connection = await server.next();
    assert.equal(limiter.releases, 0);
    await end(connection, client);
    await until(() => limiter.releases > 0);
    connection[Symbol.dispose]();
    assert.equal(limiter.releases, 1);
  });
}

Deno.test("a client that only stops sending keeps its slot", async () => {
  await using server = start(one);
  await (await server.connect()).closeWrite();
  assert.equal(await (await server.next()).read(new Uint8Array(1)), null);
  assert.equal(await readAll(await server.connect()), "");
});

Deno.test("closing either listener ends the loop, and closes what is still being judged", async () => {
  for (const which of ["listener", "guarded"]) {
    const limiter = recordingLimiter();
    const judged = Promise.withResolvers();
    await using server = start(one, { limiter, onAllowed: () => judged.promise });
    const client = await server.connect();
    await until(() => limiter.held.size === 1);
    server[which].close();
    await server.finished;
    assert.equal(await readAll(client), "");
    judged.resolve();
    await until(() => limiter.releases === 1);
    assert.deepEqual(server.served, []);
  }
});

Deno.test("leaving the loop closes the listener and what waits, but not what was given", async () => {
  const listener = listen();
  const { port } = listener.addr;
  const both = Promise.withResolvers();
  let waiting = 0;
  const onAllowed = () => (++waiting === 2 && both.resolve(), both.promise);
  const clients = [await connect(port), await connect(port)];
  let given;
  for await (given of guardListener(listener, open, { onAllowed })) break;
  await given.write(bytes("still open"));
  given.close();
  assert.deepEqual((await Promise.all(clients.map(readAll))).sort(), ["", "still open"]);
  await assert.rejects(listener.accept(), Deno.errors.BadResource);
});

Deno.test("a failure of the listener reaches the loop", async () => {
  const next = () => Promise.reject(new Error("out of descriptors"));
  const listener = { close() {}, [Symbol.asyncIterator]: () => ({ next }) };
  await assert.rejects(Array.fromAsync(guardListener(listener, open)), /out of descriptors/);
});

Deno.test("rates and bans count connections", async () => {
  const refusals = [];
  const onRefused = ({ refusal }) => void refusals.push(refusal);
  const policy = parsePolicy("limit all rate 2/1h\nban all after 4/1h for 1h");
  await using server = start(policy, { onRefused });
  for (let count = 0; count < 5; count++) await server.connect();
  await until(() => refusals.length === 3);
  await Promise.all([server.next(), server.next()]);
  assert.deepEqual(refusals, ["over-limit", "over-limit", "denied"]);
});
