import assert from "node:assert/strict";
import { readListOptions, withListOption } from "../../src/lists/option_text.ts";
import { assertReads, assertRefuses } from "./support.ts";

const read = (query) => readListOptions((name) => new URLSearchParams(query).getAll(name));

Deno.test("options are read from text", () => {
  assert.deepEqual(read(""), {});
  assert.deepEqual(read("format=CSV&column=2&min-score=-1.5"), {
    format: "csv",
    column: 2,
    minScore: -1.5,
  });
  assert.deepEqual(read("column=1-2&key=a&key=b&where=x=1,2&where=y,z=a=b&where=x=3"), {
    column: "1-2",
    key: ["a", "b"],
    where: { x: ["1", "2", "3"], "y,z": ["a=b"] },
  });
  assert.deepEqual(Object.entries(read("where=__proto__=1").where), [["__proto__", ["1"]]]);
});

Deno.test("quotes keep a comma in its value, and make a number a name", () => {
  const value = { text: "a=b,c,d", parts: ["a=b,c", "d"] };
  assert.deepEqual(withListOption({}, "where", value), { where: { a: ["b,c", "d"] } });
  assert.deepEqual(withListOption({}, "column", { text: "2", quoted: true }), { column: "2" });
});

Deno.test("a bad value is refused by the option's name", () => {
  for (
    const [query, message] of [
      ["format=jsno", /^format cannot be "jsno". Did you mean "json"/],
      ["column=0", /^column takes/],
      ["column=1&column=2", /^column is given more than once/],
      ["min-score=high", /^min-score takes a number/],
      ["where=service", /^where takes FIELD=A,B/],
      ["where=service=", /^where takes FIELD=A,B/],
    ]
  ) assert.throws(() => read(query), { code: "option", message });
});

Deno.test("a key with commas is that key, or several", () => {
  const groups = '{"a":["192.0.2.1"],"b":["192.0.2.2"],"c,d":["192.0.2.9"]}';
  assertReads(groups, "192.0.2.1-2", { key: "a,b" });
  assertReads(groups, "192.0.2.9", { key: "c,d" });
  assertRefuses(groups, "option", /under "x"/, { key: "a,x" });
});
