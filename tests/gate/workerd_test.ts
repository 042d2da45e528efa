import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { bundle } from "../worker/bundle.ts";
import { hello, openBody, serve, statusOf, until } from "./support.ts";

Deno.test("a guard in workerd", async (t) => {
  let originHandler;
  await using origin = serve((request) => originHandler(request));
  const miniflare = new Miniflare(convertV4MiniflareOptions({
    host: "127.0.0.1",
    cf: false,
    handleStructuredLogs() {},
    workers: [{
      name: "guarded",
      modules: true,
      script: await bundle(fileURLToPath(new URL("./workerd_entry.ts", import.meta.url))),
      compatibilityDate: "2026-08-01",
      compatibilityFlags: ["enable_request_signal"],
      bindings: { ORIGIN: origin.url },
      // Miniflare's front door would fill in a missing address and recompress responses.
      unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
    }],
  }));
  await using _ = { [Symbol.asyncDispose]: () => miniflare.dispose() };
  const { origin: url } = await miniflare.unsafeGetDirectURL("guarded");

  const client = { "cf-connecting-ip": "192.0.2.1" };
  const ask = (path, headers = client, init) => fetch(url + path, { headers, ...init });
  const probe = () => {
    originHandler = hello;
    return statusOf(ask("/held/probe"));
  };
  const freed = () => until(async () => await probe() === 200);

  await t.step("reads Cloudflare's address, and the IPv6 one only behind Pseudo IPv4", async () => {
    const ipOf = async (ip, ipv6) =>
      await (await ask("/ip", { "cf-connecting-ip": ip, "cf-connecting-ipv6": ipv6 })).text();
    assert.equal(await ipOf("239.255.255.255", "2001:db8::1"), "239.255.255.255");
    assert.equal(await ipOf("240.0.0.1", "2001:db8::1"), "2001:db8::1");
    assert.equal(await ipOf("255.0.0.1", "2001:db8:bad::1"), "Forbidden\n");
    assert.equal(await ipOf("198.51.100.1", "2001:db8::1"), "Forbidden\n");
    assert.equal(await statusOf(ask("/ip", { "x-forwarded-for": "192.0.2.1" })), 403);
  });

  await t.step("reads the country and ASN", async () => {
    const from = (cf) => statusOf(ask("/ip", { ...client, "mf-cf-blob": JSON.stringify(cf) }));
    assert.equal(await from({ country: "NL", asn: 64497 }), 200);
    assert.equal(await from({ country: "KP" }), 403);
    assert.equal(await from({ asn: 64496 }), 403);
  });

  await t.step("a held response keeps its length, cookies and encoding", async () => {
    const cookies = [["set-cookie", "a=1"], ["set-cookie", "b=2"]];
    originHandler = () => new Response("hello", { headers: cookies });
    const plain = await ask("/held/plain");
    assert.equal(plain.headers.get("content-length"), "5");
    assert.deepEqual(plain.headers.getSetCookie(), ["a=1", "b=2"]);
    assert.equal(await plain.text(), "hello");
    await freed();

    const gzip = await new Response(hello().body.pipeThrough(new CompressionStream("gzip")))
      .bytes();
    originHandler = () => new Response(gzip, { headers: { "content-encoding": "gzip" } });
    assert.equal(await (await ask("/held/gzip")).text(), "hello");
    await freed();
  });

  const endings = {
    "ends": (body, response) => (body.close(), response.text()),
    "fails": (body, response) => (body.fail(), response.text().catch(() => {})),
    "is abandoned by the client": async (body, response) => {
      await response.body.cancel();
      // Local workerd notices a client that left quietly only when it next writes to it.
      await until(() => body.cancelled || body.send());
    },
  };
  for (const [how, end] of Object.entries(endings)) {
    await t.step(`holds the slot until the body ${how}`, async () => {
      const body = openBody();
      originHandler = () => new Response(body.stream);
      const response = await ask("/held/slow");
      assert.equal(await probe(), 429);
      await end(body, response);
      await freed();
    });
  }

  for (const closer of ["browser", "origin"]) {
    await t.step(
      `relays a WebSocket, and holds the slot until the ${closer} closes it`,
      async () => {
        const sockets = {};
        originHandler = (request) => {
          const { socket, response } = Deno.upgradeWebSocket(request, { protocol: "chat" });
          socket.onmessage = ({ data }) => socket.send(data);
          sockets.origin = socket;
          return response;
        };
        const address = `${url.replace("http", "ws")}/held/socket`;
        const browser = sockets.browser = new WebSocket(address, {
          headers: client,
          protocols: ["chat"],
        });
        browser.binaryType = "arraybuffer";
        const echoes = [];
        browser.onmessage = ({ data }) => echoes.push(data);
        browser.onopen = () =>
          ["text", new Uint8Array([1, 2])].forEach((data) => browser.send(data));
        await until(() => echoes.length === 2);
        assert.deepEqual(echoes, ["text", new Uint8Array([1, 2]).buffer]);
        assert.equal(browser.protocol, "chat");
        assert.equal(await probe(), 429);

        const closes = [sockets.browser, sockets.origin].map((socket) =>
          new Promise((resolve) => socket.onclose = ({ code, reason }) => resolve([code, reason]))
        );
        sockets[closer].close(4000, "done");
        assert.deepEqual(await Promise.all(closes), [[4000, "done"], [4000, "done"]]);
        await freed();
      },
    );
  }
});
