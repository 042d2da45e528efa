import assert from "node:assert/strict";
import { IPAddress, IPRange, IPSet, parsePolicy, Policy, Rule } from "../../mod.ts";

const ip = "203.0.113.9";
const allows = (text, request) => parsePolicy(text).decide({ ip, ...request }).allowed;

Deno.test("the first version of the rule language keeps its meaning", async () => {
  const bytes = await Deno.readFile(new URL("fixtures/v1.rules", import.meta.url));
  const lists = { firehol: IPSet.from(["100.64.0.0/10"]), tor: IPSet.from([ip]) };
  const parsed = parsePolicy(bytes, { lists });
  for (const policy of [parsed, parsePolicy(String(parsed), { lists })]) {
    const cases = [
      [{ ip: "192.0.2.1", path: "/admin" }, 0],
      [{ ip: "10.10.2.7" }, 1],
      [{ path: "/ADMIN" }, 2],
      [{ path: "/a*b/c" }, 2],
      [{ ip: "100.64.0.9", clientName: "crawl.googlebot.com" }, 3],
      [{ ip: "100.64.0.9" }, 4],
      [{ country: "KP", method: "PUT" }, 5],
      [{ asn: 64496, host: "shop.example.com" }, 6],
      [{ ip: "198.51.100.4", now: new Date("2026-12-31T23:59:59Z") }, 7],
      [{ ip: "198.51.100.4", now: new Date("2027-01-01T00:00:00Z") }, -1],
      [{ ip: "2001:db9:5::1" }, 8],
      [{ ip: "10.10.2.8" }, 8],
      [{ ip: "203.0.113.25" }, 9],
      [{ nameLookupFailed: true, path: "/axb/c" }, -1],
    ];
    for (const [request, position] of cases) {
      const { rule } = policy.decide({ ip, ...request });
      assert.equal(policy.rules.indexOf(rule), position, JSON.stringify(request));
    }
    const { logged, limits } = policy.decide({ ip, path: "/download/a" });
    assert.deepEqual(logged.map(String), ["log list tor"]);
    assert.deepEqual(limits.map((rule) => [rule.concurrent, rule.ipv6Prefix]), [[1, 56]]);
    assert.deepEqual(policy.feeds.map(({ line: _, ...feed }) => feed).slice(1), [{
      name: "s3",
      url: "https://feeds.example/ranges.json?a=1,2",
      everyMs: 1_800_000,
      options: { where: { service: ["S3", "EC2"], region: ["eu west"] }, key: ["prefixes"] },
      keepReserved: true,
      skipProblems: false,
    }, {
      name: "scored",
      url: "https://feeds.example/x.csv",
      everyMs: 86_400_000,
      options: { column: 2, minScore: 3 },
      keepReserved: false,
      skipProblems: true,
      secret: "FEED_KEY",
      header: "X-Key",
    }]);
  }
});

Deno.test("a decision names its rule and line", () => {
  const decision = parsePolicy("# top\nDENY all PATH /a STATUS 404 # why").decide({
    ip,
    path: "/a",
  });
  assert.deepEqual(JSON.parse(JSON.stringify(decision)), {
    allowed: false,
    rule: { line: 2, action: "deny", text: "deny all path /a status 404" },
    reason: "line 2: deny all path /a status 404",
    logged: [],
    limits: [],
  });
  assert.deepEqual([decision.rule.status, decision.rule.comment], [404, "why"]);
});

Deno.test("a decision's code tells what led to it", () => {
  const policy = parsePolicy("log all path /a /b\ndeny all path /a /c");
  const codeOf = (request) => policy.decide({ ip, ...request }).code;
  assert.deepEqual(
    [{ path: "/a" }, { path: "/b" }, { path: "/c" }, { path: "/d" }, { ip: "x" }].map(codeOf),
    ["rule", "default", "rule", "default", "no-address"],
  );
});

Deno.test("rules and policies tell which facts they read", () => {
  const cases = [
    ["deny 192.0.2.1 address-like 1*", [], false],
    ["deny all path /a", ["path"], true],
    ["deny all host path.example", ["host"], true],
    ["deny all method GET", ["method"], true],
    ["deny all until 1970-01-01", ["time"], true],
    ["deny country DE asn 0", ["country", "asn"], false],
    ["deny name a.example", ["name"], false],
    ["deny name-like path", ["name"], false],
  ];
  for (const [text, facts, isConditional] of cases) {
    const rule = Rule.parse(text);
    assert.deepEqual([rule.facts, rule.isConditional], [facts, isConditional], text);
    assert.deepEqual([...parsePolicy(`log all\n${text}`).facts], facts, text);
  }
});

