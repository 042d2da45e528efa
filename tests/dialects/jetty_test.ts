import assert from "node:assert/strict";
import {
  fromJetty,
  fromJettyInet,
  JettyAccessList,
  JettyInetAccessList,
  PolicyError,
} from "../../mod.ts";
import { judge, linesOf, problemsOf, warningsOf } from "./support.ts";

Deno.test("fromJetty names every bad entry of both lists", () => {
  const load = () => fromJetty({ white: ["10.", "10.*"], black: ["1.2.3.4|x", 5] });
  assert.deepEqual(problemsOf(load), ["1:1 bad-path", "2:1 bad-address", "2:1 bad-option"]);
  assert.throws(load, /white entry "10\.\*": .*Write "-" for any value/);
});

Deno.test("options of the wrong shape never become an open policy", () => {
  for (
    const options of [
      undefined,
      null,
      ["10."],
      "10.",
      new Map([["white", ["10."]]]),
      { whitelist: ["10."] },
      { white: "10." },
      { white: ["10."], whiteListByPath: "false" },
    ]
  ) assert.throws(() => fromJetty(options), { code: "bad-option" });
  assert.throws(() => fromJettyInet({ includes: ["::1"] }), /Did you mean "include"/);
});

Deno.test("a path is text, whatever it holds", () => {
  const path = '/a" status 404\nallow all # %41*';
  const policy = fromJetty({ black: [`10.|${path}`] });
  assert.equal(linesOf(policy).length, 2);
  assert.equal(judge(policy)({ ip: "10.0.0.1", path }), false);
  assert.equal(judge(policy)({ ip: "10.0.0.1", path: `${path}x` }), true);
});

Deno.test("fromJetty warns of legal traps", () => {
  for (
    const [entry, ...codes] of [
      ["10.10.0-3.1,3,7,15|/foo/*"],
      ["1.2.3.4/*.html"],
      ["10.0.0.0/8", "cidr-as-path"],
      ["10.10.0-3,1,3,7,15|/foo/*", "short-address"],
      ["1.2.3.4|/*.html", "literal-star"],
      ["1.2.3.4|", "root-only"],
    ]
  ) assert.deepEqual(warningsOf(fromJetty({ white: [entry] })), codes, entry);
});

Deno.test("JettyAccessList follows each change, and compiles only when read", () => {
  const list = new JettyAccessList();
  const empty = list.policy;
  list.addWhite("10.|/admin/*");
  list.addBlack("10.9.", "10.8.");
  assert.equal(list.policy, list.policy);
  assert.deepEqual(linesOf(empty), ["default allow"]);
  assert.equal(list.policy.defaultAction, "deny");
  list.setWhiteListByPath(true);
  list.setBlack(["10.7."]);
  assert.deepEqual(linesOf(list.policy), [
    "deny 10.7.0.0/16",
    "allow 10.0.0.0/8 path /admin/*",
    "deny all path /admin/*",
    "default allow",
  ]);
  list.setWhite(null);
  assert.equal(
    list.dump(),
    'whiteListByPath: true\nwhite:\nblack:\n  "10.7." -> deny 10.7.0.0/16\n',
  );
});

Deno.test("a bad change leaves Jetty's lists as they were", () => {
  const list = new JettyAccessList({ white: ["10."] });
  const [policy, dump] = [list.policy, list.dump()];
  for (
    const change of [
      () => list.setWhite(["11.", "x"]),
      () => list.setWhite(undefined),
      () => list.addBlack("11.", "x"),
      () => list.setBlack(new Array(50_000).fill("11.").concat("12.")),
    ]
  ) assert.throws(change, PolicyError);
  assert.equal(list.policy, policy);
  assert.equal(list.dump(), dump);
});

Deno.test("JettyInetAccessList includes, excludes and clears", () => {
  const list = new JettyInetAccessList({ include: ["[::1]"] });
  list.include("10.0.0.0/8");
  list.exclude("10.0.0.1-5", "10.1.0.0-10.1.0.9");
  assert.throws(() => list.exclude("10.2.0.0/16", "10.0.0.1/8"), /Write 10\.0\.0\.0\/8/);
  const ips = ["::1", "10.2.0.1", "10.0.0.5", "10.1.0.9", "11.0.0.1"];
  assert.deepEqual(ips.map((ip) => list.policy.decide({ ip }).allowed), [
    true,
    true,
    false,
    false,
    false,
  ]);
  list.clear();
  assert.equal(list.dump(), "include:\nexclude:\n");
  assert.deepEqual(linesOf(list.policy), ["default allow"]);
});

Deno.test("a range may start and end at one address", () => {
  assert.equal(String(fromJettyInet({ exclude: ["10.0.0.1-10.0.0.1"] }).rules[0]), "deny 10.0.0.1");
});
