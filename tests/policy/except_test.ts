import assert from "node:assert/strict";
import { IPSet, parsePolicy, Rule, RuleList } from "../../mod.ts";

const ip = "203.0.113.9";
const allows = (text, request) => parsePolicy(text).decide({ ip, ...request }).allowed;

Deno.test("an excepted client goes on to the next rule", () => {
  const text = "deny all except 192.0.2.0/24 path /admin/*\ndeny 192.0.2.7";
  const clients = ["192.0.1.255", "192.0.2.0", "192.0.2.7", "192.0.2.255", "192.0.3.0", "::1"];
  assert.deepEqual(
    clients.map((ip) => allows(text, { ip, path: "/admin" })),
    [false, true, false, true, false, false],
  );
  assert.equal(allows(text, { ip: "::ffff:192.0.2.1", path: "/admin" }), true);
  assert.deepEqual(clients.map((ip) => Rule.parse("deny all except 192.0.2.0/24").contains(ip)), [
    true,
    false,
    false,
    false,
    true,
    true,
  ]);
});

Deno.test("an unknown fact earns no exception from a refusal, and no allow", () => {
  const cases = [
    ["country DE", { country: "DE" }, { country: "FR" }, [{}, { country: "XX" }, { country: "" }]],
    ["asn 64496", { asn: 64496 }, { asn: 0 }, [{}, { asn: null }]],
    ["name *.example", { clientName: "a.example" }, {}, [{ nameLookupFailed: true }]],
  ];
  for (const option of ["", "option name-failure skip"]) {
    for (const [whom, excepted, other, unknowns] of cases) {
      const verdicts = (request) => [
        allows(`${option}\ndeny all except ${whom}`, request),
        allows(`${option}\nallow all except ${whom}\ndefault deny`, request),
      ];
      assert.deepEqual(verdicts(excepted), [true, false], whom);
      assert.deepEqual(verdicts(other), [false, true], whom);
      for (const unknown of unknowns) assert.deepEqual(verdicts(unknown), [false, false], whom);
    }
  }
});

Deno.test("an excepted name is looked up only where the rest of its rule matches", () => {
  const policy = parsePolicy("deny all except 192.0.2.1 name *.corp.example path /admin/*");
  const requests = [{ ip, path: "/admin" }, { ip, path: "/" }, { ip: "192.0.2.1", path: "/admin" }];
  assert.deepEqual(requests.map((request) => policy.needsName(request)), [true, false, false]);
  assert.deepEqual([...policy.facts], ["path", "name"]);
});

Deno.test("an excepted list is bound and swapped like any other", () => {
  const lists = { home: IPSet.empty };
  const before = parsePolicy("deny all except list home", { lists });
  const after = before.with({ lists: { home: IPSet.from([ip]) } });
  assert.deepEqual([before, after].map((policy) => policy.decide({ ip }).allowed), [false, true]);
  assert.throws(() => before.with({ rules: ["log all", "deny all except list away"] }), {
    code: "unknown-list",
    line: 2,
  });

  const rules = new RuleList([], { lists });
  rules.add("deny all except list home");
  assert.throws(() => rules.add("deny all except list away"), { code: "unknown-list" });
  assert.equal(rules.policy.decide({ ip }).allowed, false);
});

Deno.test("20,000 rules each keep their own exception", () => {
  const spell = (n) => `10.0.${n >> 8}.${n & 255}`;
  const lines = Array.from({ length: 20_000 }, (_, n) => `deny all except ${spell(n)} path /${n}`);
  const policy = parsePolicy(lines.join("\n"));
  for (let n = 0; n < 20_000; n++) {
    assert.equal(policy.decide({ ip: spell(n), path: `/${n}` }).allowed, true);
  }
  assert.equal(policy.decide({ ip: spell(1), path: "/0" }).allowed, false);
});