Deno.test("what is no address is denied, even by an empty policy", () => {
  const bad = [
    "",
    "010.0.0.1",
    "0x7f.0.0.1",
    "1.2.3",
    "1.2.3.256",
    "1.2.3.4/32",
    " 1.2.3.4",
    "[::1]",
  ];
  for (const ip of [...bad, undefined, null, 7, IPAddress.parse("192.0.2.0/24")]) {
    const { allowed, rule, reason } = parsePolicy("").decide({ ip });
    assert.deepEqual([allowed, rule], [false, null], String(ip));
    assert.match(reason, /not an IP address/);
  }
});

Deno.test("families meet only through mapped forms", () => {
  assert.equal(allows("deny ::/0", {}), true);
  assert.equal(allows("deny ::/0", { ip: "::ffff:203.0.113.9" }), true);
  assert.equal(allows("deny 0.0.0.0/0", { ip: "::203.0.113.9" }), true);
  assert.equal(allows("deny 203.0.113.0/24", { ip: "::FFFF:cb00:7109" }), false);
  assert.equal(allows("deny ::ffff:203.0.113.0/120", {}), false);
  assert.equal(allows("deny fe80::/10", { ip: "fe80::1%eth0" }), false);
});

Deno.test("paths match by their stars alone", () => {
  const cases = [
    ["/a/*", "/a", true],
    ["/a/*", "/a/", true],
    ["/a/*", "/ab", false],
    ["/a", "/a/", false],
    ["/a", "/A", false],
    ["/", undefined, true],
    ["/a*a", "/a", false],
    ['"/a/*"', "/a/b", false],
    ['"/a/*"', "/a/*", true],
    ["/my%20docs/*", "/my docs/x", true],
    ["/caf%C3%A9", "/café", true],
    ["/%2A", "/x", false],
    ['"/100%25"', "/100%25", true],
    ["/a,/b", "/b", true],
    ['"/a b"*"!*"*c', "/a b-!*-c", true],
    ['"/a b"*"!*"*c', "/a-b-!-c", false],
    ["/a/*/*", "/a", false],
    [`${"*a".repeat(40)}*b`, `/${"a".repeat(5000)}`, false],
  ];
  for (const [pattern, path, matches] of cases) {
    for (
      const text of [`deny all path ${pattern}`, String(parsePolicy(`deny all path ${pattern}`))]
    ) {
      assert.equal(allows(text, { path }), !matches, `${text} on ${path}`);
    }
  }
  const folded = parsePolicy("deny all path /Users/*", { ignorePathCase: true });
  for (const path of ["/users", "/USERS/1", "/uſers"]) {
    assert.equal(folded.decide({ ip, path }).allowed, false);
  }
});

Deno.test("hosts ignore case, port and a final dot, on both sides", () => {
  for (const host of ["shop.example", "SHOP.example:8443", "shop.example.", "shop.example.:80"]) {
    assert.equal(allows("deny all host shop.example", { host }), false, host);
    assert.equal(allows(`deny all host ${host}`, { host: "shop.example" }), false, host);
  }
  assert.equal(allows("deny all host [0::1]", { host: "[::1]:8787" }), false);
  assert.equal(
    allows("deny all host *.bücher.example", { host: "a.xn--bcher-kva.example" }),
    false,
  );
  assert.equal(allows("deny all host *.example.com", { host: "badexample.com" }), true);
});

Deno.test("without a time, until is compared with the present", () => {
  assert.equal(allows("allow all until 2001-01-01\ndefault deny", {}), false);
  assert.equal(allows("allow all until 9001-01-01\ndefault deny", {}), true);
});

Deno.test("a name is needed only when it matters", () => {
  const policy = parsePolicy("allow 192.0.2.1\nallow name *.bot.example\ndeny all path /a");
  assert.equal(policy.needsName({ ip, path: "/a" }), true);
  assert.equal(policy.needsName({ ip, path: "/b" }), false);
  assert.equal(policy.needsName({ ip: "192.0.2.1", path: "/a" }), false);
});

