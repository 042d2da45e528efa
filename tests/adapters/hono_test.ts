import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Hono } from "hono";
import { bearerAuth } from "hono/bearer-auth";
import { every, except, some } from "hono/combine";
import { cors } from "hono/cors";
import { HTTPException } from "hono/http-exception";
import { ipGate } from "ipgate/hono";
import { parsePolicy } from "../../mod.ts";
import { call, statusOf } from "../gate/support.ts";

const policy = parsePolicy("allow 192.0.2.1\ndeny all status 404");
const [FRIEND, STRANGER] = ["192.0.2.1", "198.51.100.7"];
const withToken = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const appWith = (...middleware) => new Hono().use(...middleware).get("*", (c) => c.text("secret"));

Deno.test("some admits an allowed address or a valid token, in either order", async () => {
  const [gate, auth] = [ipGate(policy), bearerAuth({ token: "right" })];
  for (const [both, refusal] of [[some(gate, auth), 401], [some(auth, gate), 404]]) {
    const { fetch } = appWith(both);
    assert.equal(await statusOf(call(fetch, FRIEND)), 200);
    const admitted = await call(fetch, STRANGER, "/", withToken("right"));
    assert.deepEqual([await admitted.text(), admitted.headers.get("cache-control")], [
      "secret",
      null,
    ]);
    assert.equal(await statusOf(call(fetch, STRANGER, "/", withToken("wrong"))), refusal);
    assert.equal(await statusOf(call(fetch, STRANGER)), refusal);
  }
});

Deno.test("every needs both, and except passes over its paths", async () => {
  const both = appWith(every(ipGate(policy), bearerAuth({ token: "right" }))).fetch;
  assert.equal(await statusOf(call(both, FRIEND, "/", withToken("right"))), 200);
  assert.equal(await statusOf(call(both, STRANGER, "/", withToken("right"))), 404);
  const most = appWith(except("/health", ipGate(policy))).fetch;
  assert.equal(await statusOf(call(most, STRANGER, "/health")), 200);
  assert.equal(await statusOf(call(most, STRANGER, "/")), 404);
});

Deno.test("a refusal keeps the headers of CORS, and reaches onError as an HTTPException", async () => {
  const refusal = await call(appWith(cors(), ipGate(policy)).fetch, STRANGER);
  assert.deepEqual(
    ["access-control-allow-origin", "cache-control"].map((name) => refusal.headers.get(name)),
    ["*", "no-store"],
  );
  assert.equal(await refusal.text(), "Not Found\n");
  const app = appWith(ipGate(policy)).onError((error, c) =>
    c.json([error instanceof HTTPException, c.get("ipgate").refusal], error.status)
  );
  assert.deepEqual(await (await call(app.fetch, STRANGER)).json(), [true, "denied"]);
});

Deno.test("with continues the app runs, and nothing of its answer is sent", async () => {
  let runs = 0;
  const app = new Hono().use(ipGate(policy, { continues: () => true })).get("*", (c) => {
    c.header("x-secret", String(++runs));
    return c.text("secret");
  });
  const response = await call(app.fetch, STRANGER);
  assert.deepEqual([runs, await response.text(), response.headers.get("x-secret")], [
    1,
    "Not Found\n",
    null,
  ]);
});

Deno.test("the adapters' types need no annotation in a strict project", async () => {
  const usage = fileURLToPath(new URL("./fixtures/typed_usage.ts", import.meta.url));
  const { success, stderr } = await new Deno.Command(Deno.execPath(), { args: ["check", usage] })
    .output();
  assert.ok(success, new TextDecoder().decode(stderr));
});

Deno.test("a 401 that is thrown inside every or except counts towards a ban", async () => {
  const guesses = "ban all after 2/1m response 401 for 1h";
  for (const rules of [guesses, `limit all concurrent 5\n${guesses}`]) {
    for (const combine of [every, (...both) => except("/health", ...both)]) {
      const { fetch } = appWith(
        combine(ipGate(parsePolicy(rules)), bearerAuth({ token: "right" })),
      );
      const statuses = [];
      for (const token of ["wrong", "right", "wrong", "right"]) {
        statuses.push(await statusOf(call(fetch, STRANGER, "/", withToken(token))));
      }
      assert.deepEqual(statuses, [401, 200, 401, 403], rules);
    }
  }
});
