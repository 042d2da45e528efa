import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromNetty, guardFetch, IPSet, parsePolicy, Rule, RuleList } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";

const TEXTS = ["allow 10.0.0.1", "deny 10.0.0.1", "deny 10.0.0.0/8", 'allow address-like "1*"'];

/** Each operation on an array of canonical texts. It gives what `RuleList` must return. */
const MODEL = {
  add: (all, index, rule) => void all.splice(index, 0, rule),
  addAll: (all, index, rules) => void all.splice(index, 0, ...rules),
  addIfAbsent: (all, rule) => !all.includes(rule) && all.push(rule) > 0,
  addAllAbsent: (all, rules) => rules.filter((rule) => MODEL.addIfAbsent(all, rule)).length,
  get: (all, index) => all[index],
  indexOf: (all, rule) => all.indexOf(rule),
  contains: (all, rule) => all.includes(rule),
  containsAll: (all, rules) => rules.every((rule) => all.includes(rule)),
  set: (all, index, rule) => all.splice(index, 1, rule)[0],
  remove: (all, target) =>
    typeof target === "number"
      ? all.splice(target, 1)[0]
      : all.includes(target) && all.splice(all.indexOf(target), 1).length > 0,
  removeAll: (all, rules) => MODEL.retainAll(all, TEXTS.filter((rule) => !rules.includes(rule))),
  retainAll: (all, rules) =>
    all.splice(0, all.length, ...all.filter((rule) => rules.includes(rule))).length - all.length,
  clear: (all) => void all.splice(0),
};

Deno.test("RuleList behaves like an array of rules", async () => {
  const [index, rule] = [fc.integer({ min: -1, max: 4 }), fc.constantFrom(...TEXTS)];
  const rules = fc.array(rule, { maxLength: 3 });
  const call = (names, ...args) => fc.tuple(fc.constantFrom(...names), ...args);
  const operation = fc.oneof(
    call(["add", "set"], index, rule),
    call(["addAll"], index, rules),
    call(["get", "remove"], index),
    call(["addIfAbsent", "indexOf", "contains", "remove"], rule),
    call(["addAllAbsent", "containsAll", "removeAll", "retainAll"], rules),
    call(["clear"]),
  );
  await checkProperty(
    fc.property(rules, fc.array(operation, { size: "medium" }), (start, calls) => {
      const [list, all] = [new RuleList(start), [...start]];
      for (const [name, ...args] of calls) {
        const last = name.startsWith("add") ? all.length : all.length - 1;
        if (typeof args[0] === "number" && (args[0] < 0 || args[0] > last)) {
          assert.throws(() => list[name](...args), { code: "bad-index" });
        } else {
          const result = list[name](...args);
          assert.equal(result instanceof Rule ? result.text : result, MODEL[name](all, ...args));
        }
        assert.deepEqual(list.policy.rules.map(String), all);
        assert.deepEqual([list.size, list.isEmpty], [all.length, all.length === 0]);
      }
    }),
  );
});

Deno.test("rules are compared by value, and their action counts", () => {
  const list = new RuleList(fromNetty("+c:10.0.0.0/255.0.0.0, -n:*.example.org"));
  assert.ok(list.contains("ALLOW 10.*  # office"));
  assert.ok(list.containsAll(fromNetty("-n:*.example.org").rules));
  assert.ok(!list.contains(Rule.deny("10.0.0.0/8")));
});

Deno.test("a policy that was read never changes, and is kept until the list does", () => {
  const list = new RuleList(["deny 10.0.0.1"]);
  const [before, iterator] = [list.policy, list[Symbol.iterator]()];
  list.addIfAbsent("deny 10.0.0.1");
  list.removeAll(["deny ::1"]);
  assert.equal(list.policy, before);
  list.add("deny ::1");
  list.addAll(list);
  assert.equal(list.size, 4);
  assert.equal(before.decide({ ip: "::1" }).allowed, true);
  assert.deepEqual([...iterator].map(String), ["deny 10.0.0.1"]);
});

Deno.test("a bad change fails at once and leaves the list as it was", () => {
  const list = new RuleList(["deny 10.0.0.1"]);
  const before = list.policy;
  for (
    const [change, error] of [
      [() => list.addAll(["deny ::1", "deny x.y"]), { name: "PolicyError" }],
      [() => list.set(0, "deny list nope"), { code: "unknown-list" }],
      [() => list.addAll(new Array(100_000).fill(Rule.deny("::1"))), { code: "too-large" }],
      [() => list.remove(0.5), { code: "bad-index" }],
      [() => list.add(null), TypeError],
      [() => list.add("allow ::1", 0), TypeError],
      [() => list.retainAll("deny 10.0.0.1"), TypeError],
      [() => list.retainAll({}), TypeError],
    ]
  ) assert.throws(change, error);
  assert.equal(list.policy, before);
  assert.equal(list.size, 1);
});

Deno.test("RuleList keeps a policy's settings and lists through changes", () => {
  const text = "option ignore-path-case\nallow list a\ndefault deny\n";
  const policy = parsePolicy(text, { lists: { a: IPSet.from(["::1"]) } });
  const list = new RuleList(policy, { lists: { b: IPSet.from(["::2"]) } });
  assert.equal(String(list), text);
  list.clear();
  assert.equal(list.policy.decide({ ip: "::1" }).allowed, false);
  list.add("allow list a b path /X");
  for (const ip of ["::1", "::2"]) assert.ok(list.policy.decide({ ip, path: "/x" }).allowed);
});

Deno.test("a guard follows a RuleList", async () => {
  const list = new RuleList();
  const guard = guardFetch(list, () => new Response(), { clientAddress: () => "192.0.2.1" });
  const status = async () => (await guard(new Request("http://localhost/"))).status;
  assert.equal(await status(), 200);
  list.add("deny 192.0.2.0/24");
  assert.equal(await status(), 403);
});
