import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { CLIENT, serve, startWorker, until } from "../harness.ts";
import { abandonedRequest, rawRequest } from "../raw_request.ts";
import { openSocket, PACKED, sampleOrigin, TEXT } from "../sample_origin.ts";

// Under a limit the Worker must watch the response end, so it takes another path.
for (const policy of ["default allow", "limit all concurrent 100"]) {
  Deno.test(`traffic passes untouched under "${policy}"`, async (t) => {
    await using origin = sampleOrigin();
    await using worker = await startWorker({ vars: { ORIGIN: origin.url } });
    await worker.publish(policy);

    await t.step("method, path, query and headers", async () => {
      const headers = { cookie: "a=1; b=2", authorization: "Basic eDp5", range: "bytes=0-1" };
      await worker.status("/a%20b/c%2Fd?x=1&y=%2F&x=2", { method: "PATCH", headers });
      const { method, target, headers: got } = origin.seen.at(-1);
      assert.deepEqual([method, target], ["PATCH", "/a%20b/c%2Fd?x=1&y=%2F&x=2"]);
      for (const name in headers) assert.equal(got[name], headers[name]);
    });

    await t.step(
      "the origin learns the host that was judged, not one the client claims",
      async () => {
        await worker.status("/", { host: "www.example", headers: { "x-forwarded-host": "other" } });
        assert.equal(origin.seen.at(-1).headers["x-forwarded-host"], "www.example");
        assert.equal(origin.seen.at(-1).headers.host, new URL(origin.url).host);
      },
    );

    await t.step("a large binary body, both ways", async () => {
      const body = randomBytes(5_000_000);
      const response = await worker.fetch("/echo", { method: "POST", body });
      assert.ok(body.equals(await response.bytes()));
      assert.equal(origin.seen.at(-1).headers["content-length"], "5000000");
    });

    await t.step("status and headers", async () => {
      const response = await worker.fetch("/teapot");
      assert.deepEqual(
        [response.status, response.headers.get("x-tea"), await response.text()],
        [418, "green", "short and stout"],
      );
      assert.equal(await worker.status("/empty"), 204);
    });

    await t.step("Content-Length, also for HEAD", async () => {
      for (const method of ["GET", "HEAD"]) {
        const { headers } = await rawRequest(worker.url, "/text", { method });
        assert.equal(headers["content-length"], String(TEXT.length), method);
        assert.equal(origin.seen.at(-1).method, method);
      }
    });

    await t.step("a redirect is the client's to follow", async () => {
      const { status, headers } = await rawRequest(worker.url, "/redirect");
      assert.deepEqual([status, headers.location], [302, "/elsewhere"]);
      assert.equal(origin.seen.at(-1).target, "/redirect");
    });

    await t.step("cookies stay apart", async () => {
      assert.deepEqual((await rawRequest(worker.url, "/cookies")).headers["set-cookie"], [
        "a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT",
        "b=2; HttpOnly",
      ]);
    });

    for (const encoding of ["gzip", "br"]) {
      await t.step(`${encoding} arrives byte for byte`, async () => {
        const { headers, body } = await rawRequest(worker.url, `/${encoding}`, {
          headers: { "accept-encoding": encoding },
        });
        assert.equal(headers["content-encoding"], encoding);
        assert.ok(body.equals(PACKED[encoding]));
      });
    }

    await t.step("a body streams, and a client that leaves cancels it", async () => {
      const client = abandonedRequest(worker.url, "/download");
      await until(() => client.received.includes("first"));
      await client.leave();
      await until(() => origin.held.at(-1).abandoned);
    });

    await t.step("a client that leaves cancels a stalled request", async () => {
      const before = origin.held.length;
      const client = abandonedRequest(worker.url, "/stall");
      await until(() => origin.held.length > before);
      await client.leave();
      await until(() => origin.held.at(-1).abandoned);
    });

    await t.step("a body that the origin cuts short does not look whole", async () => {
      const response = await worker.fetch("/download");
      origin.held.at(-1).fail();
      await assert.rejects(response.text());
    });

    await t.step("WebSockets: protocol, text, bytes and the close code", async () => {
      const { socket, next } = await openSocket(`${worker.url}/socket`, CLIENT);
      assert.equal(socket.protocol, "chat");
      socket.send("hello");
      assert.equal((await next("message")).data, "hello");
      socket.send(new Uint8Array([0, 255]));
      assert.deepEqual([...new Uint8Array((await next("message")).data)], [0, 255]);
      socket.send("bye");
      const { code, reason } = await next("close");
      assert.deepEqual([code, reason], [4001, "bye"]);
    });

    assert.deepEqual(worker.logs, []);
  });
}

