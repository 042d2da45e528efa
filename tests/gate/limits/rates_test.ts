import assert from "node:assert/strict";
import { guardFetch, MemoryRateStore, parsePolicy } from "../../../mod.ts";
import { call, fail, GUARDS, hello, recordingLimiter, statusOf } from "../support.ts";

const IP = "192.0.2.1";
const crowd = (at) => `10.${at >> 16}.${at >> 8 & 255}.${at & 255}`;

/** A guard on a clock that the test sets. `ask` needs no `await`, as memory answers at once. */
function clocked(rules, options = {}) {
  const site = { now: 0, policy: parsePolicy(rules) };
  const request = new Request("http://site.test/");
  const response = hello();
  let ip;
  const guarded = guardFetch(site, () => response, {
    now: () => site.now,
    clientAddress: () => ip,
    ...options,
  });
  site.passes = (from = IP) => (ip = from, guarded(request) === response);
  site.countPasses = (tries, from) =>
    Array.from({ length: tries }).filter(() => site.passes(from)).length;
  return site;
}

for (const [name, guard] of Object.entries(GUARDS)) {
  Deno.test(`${name}: over a rate is 429, with when to come back and no word of the rule`, async () => {
    let now = 1_000_000;
    const verdicts = [];
    const guarded = guard(parsePolicy("limit all rate 2/1m path /login"), hello, {
      now: () => now,
      onRefused: (verdict) => void verdicts.push(verdict),
    });
    for (const path of ["/login", "/%6cogin"]) {
      assert.equal(await statusOf(call(guarded, IP, path)), 200);
    }
    now += 500;
    const response = await call(guarded, IP, "/login");
    assert.deepEqual([response.status, await response.text()], [429, "Too Many Requests\n"]);
    assert.deepEqual(Object.fromEntries(response.headers), {
      "cache-control": "no-store",
      "content-type": "text/plain; charset=utf-8",
      "ratelimit": '"default";r=0;t=30',
      "retry-after": "30",
    });
    const [{ refusal, rule, retryAfter }] = verdicts;
    assert.deepEqual([refusal, rule.line, retryAfter], ["over-limit", 1, 30]);
    assert.equal(await statusOf(call(guarded, IP, "/")), 200);
    now += 29_500;
    assert.equal(await statusOf(call(guarded, IP, "/login")), 200);
  });

  Deno.test(`${name}: a request that is refused for any reason uses no quota`, async () => {
    const limiter = recordingLimiter();
    const policy = parsePolicy("limit all rate 2/1h concurrent 1\ndeny all path /no");
    let onAllowed = fail;
    const guarded = guard(policy, hello, { limiter, onAllowed: () => onAllowed(), onError() {} });
    assert.equal(await statusOf(call(guarded, IP)), 503);
    onAllowed = () => {};
    assert.equal(await statusOf(call(guarded, IP, "/no")), 403);
    const open = await call(guarded, IP);
    for (let tries = 0; tries < 3; tries++) {
      const { status, headers } = await call(guarded, IP);
      assert.deepEqual([status, headers.get("retry-after")], [429, null]);
    }
    await open.text();
    assert.equal(await statusOf(call(guarded, IP)), 200);
    const asked = limiter.asked.length;
    assert.equal(await statusOf(call(guarded, IP)), 429);
    assert.equal(limiter.asked.length, asked);
  });

  Deno.test(`${name}: a released limiter is not asked about a rate`, async () => {
    const guarded = guard(parsePolicy("limit all rate 1/1h"), hello, {
      limiter: { acquire: fail },
    });
    assert.deepEqual([await statusOf(call(guarded, IP)), await statusOf(call(guarded, IP))], [
      200,
      429,
    ]);
  });

  Deno.test(`${name}: a store that fails or gives nonsense refuses with 503`, async () => {
    for (
      const take of [fail, () => Promise.reject(new Error("down")), () => undefined, () => false]
    ) {
      const store = { take, refund: fail, strike: fail, findBan: fail };
      const guarded = guard(parsePolicy("limit all rate 9/1h"), fail, { store, onError() {} });
      assert.equal(await statusOf(call(guarded, IP)), 503);
    }
    assert.throws(() => guard(parsePolicy(""), hello, { store: new Map() }), /no take method/);
  });
}

Deno.test("guards that share a store share their counts, and others do not", () => {
  const store = new MemoryRateStore();
  const sites = [{ store }, { store }, {}].map((options) =>
    clocked("limit all rate 3/1h", options)
  );
  assert.deepEqual(sites.map((site) => site.countPasses(2)), [2, 1, 2]);
});

