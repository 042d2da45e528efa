import assert from "node:assert/strict";
import { until } from "../harness.ts";

/** Makes an admin call such as `"PUT /policy"`, and gives its status, headers and parsed body. */
export async function call(worker, route, body, init = {}) {
  const [method, path] = route.split(/ (.*)/);
  const response = await worker.admin(path, { method, body, ...init });
  const text = await response.text();
  const isJson = response.headers.get("content-type")?.startsWith("application/json");
  return {
    status: response.status,
    headers: response.headers,
    body: isJson ? JSON.parse(text) : text,
  };
}

/** The body of a call that must succeed. */
export async function ok(worker, route, body, init) {
  const answer = await call(worker, route, body, init);
  assert.equal(answer.status, 200, `${route}: ${JSON.stringify(answer.body)}`);
  return answer.body;
}

/** The error of a call that must fail as `expected`, such as `"412 stale"`. */
export async function fails(worker, expected, route, body, init) {
  const answer = await call(worker, route, body, init);
  const outcome = `${answer.status} ${answer.body.error?.code}`;
  assert.equal(outcome, expected, `${route} gave ${outcome}: ${JSON.stringify(answer.body)}`);
  return answer.body.error;
}

/** Whether the gateway lets a client in. Anything but 200 or 403 fails the test. */
export async function admits(worker, ip, init = {}) {
  const status = await worker.status(init.path ?? "/", { ip, ...init });
  assert.ok(status === 200 || status === 403, `${ip} got ${status}`);
  return status === 200;
}

export const codes = ({ warnings }) => warnings.map(({ code }) => code);

export async function listNamed(worker, name) {
  return (await ok(worker, "GET /lists")).lists.find((list) => list.name === name);
}

/** `count` separate public addresses, the first being `${octet}.0.0.0`. */
export function addresses(count, octet = 11) {
  return Array.from({ length: count }, (_, index) => {
    const value = 2 * index;
    return `${octet}.${value >> 16}.${value >> 8 & 255}.${value & 255}`;
  });
}

export function gzip(content) {
  return new Response(new Blob([content]).stream().pipeThrough(new CompressionStream("gzip")))
    .bytes();
}

export const ifMatch = (tag) => ({ headers: { "if-match": tag } });

/** Waits until KV holds the latest change. */
export function settled(worker) {
  return until(async () => !(await ok(worker, "GET /status")).spread.pending);
}

/** A stand-in for `worker` in the functions above, whose calls carry another token. */
export function withToken(worker, token) {
  const admin = (path, init = {}) =>
    worker.fetch(`/_ipgate${path}`, {
      ...init,
      headers: { ...init.headers, authorization: `Bearer ${token}` },
    });
  return { admin };
}

export async function createToken(worker, name, scope) {
  return (await ok(worker, "POST /tokens", JSON.stringify({ name, scope }))).token;
}
