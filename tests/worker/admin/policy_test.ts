import assert from "node:assert/strict";
import { startWorker } from "../harness.ts";
import { admits, call, codes, fails, ok } from "./support.ts";

Deno.test("the policy routes", async (t) => {
  await using worker = await startWorker();
  const ifMatch = (etag) => ({ headers: { "if-match": etag } });

  await t.step("start with the bundled rules", async () => {
    const { body, headers } = await call(worker, "GET /policy");
    assert.equal(
      body,
      await Deno.readTextFile(new URL("../../../worker/default.rules", import.meta.url)),
    );
    assert.equal(headers.get("etag"), '"0"');
  });

  await t.step("enforce a publish at once, and give its text back as written", async () => {
    const text = "# café\nALLOW 192.0.2.7\ndeny   192.0.2.0/24 # why\n";
    const answer = await ok(worker, "PUT /policy", text, ifMatch('"0"'));
    assert.deepEqual([answer.version, answer.etag, answer.dryRun], [1, '"1"', false]);
    assert.equal(await admits(worker, "192.0.2.7"), true);
    assert.equal(await admits(worker, "192.0.2.8"), false);
    assert.equal(await ok(worker, "GET /policy"), text);
  });

  await t.step("refuse bad text with every error, and change nothing", async () => {
    const text = "allow 192.0.2.300\ndeny all\ndeny list typo\nblock 10.0.0.1";
    const { problems } = await fails(worker, "400 bad-policy", "PUT /policy", text);
    assert.deepEqual(problems.map(({ line }) => line), [1, 3, 4]);
    assert.deepEqual([problems[1].code, problems[1].column], ["unknown-list", 11]);
    assert.equal((await ok(worker, "GET /status")).version, 1);
  });

  await t.step("refuse a body that would open the gate by accident", async () => {
    for (const body of [undefined, " \n", "# as curl -d sends itdeny all"]) {
      await fails(worker, "400 bad-policy", "PUT /policy", body);
    }
    await fails(worker, "400 bad-request", "PUT /policy?dryrun", "default allow");
    await fails(worker, "400 bad-request", "PUT /policy?dry-run=maybe", "default allow");
    await fails(worker, "400 bad-request", `PUT /policy?note=${"n".repeat(201)}`, "default allow");
    await fails(worker, "413 too-large", "PUT /policy", "default allow\n#".padEnd(2 ** 21 + 1));
    assert.equal(await admits(worker, "192.0.2.8"), false);
  });

  await t.step("give 412 for a stale If-Match, which a list upload does not cause", async () => {
    await fails(worker, "412 stale", "PUT /policy", "deny all", ifMatch('"0"'));
    await worker.upload("scanners", "198.51.100.0/24");
    await ok(worker, "PUT /policy", "deny list scanners", ifMatch('W/"1"'));
  });

  await t.step("let one of several publishes from the same version win", async () => {
    const { etag } = await ok(worker, "GET /status");
    const answers = await Promise.all(
      [1, 2, 3, 4, 5, 6].map((n) => call(worker, "PUT /policy", `deny 10.0.0.${n}`, ifMatch(etag))),
    );
    const statuses = answers.map(({ status }) => status);
    assert.deepEqual(statuses.toSorted(), [200, 412, 412, 412, 412, 412]);
    assert.equal(await ok(worker, "GET /policy"), `deny 10.0.0.${statuses.indexOf(200) + 1}`);
  });

  await t.step("read UTF-16", async () => {
    const units = Array.from("\ufeffdeny 10.0.0.9\r\n", (char) => char.charCodeAt(0));
    await ok(worker, "PUT /policy", Uint16Array.from(units));
    assert.equal(await admits(worker, "10.0.0.9"), false);
  });

  await t.step("return lint warnings, and warn a caller who would be refused", async () => {
    const { warnings } = await ok(worker, "PUT /policy", "deny 203.0.113.0/24\ndeny 203.0.113.9");
    assert.deepEqual(warnings.map(({ line }) => line), [2, 1]);
    assert.equal(warnings[1].code, "self-lockout");
    const fromKorea = await ok(worker, "PUT /policy", "deny country KP", { cf: { country: "KP" } });
    assert.deepEqual(codes(fromKorea), ["self-lockout"]);
    assert.deepEqual(codes(await ok(worker, "PUT /policy", "deny 10.0.0.0/8")), []);
  });

  await t.step("show the diff of a dry run, and change nothing", async () => {
    const before = await ok(worker, "GET /versions");
    const answer = await ok(worker, "PUT /policy?dry-run", "deny 10.0.0.0/9\ndeny list scanners");
    assert.equal(answer.version, null);
    assert.deepEqual(
      Object.fromEntries(answer.diff.changes.map(({ to, blocks }) => [to, blocks])),
      {
        allow: ["10.128.0.0/9"],
        deny: ["198.51.100.0/24"],
      },
    );
    assert.deepEqual(await ok(worker, "GET /versions"), before);
    assert.equal(await admits(worker, "198.51.100.1"), true);
  });

  await t.step("translate every dialect", async () => {
    const dialects = {
      "netty": (ip) => `+c:${ip}/32, -i:*`,
      "jetty": (ip) => JSON.stringify({ white: [ip] }),
      "jetty-inet": (ip) => JSON.stringify({ include: [ip] }),
      "nginx": (ip) => `allow ${ip};\ndeny all;`,
      "apache": (ip) => `Require ip ${ip}`,
    };
    for (const [index, [format, write]] of Object.entries(dialects).entries()) {
      const { text } = await ok(worker, `PUT /policy?format=${format}`, write(`192.0.2.${index}`));
      assert.equal(await ok(worker, "GET /policy"), text);
      assert.equal(await admits(worker, `192.0.2.${index}`), true, format);
      assert.equal(await admits(worker, "192.0.2.99"), false, format);
    }
  });

  await t.step("pass on a dialect's warnings and errors", async () => {
    const trap = await ok(worker, "PUT /policy?format=jetty&dry-run", '{"black":["10.0.0.0/8"]}');
    assert.match(trap.warnings[0].message, /path/);
    await fails(worker, "400 bad-policy", "PUT /policy?format=nginx", "allow nonsense;");
    for (
      const body of ['{"whitelist":["10.0.0.1"]}', '{"white":7}', "[]", "{}", "10.0.0.1"]
    ) {
      await fails(worker, "400 bad-policy", "PUT /policy?format=jetty", body);
    }
    await fails(worker, "400 bad-request", "PUT /policy?format=iptables", "deny all");
  });
});

