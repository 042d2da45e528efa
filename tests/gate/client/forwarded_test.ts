import assert from "node:assert/strict";
import { guardFetch, IPSet, parsePolicy, verdictOf } from "../../../mod.ts";
import { MAX_HOPS } from "../../../src/gate/client/forwarded.ts";
import { call, hello, serve, statusOf } from "../support.ts";

const open = parsePolicy("default allow");
const echo = (request) => new Response(verdictOf(request).ip);
const trustedProxies = ["10.0.0.0/8", "fd00::/8"];

async function clientOf(options, peer, headers) {
  const response = await call(guardFetch(open, echo, options), peer, "/", { headers });
  return response.ok ? await response.text() : response.status;
}

Deno.test("no header counts without trustedProxies, or from another peer", async () => {
  const headers = {
    "x-forwarded-for": "192.0.2.9",
    "forwarded": "for=192.0.2.9",
    "x-real-ip": "192.0.2.9",
    "cf-connecting-ip": "192.0.2.9",
  };
  await using server = serve(guardFetch(open, echo));
  assert.equal(await (await fetch(server.url, { headers })).text(), "127.0.0.1");
  assert.equal(await clientOf({ trustedProxies }, "198.51.100.1", headers), "198.51.100.1");
  const request = Object.assign(new Request("http://site.test/", { headers }), { cf: {} });
  assert.equal(await statusOf(guardFetch(open, echo, { trustedProxies })(request)), 403);
});

Deno.test("X-Forwarded-For is read from the right", async () => {
  const cases = [
    ["192.0.2.9", "192.0.2.9"],
    ["203.0.113.1, 192.0.2.9", "192.0.2.9"],
    ["nonsense,192.0.2.9 ,\t10.1.1.1, fd00::1, ::ffff:10.2.2.2", "192.0.2.9"],
    ["192.0.2.9:51000", "192.0.2.9"],
    ["2001:db8::1:80", "2001:db8::1:80"],
    ["[2001:db8::1]:80", "2001:db8::1"],
    ["[2001:db8::1]", "2001:db8::1"],
    ["10.3.3.3, 10.1.1.1", "10.3.3.3"],
    ["192.0.2.9, unknown", 403],
    ["192.0.2.9, , 10.1.1.1", 403],
    ["192.0.2.9,", 403],
    [",10.1.1.1", 403],
    ["", 403],
    ["192.0.2.9 10.1.1.1", 403],
    ["0300.0.2.9", 403],
    ["192.0.2.9/32", 403],
    ["192.0.2.9:http", 403],
    ["[192.0.2.9]", 403],
    [`192.0.2.9${", 10.1.1.1".repeat(MAX_HOPS - 1)}`, "192.0.2.9"],
    [`192.0.2.9${", 10.1.1.1".repeat(MAX_HOPS)}`, 403],
  ];
  for (const [value, expected] of cases) {
    const headers = { "x-forwarded-for": value, "forwarded": "for=203.0.113.7" };
    assert.equal(await clientOf({ trustedProxies }, "10.0.0.1", headers), expected, value);
  }
});

Deno.test("Forwarded is read from the right", async () => {
  const cases = [
    ["for=192.0.2.9", "192.0.2.9"],
    ['for=203.0.113.1, proto=https;For="[2001:db8::1]:4711";by=10.0.0.1', "2001:db8::1"],
    ['for="192.0.2.9:_hidden", for=10.1.1.1', "192.0.2.9"],
    ['for=203.0.113.1;x=", for=192.0.2.9', "192.0.2.9"],
    ['for=192.0.2.9;host="a,for=203.0.113.1;b=\\",for=203.0.113.2"', "192.0.2.9"],
    ["for=192.0.2.9;for=203.0.113.1", 403],
    ["for=192.0.2.9, proto=https", 403],
    ["for=192.0.2.9, for=_hidden", 403],
    ['for=192.0.2.9"', 403],
    ["192.0.2.9", 403],
  ];
  const options = { trustedProxies: IPSet.from(trustedProxies), forwardedHeader: "Forwarded" };
  for (const [value, expected] of cases) {
    const headers = { "forwarded": value, "x-forwarded-for": "203.0.113.7" };
    assert.equal(await clientOf(options, "10.0.0.1", headers), expected, value);
  }
});

Deno.test("a proxy that sends no header is itself the client", async () => {
  assert.equal(await clientOf({ trustedProxies }, "10.0.0.1", {}), "10.0.0.1");
});

Deno.test("repeated header lines are read as one list", async () => {
  await using server = serve(guardFetch(open, echo, { trustedProxies: ["127.0.0.1"] }));
  const headers = [["x-forwarded-for", "203.0.113.1"], ["x-forwarded-for", "192.0.2.9"]];
  assert.equal(await (await fetch(server.url, { headers })).text(), "192.0.2.9");
});

Deno.test("a proxy's country is not taken for its client's", async () => {
  const policy = parsePolicy("allow country NL\ndefault deny");
  const guarded = guardFetch(policy, hello, { trustedProxies, clientAddress: () => "10.0.0.1" });
  const ask = (headers) =>
    guarded(
      Object.assign(new Request("http://site.test/", { headers }), { cf: { country: "NL" } }),
    );
  assert.equal(await statusOf(ask({})), 200);
  assert.equal(await statusOf(ask({ "x-forwarded-for": "192.0.2.9" })), 403);
});

Deno.test("bad proxy options are errors at set-up", () => {
  assert.throws(() => guardFetch(open, hello, { trustedProxies: ["10.0.0.0/33"] }), /10\.0\.0\.0/);
  assert.throws(() => guardFetch(open, hello, { forwardedHeader: "a, b" }), /one header/);
});

Deno.test("an unreadable peer is no proxy, even right after one that was", async () => {
  const headers = { "x-forwarded-for": "192.0.2.9" };
  const options = { trustedProxies: ["0.0.0.0/0", "::/0"] };
  assert.equal(await clientOf(options, "10.0.0.1", headers), "192.0.2.9");
  assert.equal(await clientOf(options, "nobody", headers), 403);
});
