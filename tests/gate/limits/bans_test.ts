import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { guardFetch, IPSet, MemoryRateStore, parsePolicy, RuleList } from "../../../mod.ts";
import { RuleHit } from "../../../src/gate/limits/hits.ts";
import { call, fail, GUARDS, hello, statusOf } from "../support.ts";

const IP = "192.0.2.1";
const TRAP = "ban all path /trap for 1h";
const LOGIN = "ban all path /login after 3/10m response 401 403 for 1h";
const PLAIN_BROWSER = { host: "site.test", accept: "*/*", "accept-language": "en-US,en;q=0.9" };
const application = (request) =>
  new Response("", { status: request.url.endsWith("/login") ? 401 : 200 });

function siteOf(guard, rules, options = {}) {
  const lists = { friends: IPSet.from(["2001:db8::f"]) };
  const site = { now: 1000, policy: parsePolicy(rules, { lists }), bans: [] };
  const guarded = guard(site, application, {
    now: () => site.now,
    onBan: (ban) => site.bans.push(ban),
    ...options,
  });
  site.statuses = async (paths, ip = IP, headers = {}) => {
    const statuses = [];
    for (const path of paths.split(" ")) {
      statuses.push(await statusOf(call(guarded, ip, path, { headers })));
    }
    return statuses.join(" ");
  };
  return site;
}

