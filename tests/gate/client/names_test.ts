import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { dohResolver, guardFetch, parsePolicy } from "../../../mod.ts";
import { MAX_NAMES } from "../../../src/gate/client/names.ts";
import { bytes, call, hello, serve, statusOf, text } from "../support.ts";

const BOT = "192.0.2.1";
const IMPOSTOR = "192.0.2.2";
const NAMELESS = "192.0.2.3";
const BROKEN = "192.0.2.4";

const RECORDS = {
  "PTR 1.2.0.192.in-addr.arpa.": ["crawl.bots.test."],
  "PTR 2.2.0.192.in-addr.arpa.": ["crawl.bots.test."],
  "A crawl.bots.test.": [BOT],
};
const FAILING = "PTR 4.2.0.192.in-addr.arpa.";
const TYPES = { A: 1, PTR: 12, AAAA: 28 };

const onlyBots = parsePolicy("allow name *.bots.test\ndefault deny");
const noBots = parsePolicy("deny name *.bots.test");

function fakeResolver() {
  const resolver = (name, type) => {
    const query = `${type} ${name}`;
    resolver.queries.push(query);
    return query === FAILING
      ? Promise.reject(new Error("down"))
      : Promise.resolve(RECORDS[query] ?? []);
  };
  return Object.assign(resolver, { queries: [] });
}

async function statuses(policy, resolver) {
  const guarded = guardFetch(policy, hello, { resolver, onError() {} });
  return await Promise.all(
    [BOT, IMPOSTOR, NAMELESS, BROKEN].map((ip) => statusOf(call(guarded, ip))),
  );
}

async function assertResolves(resolver) {
  assert.deepEqual(await statuses(onlyBots, resolver), [200, 403, 403, 403]);
  assert.deepEqual(await statuses(noBots, resolver), [403, 200, 200, 403]);
  const skipping = noBots.with({ onNameFailure: "skip" });
  assert.deepEqual(await statuses(skipping, resolver), [403, 200, 200, 200]);
}

Deno.test("a name counts once confirmed, and a failed look-up never allows", async () => {
  await assertResolves(fakeResolver());
});

Deno.test("names resolve over HTTPS", async () => {
  await using server = serve((request) => {
    assert.equal(request.headers.get("accept"), "application/dns-json");
    const { name, type, key } = Object.fromEntries(new URL(request.url).searchParams);
    assert.equal(key, "kept");
    const query = `${type} ${name}`;
    if (!RECORDS[query]) return Response.json({ Status: query === FAILING ? 2 : 3 });
    const records = RECORDS[query].map((data) => ({ type: TYPES[type], data }));
    return Response.json({ Status: 0, Answer: [{ type: 5, data: "alias.test." }, ...records] });
  });
  const resolver = dohResolver(`${server.url}/dns-query?key=kept`);
  assert.deepEqual(await resolver("crawl.bots.test.", "A"), [BOT]);
  await assertResolves(resolver);
});

Deno.test("a bad reply over HTTPS is a failure, never an empty answer", async () => {
  const replies = [
    [new Response("busy", { status: 503 }), /HTTP status 503/],
    [Response.redirect("http://127.0.0.1/"), /HTTP status 302/],
    [new Response("<html>"), /JSON/],
    [Response.json(null), /not in the DNS JSON format/],
    [Response.json({ Status: 0, Answer: "none" }), /not in the DNS JSON format/],
    [Response.json({ Status: 0, TC: true }), /truncated/],
    [new Response(" ".repeat(300_000)), /longer than/],
  ];
  for (const [reply, message] of replies) {
    await using server = serve(() => reply);
    await assert.rejects(dohResolver(server.url)("a.test.", "A"), { code: "name-lookup", message });
  }
  assert.throws(() => dohResolver("dns.test"), TypeError);
  assert.throws(() => dohResolver("udp://dns.test"), /HTTP or HTTPS/);
});

/** Answers a DNS query in wire format from RECORDS. */
function dnsReply(query) {
  const labels = [];
  let at = 12;
  for (; query[at] > 0; at += query[at] + 1) {
    labels.push(text(query.subarray(at + 1, at + 1 + query[at])));
  }
  const type = Object.keys(TYPES).find((name) => TYPES[name] === query[at + 2]);
  const question = `${type} ${labels.join(".")}.`;
  const records = (RECORDS[question] ?? []).map((record) => {
    const data = type === "A"
      ? record.split(".").map(Number)
      : record.split(".").flatMap((label) => [label.length, ...bytes(label)]);
    return [0xc0, 12, 0, TYPES[type], 0, 1, 0, 0, 0, 60, 0, data.length, ...data];
  });
  const status = question === FAILING ? 2 : records.length > 0 ? 0 : 3;
  const header = [query[0], query[1], 0x81, 0x80 | status, 0, 1, 0, records.length, 0, 0, 0, 0];
  return new Uint8Array([...header, ...query.subarray(12, at + 5), ...records.flat()]);
}

