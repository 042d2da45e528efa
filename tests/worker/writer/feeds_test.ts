import assert from "node:assert/strict";
import { ADMIN_TOKEN, serve, startWorker, until } from "../harness.ts";
import { addresses, admits, codes, fails, gzip, listNamed, ok } from "../admin/support.ts";

const GOOD = addresses(100).join("\n");
const MINUTE = 60_000;

/** A feed whose `answer` a test replaces as it goes. */
function startFeed(answer = () => new Response(GOOD)) {
  const feed = serve((request) => {
    feed.requests.push(Object.fromEntries(request.headers));
    return feed.answer(request);
  });
  return Object.assign(feed, { answer, requests: [] });
}

const untilAborted = ({ signal }) =>
  new Promise((resolve) => signal.addEventListener("abort", () => resolve(new Response())));

function bodyThat(finish, headers = {}) {
  const start = (controller) => controller.enqueue(new TextEncoder().encode(`${GOOD}\n12.0.0.1\n`));
  return new Response(new ReadableStream({ start, pull: finish }), { headers });
}

const BROKEN = [
  ["http-error", () => new Response(GOOD, { status: 500 })],
  ["http-error", () => new Response(GOOD, { status: 206 })],
  ["http-error", () => new Response(null, { status: 302, headers: { location: "/again" } })],
  ["not-a-list", () => new Response("<!DOCTYPE html><title>Blocked</title>\n12.0.0.1\n")],
  [
    "unreachable",
    () => bodyThat((controller) => controller.close(), { "content-length": "99999" }),
  ],
  ["too-large", async () => new Response(await gzip("2400::1\n".repeat(1_300_000)))],
  ["empty", () => new Response("# no entries today\n")],
  ["empty", () => new Response("10.0.0.0/8\n")],
  ["unreadable", () => new Response(`${GOOD}\n${"12.0.0.300\n".repeat(150)}`)],
];

