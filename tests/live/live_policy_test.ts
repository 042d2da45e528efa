import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import dns from "node:dns";
import { once } from "node:events";
import { guardFetch, IPSet, livePolicy } from "../../mod.ts";
import { Schedule } from "../../src/live/schedule.ts";
import { call, hello, serve, statusOf, until } from "../gate/support.ts";

const lines = (count, octet = 11) =>
  Array.from({ length: count }, (_, n) => `${octet}.0.${n}.1`).join("\n");
const denies = (live, ip) => !live.policy.decide({ ip }).allowed;

/** A feed's server, whose `answer` the test changes, and a way to follow it. */
function feedServer(answer) {
  const server = serve((request) => {
    server.requests.push(request.headers);
    return typeof server.answer === "function"
      ? server.answer(request)
      : new Response(server.answer);
  });
  return Object.assign(server, {
    answer,
    requests: [],
    errors: [],
    async follow(settings = "", options = {}) {
      const text = `list bad from ${server.url}/list?key=hidden ${settings}\ndeny list bad`;
      const live = await livePolicy(text, {
        onError: (error) => server.errors.push(error),
        ...options,
      });
      return Object.assign(live, { [Symbol.dispose]: live.close });
    },
  });
}

Deno.test("a guard follows a feed, without its private and reserved ranges", async () => {
  await using feed = feedServer("127.0.0.0/8\n10.0.0.0/8\n11.0.0.1");
  using live = await feed.follow();
  const guarded = guardFetch(live, hello);
  const statuses = () =>
    Promise.all(
      ["127.0.0.1", "10.0.0.1", "11.0.0.1", "11.0.0.2"].map((ip) => statusOf(call(guarded, ip))),
    );
  assert.deepEqual(await statuses(), [200, 200, 403, 200]);
  feed.answer = "127.0.0.0/8\n11.0.0.2";
  await live.refresh();
  assert.deepEqual([await statuses(), feed.errors], [[200, 200, 200, 403], []]);
  using keeping = await feed.follow("keep-reserved");
  assert.ok(denies(keeping, "127.0.0.1"));
});

Deno.test("an allowlist that loses private addresses says so, once", async () => {
  await using feed = feedServer("10.1.0.0/16\n11.0.0.1");
  const cases = [
    ["\nallow list vpn\ndefault deny", ["reserved"]],
    ["\ndeny all except list vpn", ["reserved"]],
    ["keep-reserved\ndeny all except list vpn", []],
  ];
  for (const [rest, expected] of cases) {
    const codes = [];
    const onError = ({ code }) => codes.push(code);
    const live = await livePolicy(`list vpn from ${feed.url} ${rest}`, { onError });
    await live.refresh();
    live.close();
    assert.deepEqual(codes, expected, rest);
  }
});

const BAD_ANSWERS = {
  "http-error": () => new Response("", { status: 500 }),
  "empty": "# nothing today",
  "not-a-list": "<!doctype html><title>Sign in</title>",
};

Deno.test("a first load that fails rejects, and names the feed but not its URL", async () => {
  for (const [code, answer] of Object.entries(BAD_ANSWERS)) {
    await using feed = feedServer(answer);
    await assert.rejects(feed.follow(), (error) => {
      assert.match(error.message, /^The feed "bad" could not be loaded/);
      return error.code === code && !error.message.includes("hidden");
    });
  }
  await using stalled = feedServer(() => new Response(new ReadableStream()));
  await assert.rejects(stalled.follow("", { timeoutMs: 50 }), { code: "timeout" });
  await assert.rejects(livePolicy("deny list missing"), { name: "PolicyError" });
});

Deno.test("a later download that fails or looks wrong is reported, and changes nothing", async () => {
  await using feed = feedServer(lines(20));
  using live = await feed.follow();
  const { policy } = live;
  const answers = { ...BAD_ANSWERS, shrunk: lines(2), widened: `${lines(20)}\n12.0.0.0/8` };
  for (feed.answer of Object.values(answers)) await live.refresh();
  assert.deepEqual(feed.errors.map(({ code }) => code), Object.keys(answers));
  assert.equal(live.policy, policy);
  feed.answer = lines(21);
  await live.refresh();
  assert.ok(denies(live, "11.0.20.1"));
});

Deno.test("downloads are conditional on the data in force, not on data that was held back", async () => {
  let [etag, body] = ['"1"', lines(20)];
  await using feed = feedServer(({ headers }) =>
    headers.get("if-none-match") === etag
      ? new Response(null, { status: 304 })
      : new Response(body, { headers: { etag } })
  );
  using live = await feed.follow();
  await live.refresh();
  [etag, body] = ['"2"', lines(1)];
  await live.refresh();
  await live.refresh();
  assert.deepEqual(feed.requests.map((headers) => headers.get("if-none-match")), [
    null,
    '"1"',
    '"1"',
    '"1"',
  ]);
  assert.deepEqual([feed.errors.length, denies(live, "11.0.19.1")], [2, true]);
});

