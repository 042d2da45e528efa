import assert from "node:assert/strict";
import { decideRequest, diffPolicies, explainDecision, IPSet, lintPolicy } from "../../../mod.ts";
import { now, policyOf } from "./support.ts";

const lint = (text) => lintPolicy(policyOf(text), { now });
const diff = (before, after) => diffPolicies(policyOf(before), policyOf(after), { now });
const summary = ({ changes }) =>
  changes.map(({ to, when, blocks }) => `${to} ${blocks.join(" ")} ${when}`);

Deno.test("lint names the rules that hide a rule", () => {
  const cases = [
    ["deny 10.0.0.0/8 | deny 10.1.2.3", /line 1 decides/],
    [
      "deny 10.0.0.0/9 | deny ::1 | deny 10.128.0.0/9 | allow 10.0.0.0/8",
      /line 1 and line 3 together/,
    ],
    [
      "deny all path /a/* | deny all path *.env | allow private path /a /b/.env",
      /line 1 and line 2/,
    ],
    ["deny all method GET | deny all method POST | log ::1 method GET POST", /line 1 and line 2/],
    ["deny 0.0.0.0/0 | deny ::/0 | allow country DE", /line 1 and line 2/],
    ["deny name *.example | allow name a.example", /line 1 decides/],
    ["deny *.*.*.0-9 | deny *.*.*.1", /line 1 decides/],
    ["deny 10.0.*.0-127 | deny 10.0.*.128-255 | deny 10.0.0.0/16", /line 1 and line 2/],
    ["deny list feed | allow 198.51.100.7", /lists as they are now: line 1/],
    ["deny list empty | deny list empty", undefined],
    ["deny ::1 until 2028-01-01 | allow ::1 until 2027-01-01", /line 1 decides/],
    ["deny ::1 until 2027-01-01 | deny ::1", undefined],
    ["deny all path /a/* | deny all path /a*", undefined],
    ["deny all host * | deny all", undefined],
    ["deny country XX | deny ::1", undefined],
    ["log all | limit all concurrent 1 | deny ::1", undefined],
  ];
  for (const [text, message] of cases) {
    const found = lint(text).filter(({ code }) => code === "unreachable-rule");
    assert.deepEqual(found.map(({ line }) => line), message ? [text.split("|").length] : [], text);
    if (message) assert.match(found[0].message, message);
  }
});

Deno.test("lint finds each other kind of slip, and no more", () => {
  const cases = [
    ["deny ::1 until 2026-01-01", ["expired-rule"]],
    ["deny 192.0.2.9/24", ["host-bits"]],
    ["allow 192.0.2.0/24", ["idle-allow"]],
    ["allow 192.0.2.0/24 | deny 10.0.0.0/8", ["idle-allow"]],
    ["allow all path /a/* | deny all path /b/*", ["idle-allow"]],
    ["allow all path /a/* | deny all path *.env", []],
    ["allow 192.0.2.1 | deny list empty", []],
    ["allow 192.0.2.1 | limit all concurrent 1", []],
    ["allow 192.0.2.0/24 | default deny", []],
    ["allow all | deny all", ["unreachable-rule"]],
    ["allow 2a06:98c0:3600::103 | default deny", ["allows-any-worker"]],
    ["allow list cloud | default deny", ["allows-any-worker"]],
    ["deny 2a06:98c0:3600::103 | allow list cloud | default deny", []],
    ["allow all path /public/* | default deny", []],
  ];
  for (const [text, codes] of cases) {
    assert.deepEqual(lint(text).map(({ code }) => code), codes, text);
  }
});

Deno.test("diff gives blocks and counts", () => {
  assert.deepEqual(diff("deny 10.0.0.0/8", "deny 10.0.0.0/9 2001:db8::/32"), {
    exact: true,
    notes: [],
    changes: [
      {
        to: "allow",
        when: "always",
        blocks: ["10.128.0.0/9"],
        truncated: false,
        ipv4Count: "8388608",
        ipv6Count: "0",
      },
      {
        to: "deny",
        when: "always",
        blocks: ["2001:db8::/32"],
        truncated: false,
        ipv4Count: "0",
        ipv6Count: String(2n ** 96n),
      },
    ],
  });
});

Deno.test("diff gives only the conditions that matter", () => {
  const cases = [
    ["deny 10.0.0.0/8", "deny 10.0.0.0/9 | log all | deny 10.128.0.0/9 status 404", []],
    ["deny private path /a/*", "deny private path /a /a/b* | deny private path /a/*", []],
    ["deny all path /x", "deny all path /x | deny 10.0.0.0/8 path /a/*", [
      "deny 10.0.0.0/8 path /a/*",
    ]],
    ["", "allow all path /a/b | deny 10.0.0.0/8 path /a/*", [
      "deny 10.0.0.0/8 not path /a/b and path /a/*",
    ]],
    ["deny 10.0.0.0/8", "deny 10.0.0.0/8 until 2027-01-01", [
      "allow 10.0.0.0/8 from 2027-01-01T00:00:00Z",
    ]],
    ["deny 10.0.0.0/8 until 2026-01-01", "", []],
    ["", "deny country KP method POST", ["deny 0.0.0.0/0 ::/0 country KP and method POST"]],
    ["allow 198.51.100.0/26 | deny list feed", "deny list feed | allow 198.51.100.0/26", [
      "deny 198.51.100.0/26 always",
    ]],
    ["", "deny 10.0.1-2.0-3", ["deny 10.0.1.0/30 10.0.2.0/30 always"]],
  ];
  for (const [before, after, expected] of cases) {
    const found = diff(before, after);
    assert.deepEqual([summary(found), found.exact], [expected, true], `${before} => ${after}`);
  }
});

