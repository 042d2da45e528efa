import { Hono } from "hono";
import { guardFetch, ipGate } from "../../mod.ts";

/** Both HTTP guards, in the shape of `guardFetch`. */
export const GUARDS = {
  guardFetch,
  ipGate: (source, handler, options) =>
    new Hono()
      .use(ipGate(source, options))
      .all("*", (c) => handler(c.req.raw, c.env))
      .onError(() => new Response("failed", { status: 500 }))
      .fetch,
};

export const text = (bytes) => new TextDecoder().decode(bytes);
export const bytes = (string) => new TextEncoder().encode(string);

/** What `Deno.serve` passes as a handler's second argument. */
export const from = (hostname) => ({ remoteAddr: { transport: "tcp", hostname, port: 40000 } });

/** Calls a guarded handler as `Deno.serve` would. */
export function call(guarded, ip, path = "/", init = {}) {
  return guarded(new Request(`http://site.test${path}`, init), from(ip));
}

export async function statusOf(pending) {
  const response = await pending;
  await response.arrayBuffer();
  return response.status;
}

export function fail() {
  throw new Error("broken");
}

export const hello = () => new Response("hello");

export async function until(condition) {
  const deadline = Date.now() + 30_000;
  while (!await condition()) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

export function serve(handler) {
  const stop = new AbortController();
  const onError = () => new Response("failed", { status: 500 });
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, signal: stop.signal, onListen() {}, onError },
    handler,
  );
  const { port } = server.addr;
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    async [Symbol.asyncDispose]() {
      stop.abort();
      await server.finished;
    },
  };
}

export const connect = (port) => Deno.connect({ hostname: "127.0.0.1", port });

/** Sends a request as it is written, which `fetch` would tidy, and gives the connection. */
export async function send(port, target, host = "site.test") {
  const connection = await connect(port);
  await connection.write(
    bytes(`GET ${target} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`),
  );
  return connection;
}

export async function rawStatus(port, target, host) {
  const reply = await new Response((await send(port, target, host)).readable).text();
  return Number(reply.split(" ")[1]);
}

/** A limiter of one slot for each client and rule, that records what it is asked. */
export function recordingLimiter() {
  const held = new Set();
  return {
    held,
    asked: [],
    releases: 0,
    acquire(slot) {
      const key = `${slot.client} ${slot.rule}`;
      this.asked.push(slot);
      if (held.has(key)) return Promise.resolve(null);
      held.add(key);
      return Promise.resolve(() => {
        this.releases++;
        held.delete(key);
      });
    },
  };
}

/** A body that has sent one chunk, and ends when the test says so. */
export function openBody() {
  const body = { cancelled: false };
  body.stream = new ReadableStream({
    start(controller) {
      controller.enqueue(bytes("start"));
      body.send = () => controller.enqueue(bytes("more"));
      body.close = () => controller.close();
      body.fail = () => controller.error(new Error("The test broke this body"));
    },
    cancel: () => void (body.cancelled = true),
  });
  return body;
}

/** The store with promises for answers, as one in another process would give. */
export function slowly(store) {
  const methods = ["take", "refund", "strike", "findBan"];
  return Object.fromEntries(
    methods.map((name) => [name, (hit) => Promise.resolve().then(() => store[name](hit))]),
  );
}
