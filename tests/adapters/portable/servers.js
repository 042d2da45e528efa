// The real servers and frameworks, each behind its guard. This folder is plain JavaScript, so that
// the package's test can also run it in Node, against the packed tarball.

import { once } from "node:events";
import { createServer } from "node:http";
import { connect as connectSocket } from "node:net";
import connect from "connect";
import express from "express";
import Fastify from "fastify";
import { fastifyGate } from "ipgate/fastify";
import { nodeGate } from "ipgate/node";

/** Each makes a server whose guarded handler is `(req, res)` of node:http. */
export const SERVERS = {
  "node:http"(source, options, handler) {
    const gate = nodeGate(source, options);
    return createServer((req, res) => gate(req, res, () => handler(req, res)));
  },
  Express: (source, options, handler) =>
    createServer(express().use(nodeGate(source, options)).use(handler)),
  Connect: (source, options, handler) =>
    createServer(connect().use(nodeGate(source, options)).use(handler)),
  async Fastify(source, options, handler) {
    const fastify = Fastify();
    await fastify.register(fastifyGate, { source, ...options });
    fastify.all("*", (request, reply) => void handler(request.raw, reply.hijack().raw));
    await fastify.ready();
    return fastify.server;
  },
};

/** Listens on loopback, or on a unix socket, until the test ends. Gives where to connect. */
export async function listen(t, pendingServer, path) {
  const server = await pendingServer;
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket));
  await once(path ? server.listen(path) : server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  });
  return path ? { path } : { host: "127.0.0.1", port: server.address().port };
}

/** Writes a request such as `"GET /a"` as it is, which `fetch` would tidy, and gives the socket. */
export function open(place, line, headers = {}) {
  const fields = Object.entries({ host: "site.test", connection: "close", ...headers })
    .map(([name, value]) => `${name}: ${value}\r\n`);
  const socket = connectSocket(place);
  socket.write(`${line} HTTP/1.1\r\n${fields.join("")}\r\n`);
  return socket;
}

/** The status and the whole text of the answer. */
export async function send(place, line, headers) {
  let text = "";
  for await (const chunk of open(place, line, headers)) text += chunk;
  return { status: Number(text.split(" ", 2)[1]), text };
}

export const statusOf = async (...request) => (await send(...request)).status;

export async function until(condition) {
  for (const deadline = Date.now() + 30_000; !await condition();) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}