Deno.test("a feed", async (t) => {
  const writes = [];
  await using feed = startFeed();
  await using worker = await startWorker({
    onKv: ({ op }) => void (op === "put" && writes.push(op)),
  });
  const rules = `list bad from ${feed.url}/list every 1h\ndeny list bad`;
  const send = (text) => feed.answer = () => new Response(text);
  const refresh = () => ok(worker, "POST /lists/bad/refresh");

  await t.step("refuses the publish if its first download is unfit", async () => {
    for (const [code, answer] of BROKEN) {
      feed.answer = answer;
      const { problems } = await fails(worker, "400 feed-failed", "PUT /policy", rules);
      assert.deepEqual([problems[0].code, problems[0].line], [code, 1]);
    }
    assert.equal((await ok(worker, "GET /status")).version, 0);
    send("");
    await ok(worker, "PUT /policy?allow-empty&dry-run", rules);
    assert.deepEqual((await ok(worker, "GET /lists")).lists, []);
  });

  await t.step("is in force when the publish returns, without its reserved ranges", async () => {
    send(`${GOOD}\n10.0.0.0/8\n192.168.1.1\n224.0.0.0/3\nfc00::/7\n2400:1::/48\n12.0.0.300`);
    assert.deepEqual(codes(await ok(worker, "PUT /policy", rules)), ["lines-skipped"]);
    for (const ip of ["11.0.0.0", "2400:1::1"]) assert.equal(await admits(worker, ip), false);
    for (const ip of ["10.0.0.1", "240.1.1.1", "fd00::1"]) {
      assert.equal(await admits(worker, ip), true);
    }
    // The runtime adds this to a request that bypasses Cloudflare's cache.
    assert.equal(feed.requests.at(-1)["cache-control"], "no-cache");
    const list = await listNamed(worker, "bad");
    assert.deepEqual([list.reservedDropped, list.skipped, list.ipv4Count], [4, 1, "100"]);
    assert.equal(Date.parse(list.feed.nextFetch) - Date.parse(list.feed.lastSuccess), 60 * MINUTE);
  });

  await t.step(
    "is not fetched again by the next publish, nor uploaded over or deleted",
    async () => {
      const before = feed.requests.length;
      await worker.publish(`${rules}\ndeny 192.0.2.1`);
      assert.equal(feed.requests.length, before);
      await fails(worker, "409 conflict", "PUT /lists/bad", "12.0.0.1");
      await fails(worker, "409 conflict", "DELETE /lists/bad");
      await fails(worker, "400 bad-policy", "PUT /policy", "deny list bad");
    },
  );

  await t.step("is fetched conditionally, and writes nothing to KV unless it changed", async () => {
    const headers = { "etag": '"v1"', "last-modified": "Tue, 01 Dec 2026 00:00:00 GMT" };
    feed.answer = () => new Response(GOOD, { headers });
    const first = await refresh();
    assert.equal(first.changed, true);
    await until(async () => !(await ok(worker, "GET /status")).spread.pending);
    writes.length = 0;

    feed.answer = () => new Response(null, { status: 304 });
    assert.equal((await refresh()).changed, false);
    assert.equal(feed.requests.at(-1)["if-none-match"], headers.etag);
    assert.equal(feed.requests.at(-1)["if-modified-since"], headers["last-modified"]);
    send(`# a new date, the same addresses\n${GOOD}`);
    const { list } = await refresh();
    assert.equal(list.lastChange, first.list.lastChange);
    assert.ok(list.feed.lastSuccess > first.list.feed.lastSuccess);
    assert.equal((await ok(worker, "GET /status")).spread.pending, false);
    assert.deepEqual(writes, []);
  });

  await t.step("keeps its last good data through every failure, and shows it", async () => {
    const suspect = [
      ["shrunk", () => new Response(addresses(40).join("\n"))],
      ["widened", () => new Response(`${GOOD}\n12.0.0.0/16`)],
      ["widened", () => new Response(`${GOOD}\n::/0`)],
    ];
    for (const [code, answer] of [...BROKEN, ...suspect]) {
      feed.answer = answer;
      await fails(worker, "502 feed-failed", "POST /lists/bad/refresh");
      assert.equal((await listNamed(worker, "bad")).feed.lastError.code, code);
      assert.equal(await admits(worker, "11.0.0.198"), false);
      assert.equal(await admits(worker, "12.0.0.1"), true);
    }
    assert.deepEqual((await ok(worker, "GET /status")).failingFeeds, ["bad"]);
    assert.deepEqual(writes, []);
    await until(() =>
      worker.logs.some(({ event, code }) => event === "feed-failed" && code === "widened")
    );
  });

  await t.step("clears the error once it is well again", async () => {
    send(GOOD);
    const { lastError, held } = (await refresh()).list.feed;
    assert.deepEqual([lastError, held], [null, null]);
    await fails(worker, "409 conflict", "POST /lists/bad/accept");
  });

  await t.step("lets an operator accept the very download that was held", async () => {
    send("12.0.0.1");
    await fails(worker, "502 feed-failed", "POST /lists/bad/refresh");
    assert.equal((await listNamed(worker, "bad")).feed.held.entries, 1);
    send("0.0.0.0/0");
    await worker.restart();
    const { list } = await ok(worker, "POST /lists/bad/accept");
    assert.deepEqual([list.entries, list.feed.lastError], [1, null]);
    assert.equal(await admits(worker, "12.0.0.1"), false);
    assert.equal(await admits(worker, "11.0.0.198"), true);
  });

  await t.step("takes the options on its line", async () => {
    send("ip,country\n10.0.0.1,NL\n10.0.0.2,DE\n");
    await worker.publish(
      `list bad from ${feed.url}/list where country=NL keep-reserved\ndeny list bad`,
    );
    assert.equal(await admits(worker, "10.0.0.1"), false);
    assert.equal(await admits(worker, "10.0.0.2"), true);
  });

  await t.step("shows a download that a restart cut off", async () => {
    feed.answer = untilAborted;
    const startRefresh = async () => {
      const before = feed.requests.length;
      worker.admin("/lists/bad/refresh", { method: "POST" }).catch(() => {});
      await until(() => feed.requests.length > before);
    };
    await startRefresh();
    await worker.restart();
    await startRefresh();
    assert.equal((await listNamed(worker, "bad")).feed.lastError.code, "interrupted");
    await worker.restart();
  });

  await t.step("holds up neither a ban nor a publish while it is slow", async () => {
    const released = Promise.withResolvers();
    const before = feed.requests.length;
    feed.answer = () => released.promise;
    const slow = worker.admin("/lists/bad/refresh", { method: "POST" });
    await until(() => feed.requests.length > before);
    await ok(worker, "POST /bans", "192.0.2.50");
    await worker.publish("deny 192.0.2.51");
    await until(async () => !(await ok(worker, "GET /status")).spread.pending);

    released.resolve(new Response("ip,country\n10.0.0.1,NL\n"));
    await (await slow).arrayBuffer();
    assert.deepEqual((await ok(worker, "GET /lists")).lists, [], "a dropped feed stays dropped");
  });

  await t.step("cannot make a slow publish bury a later one", async () => {
    const released = Promise.withResolvers();
    const before = feed.requests.length;
    feed.answer = () => released.promise;
    const slow = fails(worker, "412 stale", "PUT /policy", rules);
    await until(() => feed.requests.length > before);
    await worker.publish("deny 192.0.2.52");
    released.resolve(new Response(GOOD));
    await slow;
    assert.equal(await ok(worker, "GET /policy"), "deny 192.0.2.52");
  });

  await t.step("times out, whether it stalls before or after its headers", async () => {
    await worker.restart({ vars: { RULES_FEED_TIMEOUT_SECONDS: "0.5" } });
    for (const answer of [untilAborted, () => bodyThat(() => {})]) {
      feed.answer = answer;
      const { problems } = await fails(worker, "400 feed-failed", "PUT /policy", rules);
      assert.equal(problems[0].code, "timeout");
    }
    await worker.upload("after", "12.0.0.1");
  });
});