Deno.test("Deno.resolveDns fits as a resolver", async () => {
  const socket = createSocket("udp4");
  socket.on("message", (query, peer) => socket.send(dnsReply(query), peer.port, peer.address));
  await new Promise((resolve) => socket.bind(0, "127.0.0.1", resolve));
  const nameServer = { ipAddr: "127.0.0.1", port: socket.address().port };
  try {
    const resolver = (name, type) => Deno.resolveDns(name, type, { nameServer });
    assert.deepEqual(await statuses(onlyBots, resolver), [200, 403, 403, 403]);
    // It reports SERVFAIL as NotFound, so the last client counts as nameless. The docs say so.
    assert.deepEqual(await statuses(noBots, resolver), [403, 200, 200, 200]);
  } finally {
    await new Promise((resolve) => socket.close(resolve));
  }
});

Deno.test("looks up only when the verdict depends on the name, under any reading", async () => {
  const resolver = fakeResolver();
  const policy = parsePolicy(`allow ${NAMELESS}\ndeny name *.bots.test path /private/*`);
  const guarded = guardFetch(policy, hello, { resolver });
  assert.equal(await statusOf(call(guarded, NAMELESS, "/private/a")), 200);
  assert.equal(await statusOf(call(guarded, BOT, "/public")), 200);
  assert.deepEqual(resolver.queries, []);
  assert.equal(await statusOf(call(guarded, BOT, "/public/..%2Fprivate/a")), 403);
});

Deno.test("answers are kept for five minutes and failures for ten seconds, across guards", async () => {
  const resolver = fakeResolver();
  const asks = async (ip, time) => {
    resolver.queries.length = 0;
    await call(guardFetch(noBots, hello, { resolver, now: () => time, onError() {} }), ip);
    return resolver.queries.length > 0;
  };
  for (const [ip, lifetime] of [[BOT, 300_000], [NAMELESS, 300_000], [BROKEN, 10_000]]) {
    assert.equal(await asks(ip, 0), true);
    assert.equal(await asks(`::ffff:${ip}`, lifetime - 1), false);
    assert.equal(await asks(ip, lifetime), true);
  }
});

Deno.test("the cache is bounded, and drops its oldest name", async () => {
  const resolver = fakeResolver();
  const guarded = guardFetch(noBots, () => null, { resolver, now: () => 0 });
  const visit = (client) => call(guarded, `10.0.${client >> 8}.${client & 255}`);
  for (let client = 0; client <= MAX_NAMES; client++) await visit(client);
  await visit(1);
  assert.equal(resolver.queries.length, MAX_NAMES + 1);
  await visit(0);
  assert.equal(resolver.queries.length, MAX_NAMES + 2);
});

Deno.test("a look-up that hangs fails in time", async () => {
  const errors = [];
  const guarded = guardFetch(onlyBots, hello, {
    resolver: () => new Promise(() => {}),
    lookupTimeoutMs: 5,
    onError: ({ code, message }) => errors.push([code, message]),
  });
  assert.equal(await statusOf(call(guarded, BOT)), 403);
  assert.deepEqual(errors, [[
    "name-lookup",
    `Cannot look up the name of ${BOT}: Gave up after 5 ms`,
  ]]);
});

Deno.test("without a resolver every look-up fails, and the guard says so once", async () => {
  const errors = [];
  const guarded = guardFetch(noBots, hello, { onError: ({ message }) => errors.push(message) });
  assert.equal(await statusOf(call(guarded, BOT)), 403);
  assert.equal(await statusOf(call(guarded, NAMELESS)), 403);
  assert.equal(errors.length, 1);
  assert.match(errors[0], /no resolver/);
});

Deno.test("a name is remembered for one address, not for its neighbours or its NAT64 form", async () => {
  const bots = { A: [BOT], AAAA: ["2001:db8::1"], PTR: ["crawl.bots.test."] };
  const guarded = guardFetch(onlyBots, hello, {
    resolver: (_, type) => Promise.resolve(bots[type]),
  });
  const answers = [];
  for (const ip of ["2001:db8::1", "2001:db8::2", BOT, `64:ff9b::${BOT}`]) {
    answers.push(await statusOf(call(guarded, ip)));
  }
  assert.deepEqual(answers, [200, 403, 200, 403]);
});