Deno.test("a store is told the client, the rule, the time and the guard's arguments", async () => {
  const asked = [];
  const take = (
    [{ client, rule, now }],
    request,
  ) => (asked.push(client, rule.rate, now, request.url), null);
  const store = { take, refund: fail, strike: fail, findBan: fail };
  const policy = parsePolicy("limit all rate 3/1h ipv6-prefix 56");
  await call(guardFetch(policy, hello, { store, now: () => 7.5 }), "2001:db8:0:1ff::1");
  const rate = { count: 3, periodMs: 3_600_000 };
  assert.deepEqual(asked, ["2001:db8:0:100::/56", rate, 7, "http://site.test/"]);
});

Deno.test("counts outlive a change of policy that keeps the rule, and a repeated rule counts once", () => {
  const site = clocked("limit all rate 3/1h");
  assert.equal(site.countPasses(1), 1);
  site.policy = parsePolicy("deny 198.51.100.1\nLIMIT all rate 3/60m\nlimit all rate 3/1h # again");
  assert.equal(site.countPasses(5), 2);
  site.policy = parsePolicy("limit all rate 4/1h");
  assert.equal(site.countPasses(5), 4);
});

Deno.test("an IPv6 client is the block of the rule's prefix length", () => {
  const base = 0x2001_0db8n << 96n;
  const text = (value) => value.toString(16).match(/.{4}/g).join(":");
  for (const prefix of [32, 33, 48, 63, 64, 65, 96, 97, 127, 128]) {
    const site = clocked(`limit all rate 1/1h ipv6-prefix ${prefix}`);
    const size = 1n << BigInt(128 - prefix);
    const passes = [base, base + size - 1n, base + size].map((value) => site.passes(text(value)));
    assert.deepEqual(passes, [true, false, true], `/${prefix}`);
  }
});

Deno.test("only 64:ff9b::/96 is taken for IPv4", () => {
  const site = clocked("limit all rate 1/1h ipv6-prefix 128");
  const ips = [
    IP,
    `64:ff9b::${IP}`,
    `64:ff9b::1:${IP}`,
    `64:ff9b:1::${IP}`,
    `64:ff9a::${IP}`,
    "c000:201::",
  ];
  assert.deepEqual(ips.map(site.passes), [true, false, true, true, true, true]);
});

Deno.test("a large quota is exact, though a request's share is no whole millisecond", () => {
  const site = clocked("limit all rate 7001/1s");
  site.now = Date.UTC(2027, 0);
  assert.equal(site.countPasses(7010), 7001);
  let passed = 0;
  for (let ms = 0; ms < 2000; ms++) {
    site.now++;
    passed += site.countPasses(8);
  }
  assert.equal(passed, 14_002);
});

Deno.test("a clock that is set back locks nobody out", () => {
  const site = clocked("limit all rate 10/1m");
  site.now = 3_600_000;
  assert.equal(site.countPasses(1), 1);
  site.now = 0;
  site.passes();
  site.now = 6000;
  assert.equal(site.countPasses(5), 1);
});

Deno.test("a crowd cannot push out a client that is at or over its limit", () => {
  for (const count of [1, 2, 10]) {
    const store = new MemoryRateStore({ maxClients: 100 });
    const site = clocked(`limit all rate ${count}/1h`, { store });
    assert.equal(site.countPasses(count), count);
    for (let at = 0; at < 5000; at++, site.now++) assert.ok(site.passes(crowd(at)));
    assert.equal(site.passes(), false);
  }
});

Deno.test("a newcomer to a full store is counted, even while the crowd keeps coming", () => {
  const site = clocked("limit all rate 5/1h", { store: new MemoryRateStore({ maxClients: 500 }) });
  for (let at = 0; at < 2000; at++) site.passes(crowd(at));
  let passed = site.countPasses(2);
  for (let at = 2000; at < 9000; at++) {
    site.passes(crowd(at));
    if (at % 700 === 0) passed += site.countPasses(1);
  }
  assert.equal(passed, 5);
});

Deno.test("up to its size a store forgets nobody, as it grows and as it reuses places", () => {
  const site = clocked("limit all rate 2/1m", { store: new MemoryRateStore({ maxClients: 3000 }) });
  for (let wave = 0; wave < 3; wave++, site.now += 60_000) {
    const clients = Array.from({ length: 3000 }, (_, at) => crowd(wave * 3000 + at));
    assert.ok(clients.every((ip) => site.passes(ip)));
    assert.ok(clients.every((ip) => site.countPasses(2, ip) === 1));
  }
});

Deno.test("a size that makes no sense is an error", () => {
  for (const maxClients of [0, 1.5, "100", NaN, 2 ** 26 + 1]) {
    assert.throws(() => new MemoryRateStore({ maxClients }), /maxClients/);
  }
});
