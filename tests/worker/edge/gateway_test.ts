import assert from "node:assert/strict";
import { startWorker, until } from "../harness.ts";
import { rawRequest } from "../raw_request.ts";
import { sampleOrigin } from "../sample_origin.ts";

const POLICY = `allow 192.0.2.7
log   198.51.100.0/24
log   all path /watched
deny  list scanners
deny  all path /admin/* status 404
deny  country KP method POST
deny  asn 64496 host shop.example
`;

Deno.test("the Worker enforces its policy", async (t) => {
  await using origin = sampleOrigin();
  await using worker = await startWorker({ vars: { ORIGIN: origin.url } });
  await t.step("the bundled rules allow everyone", async () => {
    assert.equal(await worker.status("/", { ip: "192.0.2.8" }), 200);
  });
  await worker.upload("scanners", "192.0.2.0/24\n2001:db8:bad::/48\n");
  await worker.publish(POLICY);

  const listed6 = { "cf-connecting-ipv6": "2001:db8:bad::1" };
  const clean6 = { "cf-connecting-ipv6": "2001:db8::1" };
  const cases = [
    ["an unlisted client", {}, 200],
    ["a listed client", { ip: "192.0.2.8" }, 403],
    ["its mapped spelling", { ip: "::ffff:c000:208" }, 403],
    ["a listed IPv6 client", { ip: "2001:DB8:BAD::1" }, 403],
    ["the exception", { ip: "192.0.2.7", path: "/admin/" }, 200],
    ["a path rule", { path: "/admin/users" }, 404],
    ["a country", { cf: { country: "KP" }, method: "POST" }, 403],
    ["that country, another method", { cf: { country: "KP" } }, 200],
    ["a country header", { headers: { "cf-ipcountry": "KP" }, method: "POST" }, 200],
    ["an unknown country", { cf: { country: null }, method: "POST" }, 200],
    ["an ASN", { cf: { asn: 64496 }, host: "SHOP.example.:8443" }, 403],
    ["that ASN, another host", { cf: { asn: 64496 }, host: "www.example" }, 200],
    ["no address", { ip: null }, 403],
    ["an unreadable address", { ip: "010.0.0.1" }, 403],
    ["two addresses", { ip: "192.0.2.7, 192.0.2.8" }, 403],
    ["X-Forwarded-For", { ip: "192.0.2.8", headers: { "x-forwarded-for": "192.0.2.7" } }, 403],
    ["Pseudo IPv4 of a listed client", { ip: "240.1.2.3", headers: listed6 }, 403],
    ["Pseudo IPv4 of another", { ip: "255.1.2.3", headers: clean6 }, 200],
    ["CF-Connecting-IPv6 without Pseudo IPv4", { ip: "192.0.2.8", headers: clean6 }, 403],
    ["the same just below 240.0.0.0/4", { ip: "239.1.2.3", headers: listed6 }, 200],
  ];
  for (const [name, { path = "/", ...init }, status] of cases) {
    await t.step(name, async () => {
      const before = origin.seen.length;
      assert.equal(await worker.status(path, init), status);
      assert.equal(origin.seen.length - before, status === 200 ? 1 : 0);
    });
  }

  await t.step("spellings of a denied path", async () => {
    const before = origin.seen.length;
    const paths = ["//admin", "/%61dmin", "/x/../admin", "/admin;x", "/admin%2Fa", "/\\admin"];
    for (
      const path of [...paths, "/public/..%2Fadmin", "/x/%2e%2e/admin/", "/admin?x", "/admin#x"]
    ) {
      assert.equal((await rawRequest(worker.url, path)).status, 404, path);
    }
    assert.equal(origin.seen.length, before);
  });

  await t.step("a refusal is not cached and names no rule", async () => {
    const response = await worker.fetch("/", { ip: "192.0.2.8" });
    assert.equal(response.headers.get("cache-control"), "no-store");
    assert.doesNotMatch(await response.text() + [...response.headers], /scanners|deny/);
  });

  await t.step("after a restart", async () => {
    await worker.restart();
    assert.equal(await worker.status("/", { ip: "192.0.2.8" }), 403);
    assert.equal(await worker.status("/", { ip: "192.0.2.7" }), 200);
  });
});

Deno.test("each refusal and each log match is one line, and nothing else is", async () => {
  await using worker = await startWorker();
  await worker.upload("scanners", "192.0.2.0/24");
  await worker.publish(POLICY);
  await worker.status("/");
  await worker.status("/watched", { ip: "198.51.100.1" });
  await worker.status("/", { ip: null });
  await worker.status(`/admin/${"x".repeat(5000)}`);
  await worker.status("/watched?token=secret", {
    ip: "192.0.2.8",
    host: "www.example",
    cf: { country: "NZ", asn: 64500 },
    headers: { "cf-ray": "abc" },
  });
  await until(() => worker.logs.length >= 6);

  assert.deepEqual(worker.logs.map(({ event, rule, refusal }) => [event, rule?.line, refusal]), [
    ["matched", 2, undefined],
    ["matched", 3, undefined],
    ["refused", undefined, "no-address"],
    ["refused", 5, "denied"],
    ["matched", 3, undefined],
    ["refused", 4, "denied"],
  ]);
  const { reason, rule, ...fields } = worker.logs.at(-1);
  assert.deepEqual(fields, {
    event: "refused",
    ip: "192.0.2.8",
    method: "GET",
    host: "www.example",
    path: "/watched",
    country: "NZ",
    asn: 64500,
    ray: "abc",
    refusal: "denied",
  });
  assert.match(rule.text, /^deny +list scanners$/);
  assert.ok(reason);
  assert.ok(worker.lines.every((line) => line.length < 1000));
});

Deno.test("with no rules loaded and both stores failing, FAIL_MODE decides until one is back", async () => {
  let failing = false;
  const onKv = () => failing ? { error: "KV GET failed: 500" } : undefined;
  await using worker = await startWorker({ onKv, onObject: onKv });
  await worker.publish("deny 192.0.2.8");

  for (const [FAIL_MODE, status, event] of [[undefined, 503, "refused"], ["open", 200, "error"]]) {
    failing = true;
    await worker.restart({ vars: { FAIL_MODE } });
    assert.equal(await worker.status("/", { ip: "192.0.2.8" }), status);
    await until(() => worker.logs.some((line) => line.event === event && /KV/.test(line.error)));
    assert.notEqual(await worker.status("/", { ip: null }), 200);
    assert.deepEqual(worker.logs.filter(({ event }) => event === "warm-up-failed"), []);

    failing = false;
    await until(async () => await worker.status("/", { ip: "192.0.2.8" }) === 403);
    failing = true;
    assert.equal(await worker.status("/", { ip: "192.0.2.8" }), 403);
  }
});

Deno.test("a bad variable closes the gate and is named, and the admin routes still work", async () => {
  await using worker = await startWorker({ vars: { FAIL_MODE: "open", ORIGIN: "ftp://secret" } });
  const response = await worker.fetch("/");
  assert.equal(response.status, 503);
  const text = await response.text();
  assert.match(text, /ORIGIN must be a URL/);
  assert.doesNotMatch(text, /secret/);
  await until(() => worker.logs.some(({ error }) => /ORIGIN must be a URL/.test(error)));
  await worker.publish("default deny");
});

Deno.test("a missing binding closes the gate and is named", async () => {
  const entry = import.meta.resolve("./unbound_entry.ts");
  await using worker = await startWorker({ entry, vars: { FAIL_MODE: "open" } });
  const response = await worker.fetch("/");
  assert.equal(response.status, 503);
  assert.match(await response.text(), /The RULES binding is missing/);
});
