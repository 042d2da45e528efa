import assert from "node:assert/strict";
import { guardFetch, parsePolicy, verdictOf } from "../../../mod.ts";
import { from } from "../support.ts";

/** The address that a guard judges, or null if it refuses the request for having none. */
async function clientOf(options, headers, connection = from("10.0.0.1")) {
  const answer = (request) => new Response(verdictOf(request).ip);
  const guarded = guardFetch(parsePolicy(""), answer, { onError() {}, ...options });
  const response = await guarded(new Request("http://site.test/", { headers }), connection);
  const text = await response.text();
  return response.status === 403 ? null : text;
}

Deno.test("trustedHops takes the client from that place, counted from the right", async () => {
  const cases = [
    [1, "192.0.2.1, 192.0.2.2", "192.0.2.2"],
    [2, "192.0.2.1, 192.0.2.2,192.0.2.3", "192.0.2.2"],
    [2, "192.0.2.1:443, 192.0.2.2", "192.0.2.1"],
    [1, "[2001:db8::1]:443", "2001:db8::1"],
    [1, "forged,, 2001:db8::1:443", "2001:db8::1:443"],
    // A proxy's own hop need not be an address.
    [2, "192.0.2.1, unix:", "192.0.2.1"],
    [2, "192.0.2.1", null],
    [3, ",192.0.2.1", null],
    [2, ",192.0.2.1", null],
    [1, "192.0.2.1, unknown", null],
    [1, "192.0.2.1,", null],
    [1, "", null],
    [0, "192.0.2.1", "10.0.0.1"],
  ];
  for (const [trustedHops, header, client] of cases) {
    assert.equal(await clientOf({ trustedHops }, { "x-forwarded-for": header }), client, header);
  }
  const forwarded = 'for=192.0.2.1, for="[2001:db8::1]:9";by="a,b", for=_hidden';
  const options = { trustedHops: 2, forwardedHeader: "Forwarded" };
  assert.equal(await clientOf(options, { forwarded }), "2001:db8::1");
});

Deno.test("with trustedHops the peer is never the client, and need not be known", async () => {
  assert.equal(await clientOf({ trustedHops: 1 }, {}), null);
  assert.equal(await clientOf({ trustedHops: 1 }, { "x-forwarded-for": "::1" }, {}), "::1");
});

Deno.test("with both options, only a listed peer is believed, and then hops are counted", async () => {
  const options = { trustedHops: 2, trustedProxies: ["10.0.0.0/8"] };
  const headers = { "x-forwarded-for": "192.0.2.1, 192.0.2.2" };
  assert.equal(await clientOf(options, headers), "192.0.2.1");
  assert.equal(await clientOf(options, headers, from("198.51.100.7")), "198.51.100.7");
  assert.equal(await clientOf(options, headers, {}), null);
});

Deno.test("trustedHops must be a whole number", async () => {
  for (const trustedHops of [-1, 1.5, 65, NaN, true, "1", null]) {
    await assert.rejects(clientOf({ trustedHops }, {}), {
      name: "TypeError",
      message: /trustedHops/,
    });
  }
});

Deno.test("trustedProxies takes a bare unix, but not Express's true or count", async () => {
  const [headers, socket] = [{ "x-forwarded-for": "::1" }, { remoteAddr: { transport: "unix" } }];
  assert.equal(await clientOf({ trustedProxies: "unix" }, headers, socket), "::1");
  for (const trustedProxies of [true, 1]) {
    await assert.rejects(clientOf({ trustedProxies }, {}), /TypeError: .*set trustedHops/);
  }
});

Deno.test("the last field of CloudFront-Viewer-Address is always a port", async () => {
  const cases = {
    "198.51.100.10:46532": "198.51.100.10",
    "2001:db8:1:2:3:4:5:6:46532": "2001:db8:1:2:3:4:5:6",
    "2001:db8::7:4653": "2001:db8::7",
    "2001:db8:::443": "2001:db8::",
    "[2001:db8::7]:4653": "2001:db8::7",
    "2001:db8:1:2:3:4:5:6": null,
    "198.51.100.10": null,
  };
  for (const trust of [{ trustedHops: 1 }, { trustedProxies: ["10.0.0.1"] }]) {
    const options = { ...trust, forwardedHeader: "CloudFront-Viewer-Address" };
    for (const [header, client] of Object.entries(cases)) {
      assert.equal(
        await clientOf(options, { "cloudfront-viewer-address": header }),
        client,
        header,
      );
    }
  }
});

Deno.test("a proxy on a unix socket of Deno.serve is believed when it is listed", async () => {
  const folder = await Deno.makeTempDir({ prefix: "ipgate-" });
  const path = `${folder}/site.sock`;
  const options = { trustedProxies: ["unix", "10.0.0.0/8"] };
  const guarded = guardFetch(
    parsePolicy(""),
    (request) => new Response(verdictOf(request).ip),
    options,
  );
  const server = Deno.serve({ path, onListen() {} }, guarded);
  const headers = { "x-forwarded-for": "192.0.2.1, 192.0.2.2, 10.0.0.2" };
  {
    using client = Deno.createHttpClient({ proxy: { transport: "unix", path } });
    assert.equal(await (await fetch("http://localhost/", { headers, client })).text(), "192.0.2.2");
  }
  await server.shutdown();
  await Deno.remove(folder, { recursive: true });
  // A peer that is merely unknown is not one on a unix socket.
  assert.equal(await clientOf(options, headers, {}), null);
});
