import assert from "node:assert/strict";
import * as fc from "fast-check";
import { diffPolicies, IPSet, lintPolicy, parsePolicy } from "../../../mod.ts";
import { withBanRule } from "../../../src/policy/bans/ban_rule.ts";
import { parseLean, parseShared } from "../../../worker/writer/store/parsed_policies.ts";
import { anyPolicy, lists, refinedPolicy, textOf } from "../../policy/model.ts";
import { checkProperty } from "../../support/property.ts";

const ip = "192.0.2.1";
const listsOf = (sets) => new Map(Object.entries(sets));

Deno.test("a text is parsed once, and each caller gets its own lists", () => {
  const [empty, full] = [IPSet.empty, IPSet.from([ip])]
    .map((a) => parseShared("deny list a", listsOf({ a })));
  assert.equal(empty.rules, full.rules);
  assert.deepEqual([empty, full].map((policy) => policy.decide({ ip }).allowed), [true, false]);
  assert.throws(() => parseShared("deny list a", listsOf({})), { code: "unknown-list" });
});

Deno.test("a feed is empty only for the caller that asks for it", () => {
  const text = "list a from https://feeds.example/a\ndeny list a";
  assert.equal(parseShared(text, listsOf({}), { feedsAreEmpty: true }).lists.get("a"), IPSet.empty);
  assert.throws(() => parseShared(text, listsOf({})), { code: "unknown-list" });
});

Deno.test("a list named except is never read with another caller's meaning", () => {
  const [a, except] = [IPSet.empty, IPSet.empty];
  const verdicts = [{ a }, { a, except }, { a }]
    .map((sets) => parseShared(`deny list a except ${ip}`, listsOf(sets)).decide({ ip }).allowed);
  assert.deepEqual(verdicts, [true, false, true]);
});

const texts = fc.oneof(anyPolicy, refinedPolicy)
  .map((model) => textOf({ ...model, rules: model.rules.slice(0, 5) }));

Deno.test("rules that keep only their text give the same diff", async () => {
  await checkProperty(
    fc.property(texts, texts, (before, after) => {
      const diffFrom = (old) =>
        diffPolicies(old, parsePolicy(after, { lists }), { now: 0, summary: true });
      assert.deepEqual(
        diffFrom(parseLean(before, listsOf(lists))),
        diffFrom(parsePolicy(before, { lists })),
      );
    }),
    25,
  );
});

Deno.test("the rule for bans changes no finding of lint", async () => {
  await checkProperty(fc.property(texts, (text) => {
    const policy = parsePolicy(text, { lists });
    assert.deepEqual(lintPolicy(withBanRule(policy), { now: 0 }), lintPolicy(policy, { now: 0 }));
  }));
});
