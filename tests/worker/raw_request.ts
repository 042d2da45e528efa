import { request } from "node:http";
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
