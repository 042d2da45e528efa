import assert from "node:assert/strict";
import { readGatewayUrl } from "../../../src/api/mod.ts";
import { ADMIN_TOKEN, serve, startWorker } from "../../worker/harness.ts";
import { folder } from "../support.ts";

const settingsOf = ({ url }) => ({ IPGATE_URL: url, IPGATE_TOKEN: ADMIN_TOKEN });

Deno.test("push, pull, versions and restore change what the gateway enforces", async () => {
  await using worker = await startWorker();
  const rules = "# café\r\ndeny 198.51.100.0/24\r\n";
  await using here = await folder({
    r: rules,
    bad: "allow ::1\ndeny list nope",
    hidden: "deny all\nallow ::1",
    nginx: "deny 192.0.2.1;",
  }, settingsOf(worker));
  const status = (ip) => worker.status("/", { ip });

  assert.match(
    (await here.expect(0, "ipgate push r --dry-run")).out,
    /Newly denied: 198.51.100.0\/24/,
  );
  assert.equal(await status("198.51.100.1"), 200);
  await here.expect(0, "ipgate push - --if-match 0 --note $'first\\e[2J' < r");
  assert.equal(await status("198.51.100.1"), 403);
  assert.equal((await here.expect(0, "ipgate pull")).out, rules);
  assert.deepEqual(await here.json(0, "ipgate pull"), { etag: "1", text: rules });

  await here.fails("ipgate push bad", /bad:2:11: .*\n {4}deny list nope\n {14}\^/);
  assert.match((await here.expect(1, "ipgate push hidden --dry-run")).err, /hidden:2: warning/);
  assert.equal((await here.json(2, "ipgate push hidden --if-match 0")).error.code, "stale");
  await here.expect(0, `ipgate push nginx --format nginx --if-match '"1"'`);
  assert.equal(await status("198.51.100.1"), 200);

  assert.match((await here.expect(0, "ipgate versions")).out, /\* 2 .*\n +1 .*first\\u001b/);
  assert.equal((await here.expect(0, "ipgate versions show 1")).out, rules);
  await here.expect(1, "ipgate versions diff 1 2");
  await here.expect(0, "ipgate restore 1");
  await here.expect(0, "ipgate versions diff 1");
  await here.fails("ipgate restore 99", /99/);
  await here.fails("ipgate pull", /Check IPGATE_TOKEN/, { IPGATE_TOKEN: "wrong-token" });
});

Deno.test("list manages uploads and feeds", async () => {
  let entries = 100;
  const addresses = (count) =>
    Array.from({ length: count }, (_, at) => `11.${at >> 8}.${at & 255}.1/32`);
  await using feed = serve(() => new Response(addresses(entries).join("\n")));
  await using worker = await startWorker();
  await using here = await folder({
    csv: "ip,kind\n10.0.0.1,x\n10.0.0.3,y\n",
    bad: "10.0.0.1\n10.0.0.300\n",
    large: addresses(30_000).join("\n"),
  }, settingsOf(worker));

  await here.expect(0, "gzip < csv | ipgate list upload a - --where kind=y");
  assert.equal((await here.expect(0, "ipgate list download a")).out, "10.0.0.3/32\n");
  await here.fails("ipgate list upload a bad", /bad:2: .*\n {4}10.0.0.300/);
  assert.match((await here.expect(0, "ipgate list upload a bad --skip-problems")).err, /bad:2: /);
  await here.expect(0, "ipgate list upload a large");
  const { etag, blocks } = await here.json(0, "ipgate list download a");
  assert.deepEqual(blocks, addresses(30_000));
  assert.equal((await here.expect(0, "ipgate list download a | head -n 1")).err, "");
  await here.fails("ipgate list delete ..", /not the name of a list/);
  await here.expect(2, "ipgate list delete a --if-match 0");
  await here.expect(0, `ipgate list delete a --if-match ${etag}`);
  await here.fails("ipgate list download a -o bad", /ipgate: /);
  assert.match(await here.read("bad"), /300/);

  await worker.publish(`list f from ${feed.url}\ndeny list f`);
  assert.match((await here.expect(0, "ipgate list refresh f")).out, /unchanged: 100 entries/);
  entries = 3;
  await here.fails("ipgate list refresh f", /last good data/);
  assert.match((await here.expect(1, "ipgate list")).err, /ipgate list accept f/);
  await here.expect(0, "ipgate list accept f");
  assert.match((await here.expect(0, "ipgate list")).out, /\nf +3 +yes/);
});