Deno.test("diff sees a list that changed under the same rules, and cuts blocks but not counts", () => {
  const before = policyOf("deny list feed");
  const after = before.with({ lists: { feed: IPSet.from(["198.51.100.0/24", "10.0.*.1"]) } });
  const [{ blocks, truncated, ipv4Count }] = diffPolicies(before, after, { maxBlocks: 2 }).changes;
  assert.deepEqual([blocks.length, truncated, ipv4Count], [2, true, "320"]);
});

Deno.test("diff says when it is not exact", () => {
  const tangle = (action) =>
    Array.from({ length: 600 }, (_, n) => `${action} all path *x${n}x* method GET`).join("\n");
  for (
    const [before, after] of [
      ["", "deny *.*.*.1"],
      ["", 'deny address-like "1*"'],
      ["deny all path /a", "option ignore-path-case | deny all path /a"],
      ["deny name a.example", "option name-failure skip | deny name a.example"],
      [tangle("allow"), tangle("deny")],
    ]
  ) {
    const { exact, notes } = diff(before, after);
    assert.deepEqual([exact, notes.length], [false, 1], after.slice(0, 60));
  }
});

Deno.test("one edit among 10,000 rules is linted and compared in full", () => {
  const lines = Array.from(
    { length: 10_000 },
    (_, n) => n % 3 ? `deny 10.${n >> 8}.${n & 255}.0/24` : `deny all path /p${n}/*`,
  );
  const after = [...lines, "deny 192.0.2.0/24 path /new/*", "allow 10.0.1.7"].join("\n");
  assert.deepEqual(lint(after).map(({ code, line }) => [code, line]), [[
    "unreachable-rule",
    10_002,
  ]]);
  const found = diff(lines.join("\n"), after);
  assert.deepEqual([summary(found), found.exact], [["deny 192.0.2.0/24 path /new/*"], true]);
});

Deno.test("explain names the entry or the list block", () => {
  const policy = policyOf("allow 10.0.0.0/8 192.0.2.0/24 | deny list cloud feed | deny country KP");
  const explain = (request) => {
    const { rule, match } = explainDecision(policy, request);
    return [rule?.line, match];
  };
  assert.deepEqual(explain({ ip: "192.0.2.7" }), [1, { list: null, block: "192.0.2.0/24" }]);
  assert.deepEqual(explain({ ip: "::ffff:198.51.100.130" }), [2, {
    list: "feed",
    block: "198.51.100.128/26",
  }]);
  assert.deepEqual(explain({ ip: "::1", country: "KP" }), [3, null]);
  assert.deepEqual(explain({ ip: "nonsense" }), [undefined, null]);
});

Deno.test("explain names the missing facts that could change the verdict, and no others", () => {
  const cases = [
    ["deny country KP | deny asn 1", {}, ["country", "asn"]],
    ["deny country KP | deny asn 1", { country: "DE" }, ["asn"]],
    ["deny country KP | deny asn 1", { country: "KP" }, []],
    ["deny country KP | deny asn 1", { country: null, asn: null }, []],
    ["deny country KP host a.test", {}, ["country", "host"]],
    ["deny country KP path /a/*", { path: "/b" }, []],
    ["deny country KP path /a/*", { path: "/b/..%2Fa" }, ["country"]],
    ["deny country KP from 2030-01-01", {}, []],
    ["allow 192.0.2.1 | deny country KP", {}, []],
    ["deny country KP | deny 192.0.2.1", {}, []],
    ["deny country XX", {}, ["country"]],
    ["deny all except country DE", {}, ["country"]],
    ["deny 10.0.0.0/8 except country DE", {}, []],
    ["allow name *.bot.test | default deny", {}, ["name"]],
    ["log country KP | limit asn 1 rate 1/1m", {}, []],
    ["ban asn 1 for 1d | deny all not method GET", {}, ["asn", "method"]],
    ["deny all path /a.php | deny country KP", { path: "/a.php/x" }, []],
    ["deny country KP", { ip: "nonsense" }, []],
  ];
  for (const [text, facts, expected] of cases) {
    const [policy, request] = [policyOf(text), { ip: "192.0.2.1", now, ...facts }];
    const { missing } = explainDecision(policy, request, decideRequest(policy, request));
    assert.deepEqual(missing, expected, `${text} ${JSON.stringify(facts)}`);
  }
});
