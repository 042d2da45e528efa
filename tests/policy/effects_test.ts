import assert from "node:assert/strict";
import { IPSet, parsePolicy, Policy, Rule, RuleList } from "../../mod.ts";

const ip = "203.0.113.9";
const linesOf = (rules) => rules?.map(({ line }) => line);

Deno.test("the second version of the rule language keeps its meaning", async () => {
  const bytes = await Deno.readFile(new URL("fixtures/v2.rules", import.meta.url));
  const lists = { home: IPSet.from(["198.51.100.1"]) };
  const policy = parsePolicy(bytes, { lists });
  const cases = [
    [{ path: "/admin/" }, 6],
    [{ path: "/admin/", ip: "198.51.100.1" }, undefined],
    [{ country: "KP" }, 7],
    [{ country: "KP", clientName: "a.partner.example" }, undefined],
    [{ now: new Date("2027-01-01T01:59:59.999Z") }, undefined],
    [{ now: new Date("2027-01-01T02:00:00Z") }, 8],
    [{ now: new Date("2027-01-01T03:00:00Z") }, undefined],
    [{ ip: "198.51.100.4" }, 9],
    [{ path: "/tool/a.php/b", method: "PUT" }, 10],
    [{ path: "/tool/a.php", method: "HEAD" }, undefined],
    [{ path: "/tool/public/a.php", method: "PUT" }, undefined],
    [{ asn: 64497 }, 11],
    [{ asn: 64497, path: "/OPEN" }, undefined],
    [{ path: "/wp-login.php/" }, 15],
  ];
  for (const [request, line] of cases) {
    assert.equal(
      policy.decide({ ip, now: 0, ...request }).rule?.line,
      line,
      JSON.stringify(request),
    );
  }
  const { allowed, limits, bans } = policy.decide({ ip, now: 0, path: "/login", method: "POST" });
  assert.equal(allowed, true);
  assert.deepEqual(
    limits.map(({ rate, concurrent, ipv6Prefix }) => [rate, concurrent, ipv6Prefix]),
    [
      [{ count: 10, periodMs: 60_000 }, undefined, 64],
      [{ count: 600, periodMs: 60_000 }, 20, 56],
    ],
  );
  assert.deepEqual(bans.map(({ ban }) => ban), [
    { after: { count: 5, periodMs: 600_000 }, responses: [401, 403], forMs: 3_600_000 },
  ]);
  const { contact, feeds: [{ url, everyMs }] } = policy;
  assert.deepEqual([contact, url, everyMs], ["help@example.com", "dns:home.example.com", 300_000]);
  assert.equal(String(parsePolicy(String(policy), { lists })), String(policy));
});

Deno.test("a ban that counts goes on, and one that does not refuses", () => {
  const policy = parsePolicy(`allow 192.0.2.1
    ban all after 100/1m for 1h
    ban all path /trap for 1d status 404
    ban all response 404 for 1m`);
  const outcome = (ip, path) => {
    const { allowed, rule, bans } = policy.decide({ ip, path });
    return [allowed, rule?.line, linesOf(bans)];
  };
  assert.deepEqual(outcome(ip, "/"), [true, undefined, [2, 4]]);
  assert.deepEqual(outcome(ip, "/trap"), [false, 3, [2, 3]]);
  assert.deepEqual(outcome("192.0.2.1", "/trap"), [true, 1, undefined]);
  assert.deepEqual(policy.rules.map(({ decides }) => decides), [true, false, true, false]);
});

Deno.test("a failed lookup may refuse a client, but never bans it for a name", () => {
  const policy = parsePolicy(
    "ban name *.bad.example after 1/1m for 1d\nban name *.bad.example for 1d",
  );
  const failed = policy.decide({ ip, nameLookupFailed: true });
  assert.deepEqual([failed.allowed, failed.bans], [false, undefined]);
  assert.deepEqual(linesOf(policy.decide({ ip, clientName: "a.bad.example" }).bans), [1, 2]);
});

Deno.test("settings have one canonical spelling", () => {
  const cases = [
    ["LIMIT all PATH /a RATE 10/m", "limit all rate 10/1m path /a"],
    ["limit all rate 10/60s", "limit all rate 10/1m"],
    ["ban all for 1w response 403,401,403", "ban all response 401 403 for 7d"],
    ["ban all for 1h30m ipv6-prefix 48", "ban all ipv6-prefix 48 for 90m"],
    ["deny all redirect HTTPS://Example.org", "deny all redirect https://example.org/"],
    [
      'deny all redirect "/tut mir\\r\\n leid?a,b#c"',
      'deny all redirect "/tut%20mir%20leid?a,b#c"',
    ],
    ["deny all redirect /a#b", "deny all redirect /a#b"],
    ["deny all not path /a not path /b", "deny all not path /a /b"],
    [
      'deny all path-regex "a\\"\\\\" path-regex “"”',
      'deny all path-regex "a\\"\\\\" path-regex "\\""',
    ],
  ];
  for (const [written, text] of cases) {
    assert.deepEqual([Rule.parse(written).text, Rule.parse(text).text], [text, text]);
  }
});

Deno.test("a short duration without a unit draws a warning", () => {
  const feed = "list a from https://feeds.example/a every";
  const codes = (text) => parsePolicy(text).warnings.map(({ code }) => code);
  for (const text of [`${feed} 30`, "ban all for 10", "limit all rate 5/10"]) {
    assert.deepEqual(codes(text), ["no-unit"], text);
  }
  for (
    const text of [`${feed} 3600`, "ban all for 10s", "ban all for 600", "limit all rate 5/60"]
  ) {
    assert.deepEqual(codes(text), [], text);
  }
});

Deno.test("the slash option and the contact survive every kind of copy", () => {
  const made = new Policy(["deny all path /a /b/"], {
    ignoreFinalSlash: true,
    contact: 'Ask "IT"',
  });
  const rules = new RuleList(made);
  rules.add("log all");
  const turnedOn = parsePolicy("deny all path /a /b/").with({
    ignoreFinalSlash: true,
    contact: 'Ask "IT"',
  });
  for (const policy of [made, made.with({}), parsePolicy(String(made)), rules.policy, turnedOn]) {
    const allowed = ["/a", "/a/", "/b", "/b/", "/", "/a/c"].filter((path) =>
      policy.decide({ ip, path }).allowed
    );
    assert.deepEqual([allowed, policy.contact], [["/", "/a/c"], 'Ask "IT"']);
  }
  assert.throws(() => new Policy([], { contact: "a\nb" }), TypeError);
});