Deno.test("bans are added, listed over pages, lifted, exported and imported", async () => {
  await using worker = await startWorker();
  await using other = await startWorker();
  const many = Array.from({ length: 10_001 }, (_, at) => `2001:db8::${(2 * at).toString(16)}`);
  await using here = await folder({ many: many.join("\n") }, settingsOf(worker));

  await here.expect(0, "ipgate ban 192.0.2.1 192.0.2.0/24 --expires 2h --note 'a&b'");
  assert.equal(await worker.status("/", { ip: "192.0.2.9" }), 403);
  await here.fails("ipgate ban 10.0.0.1 oops", /oops/);
  await here.fails("printf '::1\\nx' | ipgate ban -", /<stdin>:2: /);
  await here.fails("ipgate ban --expires 2h", /ADDRESS is missing/);
  await here.fails("ipgate unban", /either addresses or --all/);
  assert.match((await here.expect(1, "ipgate unban 192.0.2.1")).err, /still covers 192.0.2.1/);
  await here.expect(0, "ipgate ban - < many");
  assert.equal((await here.json(0, "ipgate ban")).bans.length, 10_002);
  assert.match((await here.expect(0, "ipgate ban --search 'a&b'")).out, /^ADDRESS.*\n192.*a&b\n$/);

  await here.expect(0, `ipgate export | IPGATE_URL=${other.url}/_ipgate/ ipgate import -`);
  assert.equal(await other.status("/", { ip: "192.0.2.9" }), 403);
  await here.expect(0, "ipgate unban --all");
  assert.equal(await worker.status("/", { ip: "192.0.2.9" }), 200);
});

Deno.test("plain http is for loopback alone", () => {
  for (
    const url of ["https://a.example", "http://localhost:1", "http://127.0.0.2", "http://[::1]"]
  ) {
    assert.equal(readGatewayUrl(url, "IPGATE_URL"), url);
  }
  for (
    const host of ["a.example", "192.0.2.1", "localhost.example", "127.0.0.1.example", "127.*"]
  ) {
    assert.throws(() => readGatewayUrl(`http://${host}`, "IPGATE_URL"), /must use https/);
  }
});

Deno.test("settings that could expose the token are refused before any call", async () => {
  let calls = 0;
  await using server = serve(() => new Response(String(++calls)));
  await using here = await folder({}, settingsOf(server));
  const cases = [
    [{ IPGATE_URL: "" }, /Set IPGATE_URL/],
    [{ IPGATE_TOKEN: "" }, /Set IPGATE_TOKEN/],
    [{ IPGATE_URL: ADMIN_TOKEN }, /must be a URL/],
    [{ IPGATE_URL: `${server.url}/?token=${ADMIN_TOKEN}` }, /no user, path or query/],
    [{ IPGATE_TOKEN: `${ADMIN_TOKEN}\nx` }, /not plain ASCII/],
  ];
  for (const [env, pattern] of cases) {
    assert.ok(!(await here.fails("ipgate pull", pattern, env)).includes(ADMIN_TOKEN));
  }
  assert.equal(calls, 0);
});

Deno.test("a server that is no gateway gets a clear error, and passes the token nowhere", async () => {
  let strayCalls = 0;
  let answer;
  await using elsewhere = serve(() => new Response(String(++strayCalls)));
  await using server = serve(() => answer());
  const proxies = {
    HTTP_PROXY: elsewhere.url,
    http_proxy: elsewhere.url,
    NO_PROXY: "",
    no_proxy: "",
  };
  await using here = await folder({ kept: "old" }, { ...settingsOf(server), ...proxies });
  const late = Promise.withResolvers();
  using _release = { [Symbol.dispose]: () => late.resolve(new Response()) };
  const stalled = () => new ReadableStream({ start: (body) => body.enqueue(new Uint8Array([35])) });
  const cases = [
    [() => Response.redirect(elsewhere.url, 307), "pull", /never follows a redirect/],
    [() => new Response("Welcome"), "pull", /Is ipgate deployed/],
    [() => Response.json({ ok: true }), "ban ::1", /Is ipgate deployed/],
    [() => new Response("<html>", { status: 502 }), "list", /status 502/],
    [
      () => Response.json({ error: { code: "x", message: `Bad ${ADMIN_TOKEN}` } }, { status: 400 }),
      "list",
      /Bad \[token\]/,
    ],
    [
      () => late.promise,
      "ban ::1 --timeout 1",
      /within 1 s.*may have been made/,
    ],
    [
      () => new Response(stalled(), { headers: { etag: '"1"', "content-type": "text/plain" } }),
      "list download a -o kept --timeout 1",
      /within 1 s/,
    ],
  ];
  for (const [handler, words, pattern] of cases) {
    answer = handler;
    await here.fails(`ipgate ${words}`, pattern);
  }
  assert.equal(strayCalls, 0);
  assert.equal((await here.run("cat kept*")).out, "old");
});
