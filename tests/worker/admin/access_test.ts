import assert from "node:assert/strict";
import { ADMIN_TOKEN, startWorker } from "../harness.ts";
import { admits, call, fails, ok } from "./support.ts";

const ROUTES = [
  "GET /status",
  "GET /policy",
  "HEAD /policy",
  "PUT /policy",
  "GET /check",
  "GET /lists",
  "GET /lists/private-eyes",
  "PUT /lists/private-eyes",
  "DELETE /lists/private-eyes",
  "POST /lists/private-eyes/refresh",
  "POST /lists/private-eyes/accept",
  "GET /bans",
  "POST /bans",
  "DELETE /bans",
  "GET /versions",
  "GET /versions/1",
  "POST /versions/0/restore",
  "GET /diff?from=0",
  "GET /export",
  "POST /import",
  "GET /stats",
  "OPTIONS /policy",
  "GET /no-such-route",
].map((route) => route.split(" "));

const SPELLINGS = [
  (path) => `/_ipgate${path}/`,
  (path) => `/_ipgate/${path}`,
  (path) => `//_ipgate${path}`,
  (path) => `/%5Fipgate${path}`,
  (path) => `/_IPGATE${path}`,
  (path) => `/_ipgate${path.toUpperCase()}`,
  (path) => `/_ipgate/%${path.charCodeAt(1).toString(16)}${path.slice(2)}`,
  (path) => `/_ipgate%2F${path.slice(1)}`,
  (path) => `/_ipgate;x${path}`,
  (path) => `/_ipgate/.${path}`,
  (path) => `/_ipgate/assets/..${path}`,
  (path) => `/_ipgate/assets/%2e%2e${path}`,
  (path) => `/_ipgate/assets/..%2f${path.slice(1)}`,
  (path) => `/_ipgate\\${path.slice(1)}`,
  (path) => `/_ipgate${path}%00.js`,
  (path) => `/_ipgate${path}%0a`,
];

/** Sends the path byte for byte, where `fetch` would tidy it. */
async function rawStatus(worker, method, path) {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port: +new URL(worker.url).port });
  await connection.write(new TextEncoder().encode(
    `${method} ${path} HTTP/1.1\r\nHost: localhost\r\nCF-Connecting-IP: 203.0.113.1\r\n` +
      "Connection: close\r\n\r\n",
  ));
  const answer = new Uint8Array(12);
  await connection.read(answer);
  return Number(new TextDecoder().decode(answer).split(" ")[1]);
}

Deno.test("the admin token", async (t) => {
  await using worker = await startWorker();
  await worker.upload("private-eyes", "198.51.100.77");
  await worker.publish("default deny");

  await t.step("is needed on every route", async () => {
    const wrong = [
      undefined,
      "Bearer",
      "Bearer undefined",
      `Bearer ${ADMIN_TOKEN}x`,
      `Bearer ${ADMIN_TOKEN.slice(0, -1)}`,
      `Basic ${ADMIN_TOKEN}`,
      ADMIN_TOKEN,
    ];
    for (const [method, path] of ROUTES) {
      for (const authorization of wrong) {
        const headers = authorization ? { authorization } : {};
        const status = await worker.status(`/_ipgate${path}`, { method, headers });
        assert.equal(status, 401, `${method} ${path} with ${authorization}`);
      }
    }
  });

  await t.step("is needed whatever the spelling of the path", async () => {
    for (const [method, path] of ROUTES) {
      for (const spell of SPELLINGS) {
        // 403: the path is not the admin API's, so the policy has judged it.
        const status = await rawStatus(worker, method, spell(path));
        assert.ok([401, 403, 404].includes(status), `${method} ${spell(path)} gave ${status}`);
      }
    }
    assert.equal((await ok(worker, "GET /status")).version, 2);
  });

  await t.step("counts in neither a cookie nor the query", async () => {
    const headers = { cookie: `token=${ADMIN_TOKEN}` };
    assert.equal(await worker.status(`/_ipgate/policy?token=${ADMIN_TOKEN}`, { headers }), 401);
  });

  await t.step("works for a caller whom the policy refuses", async () => {
    assert.equal(await admits(worker, "203.0.113.1"), false);
    assert.equal((await ok(worker, "GET /status")).caller, "203.0.113.1");
  });

  await t.step("answers cannot be cached, sniffed or framed", async () => {
    const refused = await worker.fetch("/_ipgate/policy");
    assert.equal((await refused.json()).error.code, "unauthorized");
    assert.match(refused.headers.get("www-authenticate"), /^Bearer/);
    const answers = [
      refused,
      await call(worker, "GET /policy"),
      await call(worker, "GET /nothing"),
    ];
    for (const { headers } of answers) {
      assert.equal(headers.get("cache-control"), "no-store");
      assert.equal(headers.get("x-content-type-options"), "nosniff");
      assert.match(headers.get("content-security-policy"), /frame-ancestors 'none'/);
      assert.equal(headers.get("set-cookie"), null);
      assert.equal(headers.get("access-control-allow-origin"), null);
    }
  });

  await t.step("may have any printable character", async () => {
    await worker.restart({ vars: { ADMIN_TOKEN: 'p@ss w0rd!"#$%&' } });
    await ok(worker, "GET /status");
  });

  await t.step("closes the API when it is blank or unset", async () => {
    for (const token of [" ", undefined]) {
      await worker.restart({ vars: { ADMIN_TOKEN: token } });
      for (const path of ["/", "/policy"]) {
        await fails(worker, "403 closed", `GET ${path}`);
        const headers = { authorization: "Bearer undefined" };
        assert.equal(await worker.status(`/_ipgate${path}`, { headers }), 403);
      }
    }
  });
});

Deno.test("ADMIN_ALLOW restricts by address, and a typo in it admits nobody", async () => {
  await using worker = await startWorker({ vars: { ADMIN_ALLOW: "192.0.2.0/24, 2001:db8::/32" } });
  for (const ip of ["192.0.2.9", "::ffff:192.0.2.9", "2001:db8::1"]) {
    await ok(worker, "GET /status", undefined, { ip });
  }
  for (const ip of ["203.0.113.1", "nonsense", null]) {
    await fails(worker, "403 forbidden", "GET /status", undefined, { ip });
    await fails(worker, "403 forbidden", "GET /", undefined, { ip });
  }
  assert.equal(await worker.status("/_ipgate/status", { ip: "192.0.2.9" }), 401);

  for (const typo of ["192.0.2.0/24 192.0.2.300", ","]) {
    await worker.restart({ vars: { ADMIN_ALLOW: typo } });
    await fails(worker, "403 forbidden", "GET /status", undefined, { ip: "192.0.2.9" });
  }
});