Deno.test("no path or Host steers a request to another host", async () => {
  await using origin = sampleOrigin();
  await using other = sampleOrigin();
  await using worker = await startWorker({ vars: { ORIGIN: origin.url } });
  const { host } = new URL(other.url);
  const prefixes = ["//", "///", "/\\", "\\\\", "/@", "@", "/.//", "/x/..//", "/%2F", "/?@", "/#@"];
  for (const prefix of [...prefixes, "http://", "/http://"]) {
    await rawRequest(worker.url, `${prefix}${host}/`);
  }
  for (const claimed of [host, `x@${host}`, `x/@${host}`]) {
    await rawRequest(worker.url, "/", { headers: { host: claimed } });
  }
  assert.equal((await rawRequest(worker.url, "*", { method: "OPTIONS" })).status, 400);
  assert.deepEqual(other.seen, []);
  assert.ok(origin.seen.some(({ target }) => target === `//${host}/`));
  assert.deepEqual(worker.logs.filter(({ event }) => event === "outbound-blocked"), []);
});

Deno.test("without ORIGIN, a request goes to its zone's origin as it came", async () => {
  await using origin = sampleOrigin();
  await using worker = await startWorker({ hosts: { "shop.example": origin.url } });
  assert.equal(await worker.status("/teapot?x", { host: "shop.example" }), 418);
  assert.equal(origin.seen[0].target, "/teapot?x");
  assert.equal(origin.seen[0].headers["x-forwarded-host"], undefined);
});

Deno.test("with no origin at all, a page gives the address and the deciding rule", async () => {
  await using worker = await startWorker();
  await worker.publish("# office\nallow 2001:db8::/32");
  const hosts = ["localhost:8787", "a.localhost", "[::1]:8787", "ipgate.me.workers.dev", undefined];
  for (const host of hosts) {
    const response = await worker.fetch("/", { host, ip: "2001:db8::7" });
    assert.equal(response.headers.get("cache-control"), "no-store");
    assert.match(await response.text(), /2001:db8::7\n.*allow 2001:db8::\/32 \(line 2\)/, host);
  }

  await worker.restart({ vars: { LOCAL_DEV: "true" } });
  const page = await worker.fetch("/", { host: "shop.example" });
  assert.match(await page.text(), /203\.0\.113\.1\n.*default allow/);
  assert.deepEqual(worker.logs, []);
});

Deno.test("an ORIGIN that names the Worker itself is reported, not called", async () => {
  await using worker = await startWorker({ vars: { ORIGIN: "http://ipgate.me.workers.dev" } });
  assert.equal(await worker.status("/", { host: "ipgate.me.workers.dev" }), 508);
  await until(() => worker.logs.length > 0);
  assert.match(worker.logs[0].error, /ORIGIN names this Worker/);
});

Deno.test("a dead origin gives 502 and one log line", async () => {
  const origin = serve(() => new Response());
  await using worker = await startWorker({ vars: { ORIGIN: origin.url } });
  await origin.close();
  const response = await worker.fetch("/");
  assert.deepEqual([response.status, await response.text()], [502, "Bad Gateway\n"]);
  await until(() => worker.logs.length > 0);
  assert.deepEqual(worker.logs.map(({ event }) => event), ["error"]);
  assert.match(worker.logs[0].error, /^The origin did not answer/);
});

Deno.test("nothing under /_ipgate reaches the origin, however it is spelt", async () => {
  await using origin = sampleOrigin();
  await using worker = await startWorker({ vars: { ORIGIN: origin.url } });
  const paths = [
    ...["/_ipgate", "/_ipgate/", "/_ipgate/none", "/_ipgate?x", "/_ipgate//policy", "/_ipgate;x"],
    ...["//_ipgate/policy", "/%5Fipgate/policy", "/_IPGATE/policy", "/x/../_ipgate/policy"],
    ...["/_ipgate%2Fpolicy", "/%2F_ipgate/policy", "/_ipgate\\policy", "/%5fipgate/%ff"],
  ];
  for (const path of paths) {
    for (const method of ["GET", "HEAD", "POST", "OPTIONS"]) {
      await rawRequest(worker.url, path, { method });
    }
  }
  const unknown = await worker.admin("/none");
  await unknown.body.cancel();
  assert.equal(unknown.status, 404);
  assert.deepEqual(origin.seen, []);

  for (const path of ["/_ipgates", "/docs/_ipgate/"]) await worker.status(path);
  assert.equal(origin.seen.length, 2);
});

Deno.test("locally, the origin is asked only for encodings that the client takes", async () => {
  await using origin = sampleOrigin();
  await using worker = await startWorker({ vars: { ORIGIN: origin.url, LOCAL_DEV: true } });
  for (const clientAcceptEncoding of ["", "gzip"]) {
    const headers = { "accept-encoding": "br, gzip" };
    await worker.status("/", { headers, cf: { clientAcceptEncoding } });
  }
  const asked = origin.seen.map(({ headers }) => headers["accept-encoding"]);
  assert.deepEqual(asked, ["identity", "gzip"]);
});
