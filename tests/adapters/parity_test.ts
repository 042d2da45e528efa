// The table of portable/requests.js through the Worker and the fetch guards. The test beside that
// file sends it through node:http, Express, Connect and Fastify.

import assert from "node:assert/strict";
import { Hono } from "hono";
import { ipGate as typedGate } from "ipgate/hono";
import { guardFetch, ipGate, parsePolicy } from "../../mod.ts";
import { serve, startWorker } from "../worker/harness.ts";
import { replay, REQUESTS, RULES, statusFor } from "./portable/requests.js";
import { statusOf } from "./portable/servers.js";

const application = ({ url }) => new Response(null, { status: statusFor(url) });
const sender = ({ url }) => (line, headers) =>
  statusOf({ host: "127.0.0.1", port: Number(new URL(url).port) }, line, headers);

const inHono = (gate) => (policy) => {
  const locate = (_ip, c) => ({ country: c.req.header("x-country") });
  return new Hono().use(gate(policy, { trustedHops: 1, locate }))
    .all("*", (c) => application(c.req.raw)).fetch;
};

const GUARDS = {
  guardFetch: (policy) =>
    guardFetch(policy, application, {
      trustedHops: 1,
      locate: (_ip, request) => ({ country: request.headers.get("x-country") }),
    }),
  ipGate: inHono(ipGate),
  "ipgate/hono": inHono(typedGate),
};

for (const [name, guard] of Object.entries(GUARDS)) {
  Deno.test(`${name} gives the statuses of the table`, async () => {
    await using site = serve(guard(parsePolicy(RULES)));
    assert.deepEqual(await replay(sender(site)), REQUESTS);
  });
}

Deno.test("the Worker gives the statuses of the table", async () => {
  await using origin = serve(application);
  await using worker = await startWorker({ vars: { ORIGIN: origin.url } });
  await worker.publish(RULES);
  const headersFor = (ip, country) => ({
    "cf-connecting-ip": ip,
    "mf-cf-blob": JSON.stringify({ country }),
  });
  assert.deepEqual(await replay(sender(worker), headersFor), REQUESTS);
});