Deno.test("GET /check", async (t) => {
  await using worker = await startWorker({ isolates: 2 });
  const check = (query, init) => ok(worker, `GET /check?${query}`, undefined, init);
  assert.equal(await admits(worker, "198.51.100.9", { isolate: 1 }), true);
  await worker.upload("scanners", "198.51.100.0/24\n2001:db8::/32");
  await worker.publish(`log all path /watched
    deny list scanners
    deny all path /admin/*
    deny country KP method POST
    deny asn 64496 host shop.example.com
    deny 192.0.2.4 until 2030-01-01T00:00:00Z
    deny name *.crawler.example path /crawl`);

  await t.step("names the rule and the block, even in an isolate that lags", async () => {
    const answer = await check("ip=198.51.100.9&path=/watched", { isolate: 1 });
    assert.equal(answer.allowed, false);
    assert.deepEqual(answer.rule, { line: 2, action: "deny", text: "deny list scanners" });
    assert.deepEqual(answer.match, { list: "scanners", block: "198.51.100.0/24" });
    assert.deepEqual(answer.logged.map(({ line }) => line), [1]);
  });

  await t.step("takes every fact of a request", async () => {
    const lines = {
      "": null,
      "ip=&path=&asn=": null,
      "path=//x/../%2561dmin": 3,
      "country=kp": null,
      "country=kp&method=post": 4,
      "asn=64496&host=SHOP.example.com": 5,
      "ip=192.0.2.4&now=2029-12-31": 6,
      "ip=192.0.2.4&now=2030-01-01T02:00:00+01:00": null,
      "path=/crawl&name=a.crawler.example": 7,
    };
    for (const [query, line] of Object.entries(lines)) {
      const { rule, allowed } = await check(query);
      assert.deepEqual([rule?.line ?? null, allowed], [line, line === null], query);
    }
    assert.equal((await check("path=/crawl")).needsName, true);
  });

  await t.step("denies what is no address, and refuses other bad facts", async () => {
    const answer = await check("ip=010.0.0.1");
    assert.deepEqual([answer.allowed, answer.rule], [false, null]);
    assert.match(answer.reason, /not an IP address/);
    for (const query of ["asn=x", "now=soon", "now=2027-02-30", "path=admin", "pth=/"]) {
      await fails(worker, "400 bad-request", `GET /check?${query}`);
    }
  });
});