Deno.test("a secret comes from the option, or else from the environment", async () => {
  await using feed = feedServer(lines(1));
  await assert.rejects(feed.follow("secret FEED_LIVE_TEST"), { code: "secret" });
  using _given = await feed.follow("secret FEED_LIVE_TEST", {
    secrets: { FEED_LIVE_TEST: "given" },
  });
  Deno.env.set("FEED_LIVE_TEST", "set");
  using _set = await feed.follow("secret FEED_LIVE_TEST").finally(() =>
    Deno.env.delete("FEED_LIVE_TEST")
  );
  assert.deepEqual(feed.requests.map((headers) => headers.get("authorization")), [
    "Bearer given",
    "Bearer set",
  ]);
});

Deno.test("what is odd about the options or a feed is reported once", async () => {
  await using feed = feedServer("0.0.0.0/0\n11.0.0.1\n11.0.0.999");
  using live = await feed.follow("", { list: {}, lists: { bad: IPSet.empty } });
  await live.refresh();
  assert.deepEqual(feed.errors.map(({ code }) => code), [
    "unknown-option",
    "ignored-list",
    "wide",
    "skipped",
  ]);
});

Deno.test("given lists are used, and a feed that no rule uses is not fetched", async () => {
  await using feed = feedServer(lines(1));
  const text = `list idle from ${feed.url}\ndeny list own`;
  const live = await livePolicy(text, { lists: { own: IPSet.from("192.0.2.7") } });
  assert.deepEqual([denies(live, "192.0.2.7"), feed.requests], [true, []]);
});

Deno.test("a dns: list asks node:dns, and keeps its answer through a failure", async () => {
  let responseCode = 0;
  const server = createSocket("udp4").on("message", (query, { port, address }) => {
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const hasRecord = responseCode === 0 && question.at(-3) === 1;
    const header = [query[0], query[1], 0x81, 0x80 | responseCode, 0, 1, 0, +hasRecord, 0, 0, 0, 0];
    const record = hasRecord ? [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 192, 0, 2, 7] : [];
    server.send(Buffer.from([...header, ...question, ...record]), port, address);
  });
  await once(server.bind(0, "127.0.0.1"), "listening");
  const servers = dns.getServers();
  dns.setServers([`127.0.0.1:${server.address().port}`]);
  try {
    assert.deepEqual(dns.promises.getServers(), [`127.0.0.1:${server.address().port}`]);
    const errors = [];
    const text = "list home from dns:home.example.test\ndeny list home";
    const live = await livePolicy(text, { onError: (error) => errors.push(error) });
    responseCode = 2;
    await live.refresh();
    live.close();
    assert.deepEqual([denies(live, "192.0.2.7"), errors.length], [true, 1]);
  } finally {
    dns.setServers(servers);
    await new Promise((resolve) => server.close(resolve));
  }
});

Deno.test("close ends a download under way, quietly, and nothing is fetched after it", async () => {
  await using feed = feedServer(lines(1));
  const live = await feed.follow();
  feed.answer = () => new Response(new ReadableStream());
  const refreshing = live.refresh();
  await until(() => feed.requests.length === 2);
  live.close();
  await refreshing;
  await live.refresh();
  assert.deepEqual([feed.requests.length, feed.errors, denies(live, "11.0.0.1")], [2, [], true]);
});

Deno.test("a schedule waits as long as its job says, and runs one job at a time", async () => {
  const closing = new AbortController();
  let [runs, running] = [0, 0];
  const schedule = new Schedule(
    async () => {
      assert.equal(++running, 1);
      await new Promise((resolve) => setTimeout(resolve, 1));
      running--;
      // Longer than a timer can wait.
      return ++runs < 3 ? 1 : 2 ** 32;
    },
    1,
    closing.signal,
  );
  await until(() => runs === 3);
  await new Promise((resolve) => setTimeout(resolve, 30));
  assert.equal(runs, 3);
  await Promise.all([schedule.run(), schedule.run()]);
  closing.abort();
  assert.equal(runs, 4);
});

Deno.test("a process that never calls close still ends", async () => {
  await using feed = feedServer(lines(1));
  const program = `import { livePolicy } from "${new URL("../../mod.ts", import.meta.url)}";
    await livePolicy("list bad from ${feed.url}\\ndeny list bad");`;
  const signal = AbortSignal.timeout(60_000);
  const { success } = await new Deno.Command(Deno.execPath(), { args: ["eval", program], signal })
    .output();
  assert.deepEqual([success, feed.requests.length], [true, 1]);
});