Deno.test("with swaps lists and leaves the original as it was", () => {
  const before = parsePolicy("deny list a b", {
    lists: { a: IPSet.empty, b: IPSet.from(["::1"]) },
  });
  const after = before.with({ lists: { a: IPSet.from([ip]) } });
  assert.deepEqual([before, after].map((policy) => policy.decide({ ip }).allowed), [true, false]);
  assert.equal(after.decide({ ip: "::1" }).allowed, false);
  assert.throws(() => before.with({ rules: ["deny list c"] }), { code: "unknown-list" });
});

Deno.test("rules and requests take address values", () => {
  const rule = Rule.allow(
    IPAddress.parse("192.0.2.9/24"),
    IPRange.parse("10.0.0.5-10.0.1.2"),
    "255.0.0.0",
  );
  const policy = new Policy([rule], { defaultAction: "deny" });
  for (
    const [ip, expected] of [["192.0.2.9", true], ["192.0.2.8", false], ["10.0.1.0", true], [
      "255.0.0.0",
      true,
    ]]
  ) {
    assert.equal(policy.decide({ ip: IPAddress.parse(ip) }).allowed, expected, ip);
    assert.equal(rule.contains(ip), expected, ip);
  }
});

Deno.test("rules compare by value", () => {
  assert.ok(Rule.parse("DENY 192.0.2.9/24 # a").equals(Rule.deny("192.0.2.*")));
  assert.ok(!Rule.parse("allow 192.0.2.0/24").equals(Rule.deny("192.0.2.0/24")));
  assert.throws(() => Rule.parse("deny all\nallow all"), { code: "syntax" });
});

Deno.test("a mistyped option is refused", () => {
  assert.throws(() => new Policy([], { defaultAction: "block" }), TypeError);
  assert.throws(
    () => parsePolicy("deny list a", { lists: { a: ["192.0.2.1"] } }),
    /must be an IPSet/,
  );
});

Deno.test("10,000 nested rules each keep their own condition", () => {
  const spell = (n) => `10.0.${n >> 8}.${n & 255}`;
  const lines = Array.from(
    { length: 10_000 },
    (_, n) => `deny ${spell(n)}-${spell(20_000 - n)} path /p${n}/*`,
  );
  const policy = parsePolicy(lines.join("\n"));
  for (let n = 1; n < 10_000; n += 97) {
    assert.equal(policy.decide({ ip: spell(n), path: `/p${n}/x` }).rule.line, n + 1);
    assert.equal(policy.decide({ ip: spell(n - 1), path: `/p${n}/x` }).rule, null);
  }
});

Deno.test("a rule with many addresses and many paths matches each pair", () => {
  const range = (count, make) => Array.from({ length: count }, (_, n) => make(n)).join(" ");
  const lines = [0, 1, 2, 3, 4].map((rule) =>
    `deny ${range(100, (n) => `10.0.0.${2 * n}`)} path ${range(100, (n) => `/${rule}/${n}`)}`
  );
  const policy = parsePolicy(lines.join("\n"));
  assert.equal(policy.decide({ ip: "10.0.0.198", path: "/3/99" }).rule.line, 4);
  assert.equal(policy.decide({ ip: "10.0.0.197", path: "/3/99" }).rule, null);
});

Deno.test("a request's country, method and name match in any case", () => {
  assert.equal(allows("deny country KP", { country: "kp" }), false);
  assert.equal(allows("deny all method POST", { method: "post" }), false);
  assert.equal(allows("deny name *.bad.example", { clientName: "A.Bad.Example." }), false);
});

Deno.test("an unknown ASN is not ASN 0", () => {
  assert.equal(allows("allow asn 0\ndefault deny", { asn: null }), false);
  assert.equal(allows("allow asn 0\ndefault deny", { asn: 0 }), true);
});

Deno.test("with applies a changed path option, and keeps the settings that are not given", () => {
  const before = parsePolicy("option name-failure skip\ndeny all path /a\ndeny name a.example");
  const after = before.with({ ignorePathCase: true });
  const request = { ip, path: "/A", nameLookupFailed: true };
  assert.deepEqual([before, after].map((policy) => policy.decide(request).allowed), [true, false]);
  assert.equal(after.decide({ ip, nameLookupFailed: true }).allowed, true);
});