for (const [name, guard] of Object.entries(GUARDS)) {
  Deno.test(`${name}: a trap refuses with its own status, and bans until the time is up`, async () => {
    const verdicts = [];
    const onRefused = (verdict) => void verdicts.push(verdict);
    const site = siteOf(guard, `${TRAP} status 404`, { onRefused });
    assert.equal(await site.statuses("/ /trap / /trap"), "200 404 403 403");
    assert.equal(await site.statuses("/", "192.0.2.2"), "200");
    const [rule] = site.policy.rules;
    const until = 3_601_000;
    assert.deepEqual(site.bans, [{
      client: IP,
      ip: IP,
      rule,
      at: 1000,
      until,
      reason: "1 request",
    }]);
    assert.deepEqual([verdicts[1].rule, verdicts[1].bannedUntil], [rule, until]);
    site.now = until - 1;
    assert.equal(await site.statuses("/"), "403");
    site.now = until;
    assert.equal(await site.statuses("/"), "200");
  });

  Deno.test(`${name}: the Nth listed answer bans from the next request`, async () => {
    for (const more of ["", "\nlimit all concurrent 1"]) {
      const site = siteOf(guard, LOGIN + more);
      assert.equal(await site.statuses("/login / /login / /login /"), "401 200 401 200 401 403");
      assert.equal(site.bans[0].reason, "3 requests within 10m, answered with 401 or 403");
    }
  });

  Deno.test(`${name}: the guard's own refusals are no answers, but they are matches`, async () => {
    const answers = siteOf(guard, "ban all after 2/1m response 403 for 1h\ndeny all path /no");
    assert.equal(await answers.statuses("/no /no /no /"), "403 403 403 200");
    const matches = siteOf(guard, "ban all path /no after 2/1m for 1h\ndeny all path /no");
    assert.equal(await matches.statuses("/no / /no /"), "403 200 403 403");
  });

  Deno.test(`${name}: trusted proxies and the Workers' shared address are never banned`, async () => {
    const site = siteOf(guard, `${TRAP}\n${LOGIN}`, { trustedProxies: ["10.0.0.0/8", "fd00::1"] });
    await site.statuses("/trap", "fd00::2");
    await site.statuses("/trap", "2a06:98c0:3600::104");
    site.bans.length = 0;
    for (const ip of ["10.0.0.1", "fd00::1", "2a06:98c0:3600::103", "2A06:98c0:3600:0::0103"]) {
      assert.equal(await site.statuses("/trap /login /login /login /", ip), "403 401 401 401 200");
    }
    assert.deepEqual(site.bans, []);
    assert.equal(await site.statuses("/trap /", "10.0.0.1", { "x-forwarded-for": IP }), "403 403");
    assert.equal(await site.statuses("/", "10.0.0.1"), "200");
  });

  Deno.test(`${name}: a trap that a page embeds or links to is refused without a ban`, async () => {
    const site = siteOf(guard, TRAP);
    for (
      const headers of [
        { "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" },
        { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" },
        { "sec-fetch-site": "cross-site", "sec-fetch-dest": "empty" },
        { "sec-fetch-site": "same-site", "sec-fetch-dest": "iframe" },
        { "sec-fetch-site": "same-origin", "sec-fetch-dest": "image" },
        { "accept": "image/avif,image/webp,*/*" },
        { "accept": "text/css,*/*;q=0.1" },
        { ...PLAIN_BROWSER, referer: "http://other.test/" },
        { ...PLAIN_BROWSER, origin: "http://other.test:8080" },
        { ...PLAIN_BROWSER, origin: "null" },
      ]
    ) {
      assert.equal(await site.statuses("/trap /", IP, headers), "403 200");
    }
    assert.deepEqual([await site.statuses("/"), site.bans], ["200", []]);
    const typed = { "sec-fetch-site": "none", "sec-fetch-dest": "document" };
    assert.equal(await site.statuses("/trap /", IP, typed), "403 403");
    assert.equal(await site.statuses("/", IP, { "sec-fetch-site": "cross-site" }), "403");
  });

  Deno.test(`${name}: the Referer that a scanner makes up does not spare it`, async () => {
    for (
      const headers of [
        PLAIN_BROWSER,
        { host: "site.test", accept: "*/*", referer: "http://www.google.com/" },
        { ...PLAIN_BROWSER, accept: "image/gif, image/jpeg, text/html, */*" },
        {
          ...PLAIN_BROWSER,
          host: "app:3000",
          "x-forwarded-host": "a.test",
          referer: "http://a.test/",
        },
        ...[
          "www.google.com",
          "https://www.google.com/",
          "http://www.google.com",
          "http://site.test/",
        ]
          .concat("http://WWW.site.test:80/wp-login.php", "")
          .map((referer) => ({ ...PLAIN_BROWSER, referer })),
      ]
    ) {
      const statuses = await siteOf(guard, TRAP).statuses("/trap /", IP, headers);
      assert.equal(statuses, "403 403", JSON.stringify(headers));
    }
  });

  Deno.test(`${name}: claiming to be embedded neither bans a visitor nor frees a guesser`, async () => {
    const site = siteOf(guard, `ban all after 999/1m for 1h\n${TRAP}\n${LOGIN}`);
    const embedded = { "sec-fetch-site": "cross-site" };
    const statuses = await site.statuses("/login /login /login /login /", IP, embedded);
    assert.equal(statuses, "401 401 401 403 200");
    assert.equal(await site.statuses("/trap /", IP, embedded), "403 200");
    assert.deepEqual([await site.statuses("/login /"), site.bans], ["401 200", []]);
  });

  Deno.test(`${name}: an onBan or a late store that fails is reported, and changes no answer`, async () => {
    const errors = [];
    const onError = (error) => errors.push(error);
    const site = siteOf(guard, TRAP, { onBan: fail, onError });
    assert.equal(await site.statuses("/trap /"), "403 403");
    const store = { take: fail, refund: fail, strike: fail, findBan: () => null };
    assert.equal(await siteOf(guard, LOGIN, { store, onError }).statuses("/login"), "401");
    assert.equal(errors.length, 2);
  });
}

Deno.test("a friend is not banned, nor refused for its neighbour's ban", async () => {
  const FRIEND = "2001:db8::f";
  for (
    const rules of [
      `allow ${FRIEND}\n${TRAP}`,
      `allow list friends until 2030-01-01T00:00:00Z\n${TRAP}`,
      `ban all except ${FRIEND} path /trap for 1h`,
      "ban all except list friends path /trap for 1h",
    ]
  ) {
    const site = siteOf(guardFetch, rules);
    assert.equal(await site.statuses("/trap /", FRIEND), "200 200");
    assert.equal(await site.statuses("/trap /", "2001:db8::1"), "403 403");
    assert.equal(await site.statuses("/", FRIEND), "200", rules);
  }
});

Deno.test("a DNS outage does not ban a client that is excepted by name", async () => {
  for (const terms of ["", "after 2/1m", "after 2/1m response 401"]) {
    let isDown = true;
    const resolver = (_name, type) =>
      isDown ? fail() : Promise.resolve(type === "PTR" ? ["a.bot.test"] : [IP]);
    const rules = `ban all except name *.bot.test path /login ${terms} for 1h`;
    const site = siteOf(guardFetch, rules, { resolver, onError() {} });
    assert.match(await site.statuses("/login /login /login /"), /403 200$/, rules);
    isDown = false;
    site.now += 20_000;
    assert.deepEqual([await site.statuses("/login /"), site.bans], ["401 200", []], rules);
  }
});

Deno.test("an allow below the rule, or for some paths, does not undo a ban", async () => {
  const site = siteOf(guardFetch, `allow all path /public\n${TRAP}\nallow ${IP}`);
  assert.equal(await site.statuses("/trap / /public"), "403 403 403");
});

Deno.test("a ban outlasts an edit of its rule, until an allow is put above", async () => {
  const site = siteOf(guardFetch, TRAP);
  await site.statuses("/trap");
  site.policy = parsePolicy("ban all path /trap /other for 2h\nallow all");
  assert.equal(await site.statuses("/"), "403");
  site.policy = new RuleList([`allow ${IP}`, TRAP]).policy;
  assert.equal(await site.statuses("/"), "200");
});

Deno.test("the ban of a friend's neighbour outlasts the friend's allow", async () => {
  const site = siteOf(guardFetch, `allow 2001:db8::f\n${TRAP}`);
  await site.statuses("/trap", "2001:db8::1");
  site.policy = parsePolicy(TRAP);
  assert.equal(await site.statuses("/", "2001:db8::1"), "403");
});

Deno.test("rules with different prefix lengths each ban their own block", async () => {
  const site = siteOf(
    guardFetch,
    `${TRAP} ipv6-prefix 48\nban all path /one for 1h ipv6-prefix 128`,
  );
  await site.statuses("/trap", "2001:db8:1::1");
  await site.statuses("/one", "2001:db8:2::1");
  const others = ["2001:db8:1:ffff::1", "2001:db8:2::1", "2001:db8:2::2"];
  assert.deepEqual(await Promise.all(others.map((ip) => site.statuses("/", ip))), [
    "403",
    "403",
    "200",
  ]);
});

Deno.test("a client that an allow by name may cover is not banned while DNS fails", async () => {
  const options = { resolver: () => Promise.reject(new Error("down")), onError() {} };
  const site = siteOf(guardFetch, `allow name *.bots.test\n${TRAP}`, options);
  assert.deepEqual([await site.statuses("/trap /"), site.bans], ["403 200", []]);
});

Deno.test("lifting a ban clears the client's counts", async () => {
  const store = new MemoryRateStore();
  const site = siteOf(guardFetch, `limit all rate 3/1h path /login\n${TRAP}\n${LOGIN}`, { store });
  for (const ip of [IP, "2001:db8::1"]) {
    assert.equal(await site.statuses("/login /login /trap /", ip), "401 401 403 403");
    store.lift(site.bans.at(-1).client);
    assert.equal(await site.statuses("/login /login /", ip), "401 401 200");
  }
  const shared = siteOf(guardFetch, `allow 2001:db8::f\n${TRAP}\n${LOGIN}`, { store });
  assert.equal(await shared.statuses("/login /login /trap /", "2001:db8::2"), "401 401 403 403");
  store.lift(shared.bans.at(-1).client);
  assert.equal(await shared.statuses("/login /login /", "2001:db8::2"), "401 401 200");
  assert.throws(() => store.lift("192.0.2.0/24"), /not an IP address/);
});

Deno.test("answers that come after the ban began count for nothing", async () => {
  const bans = [];
  let now = 0;
  const slow = () => sleep(1, new Response("", { status: 401 }));
  const guarded = guardFetch(parsePolicy("ban all after 3/10m response 401 for 1m"), slow, {
    now: () => now,
    onBan: (ban) => bans.push(ban),
  });
  await Promise.all(Array.from({ length: 11 }, () => call(guarded, IP)));
  now = 60_000;
  await call(guarded, IP);
  assert.equal(bans.length, 1);
});

Deno.test("a crowd pushes out neither a ban nor a count that is near one", () => {
  const store = new MemoryRateStore({ maxClients: 100_000 });
  const [trap, after] = parsePolicy(`${TRAP}\nban all after 5/1h for 1h`).rules;
  const hit = (rule, ip) => new RuleHit(rule, ip, 0);
  assert.ok(store.strike(hit(trap, IP)));
  for (let strikes = 0; strikes < 4; strikes++) store.strike(hit(after, "192.0.2.2"));
  for (let at = 0; at < 150_000; at++) {
    const ip = `10.${at >> 16}.${at >> 8 & 255}.${at & 255}`;
    for (const rule of [after, after, trap]) store.strike(hit(rule, ip));
  }
  assert.equal(store.findBan(hit(trap, IP)).until, 3_600_000);
  assert.ok(store.strike(hit(after, "192.0.2.2")));
});

Deno.test("a request that the store finds banned as it counts is refused", async () => {
  const strike = ({ rule }) => ({ rule: rule.text, until: Infinity });
  const store = { take: fail, refund: fail, strike, findBan: () => null };
  const guarded = guardFetch(parsePolicy("ban all after 9/1m for 1h"), hello, { store });
  assert.equal(await statusOf(call(guarded, IP)), 403);
});
