import assert from "node:assert/strict";
import { IPSet } from "../../../mod.ts";
import { parseShared } from "../../../worker/writer/store/parsed_policies.ts";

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