Deno.test("feeds follow their schedule by alarm, and retry a failure sooner", async () => {
  await using feed = startFeed();
  await using worker = await startWorker({ entry: import.meta.resolve("./clock_entry.ts") });
  const skip = (minutes) => worker.status(`/skip?ms=${minutes * MINUTE}`);
  await worker.publish(`list a from ${feed.url}/a every 1h\nlist b from ${feed.url}/b every 1d
    deny list a list b`);

  feed.answer = () => new Response("down", { status: 503 });
  await skip(61);
  await until(async () => (await listNamed(worker, "a")).feed.lastError);
  assert.equal(feed.requests.length, 3);

  feed.answer = () => new Response(`${GOOD}\n12.0.0.1`);
  await skip(16);
  await until(async () => (await listNamed(worker, "a")).entries === 101);
  assert.equal((await ok(worker, "GET /check?ip=12.0.0.1")).allowed, false);
  assert.equal((await listNamed(worker, "b")).entries, 100);
  assert.equal((await ok(worker, "GET /versions")).versions.length, 1);
});

Deno.test("a feed's secret", async (t) => {
  const SECRET = "s3cret-0f-the-feed";
  await using feed = startFeed();
  await using elsewhere = startFeed();
  await using worker = await startWorker({ vars: { FEED_KEY: `${SECRET}\n` } });
  const rules = (settings, url = feed.url) => `list bad from ${url} ${settings}\ndeny list bad`;
  const redirect = (location) => new Response(null, { status: 302, headers: { location } });

  await t.step("goes out as a bearer token, or in the header named", async () => {
    await worker.publish(rules("secret FEED_KEY"));
    assert.equal(feed.requests.at(-1).authorization, `Bearer ${SECRET}`);
    await worker.publish(rules("secret FEED_KEY header X-Key"));
    assert.equal(feed.requests.at(-1)["x-key"], SECRET);
  });

  await t.step("follows a redirect only within its origin", async () => {
    feed.answer = ({ url }) => redirect(url.endsWith("/moved") ? elsewhere.url : "/moved");
    await ok(worker, "POST /lists/bad/refresh");
    assert.equal(feed.requests.at(-1)["x-key"], SECRET);
    assert.equal(elsewhere.requests.length, 1);
    assert.ok(!JSON.stringify(elsewhere.requests).includes(SECRET));
  });

  await t.step("cannot be another binding, unset, or sent in the clear", async () => {
    const before = feed.requests.length;
    const texts = [
      rules("secret ADMIN_TOKEN"),
      rules("secret RULES"),
      rules("secret FEED_UNSET"),
      rules("secret FEED_KEY", "http://feeds.example/list"),
    ];
    for (const text of texts) {
      const { problems } = await fails(worker, "400 feed-failed", "PUT /policy", text);
      assert.equal(problems[0].code, "secret");
    }
    assert.equal(feed.requests.length, before);
    assert.ok(!JSON.stringify(feed.requests).includes(ADMIN_TOKEN));
  });

  await t.step("shows nowhere, even if the server echoes it", async () => {
    const shown = [];
    const echoes = [
      `<html>${SECRET}`,
      `{"error": "${SECRET}`,
      `bad key ${SECRET}`,
      `${GOOD}\n1.2.3.${SECRET}`,
    ];
    for (const echo of echoes) {
      feed.answer = () => new Response(echo, { headers: { etag: `"${SECRET}"` } });
      shown.push(await (await worker.admin("/lists/bad/refresh", { method: "POST" })).text());
      shown.push(JSON.stringify(await ok(worker, "GET /lists")), await ok(worker, "GET /export"));
    }
    assert.ok(![...shown, ...worker.lines].join().includes(SECRET));
  });
});
