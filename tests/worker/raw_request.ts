import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { CLIENT } from "./harness.ts";

/** Sends `path` exactly as written and gives the body's bytes as sent; `fetch` would change both. */
export function rawRequest(url, path, { headers, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const all = { path, agent: false, headers: { "cf-connecting-ip": CLIENT, ...headers } };
    request(url, { ...all, ...options }, (response) => {
      const { statusCode: status, headers } = response;
      buffer(response).then((body) => resolve({ status, headers, body }), reject);
    }).on("error", reject).end();
  });
}

/**
 * Starts a request that the client will walk away from. `leave` resets the connection: workerd takes
 * a plain close for a half-close, and notices only when it next writes.
 */
export function abandonedRequest(url, path, ip = CLIENT) {
  const { hostname, port, host } = new URL(url);
  const socket = connect(Number(port), hostname).setEncoding("latin1");
  socket.write(`GET ${path} HTTP/1.1\r\nHost: ${host}\r\nCF-Connecting-IP: ${ip}\r\n\r\n`);
  const connected = once(socket, "connect");
  const client = {
    received: "",
    async leave() {
      await connected;
      if (!socket.destroyed) await once(socket.resetAndDestroy(), "close");
    },
  };
  socket.on("data", (text) => client.received += text).on("error", () => {});
  return client;
}
