import assert from "node:assert/strict";
import * as fc from "fast-check";
import { TextPattern } from "../../src/policy/text_pattern.ts";
import { checkProperty } from "../support/property.ts";

// Each piece is generated twice over: as a pattern, and as the regular expression that it means.
const same = (text) => [text, text];
const join = (pairs, glue) => [0, 1].map((side) => pairs.map((pair) => pair[side]).join(glue));
const { choice } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2, depthIdentifier: "group" },
    {
      weight: 4,
      arbitrary: fc.constantFrom(
        ...["a", "B", "1", ":", "\\d", "\\w", "\\.", "[a-b]", "[^A]", "[\\d.-]"].map(same),
        [".", "\\."],
        ["?", "[^]"],
      ),
    },
    { weight: 1, arbitrary: tie("choice").map((pair) => pair.map((text) => `(${text})`)) },
  ),
  item: fc.oneof(
    fc.constant(["*", "[^]*"]),
    tie("atom"),
    fc.tuple(tie("atom"), fc.constantFrom("+", "{0}", "{1}", "{2}").map(same))
      .map((pairs) => join(pairs, "")),
  ),
  sequence: fc.array(tie("item"), { maxLength: 3 }).map((pairs) => join(pairs, "")),
  choice: fc.array(tie("sequence"), { minLength: 1, maxLength: 2 }).map((all) => join(all, "|")),
}));

Deno.test("TextPattern agrees with RegExp", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."aAbB1.:-\u212a"), maxLength: 5 });
  const texts = fc.array(text, { minLength: 30, maxLength: 30 });
  await checkProperty(
    fc.property(choice, texts, ([source, expression], texts) => {
      fc.pre(source !== "");
      const pattern = new TextPattern(source);
      const model = new RegExp(`^(?:${expression})$`, "i");
      for (const text of texts) assert.equal(pattern.matches(text), model.test(text), text);
    }),
    500,
  );
});

Deno.test("TextPattern reads stars, question marks and anchors as Netty does", () => {
  for (
    const [source, text, expected] of [
      ["\\d*", "1abc", true],
      ["\\d*", "", false],
      ["(?i)a", "xia", true],
      ["*.example.org", "example.org", false],
      ["^10.*$|^b$", "10.1", true],
      ["k", "\u212a", false],
    ]
  ) assert.equal(new TextPattern(source).matches(text), expected, `${source} on ${text}`);
});

Deno.test("TextPattern answers where backtracking would never end", () => {
  for (const source of ["(a+)+b", "(a|a)+b", `${"*a".repeat(100)}b`, "((*)+){100}b"]) {
    assert.equal(new TextPattern(source).matches("a".repeat(253)), false);
    assert.equal(new TextPattern(source).matches(`${"a".repeat(252)}b`), true);
  }
});

Deno.test("TextPattern names the cause of a bad pattern", () => {
  for (
    const [source, message] of [
      ["", /is empty/],
      ["a b", /white space/],
      ["bücher.example", /Punycode/],
      ["\\d{1,3}", /comma/],
      ["(a", /never closed/],
      ["[a", /never closed/],
      ["a)", /closes nothing/],
      ["a]", /closes nothing/],
      ["[]", /empty/],
      ["[9-1]", /upwards/],
      ["[a&&b]", /unsupported/],
      ["a++", /nothing to repeat/],
      ["*{2}", /nothing to repeat/],
      ["a{x}", /count/],
      ["(a)\\1", /unsupported escape/],
      ["a\\", /backslash/],
      ["a^b", /edge/],
      ["a".repeat(4097), /longer than 4096/],
      [`${"(".repeat(33)}a${")".repeat(33)}`, /nests/],
      ["((a{20}){20}){20}", /repeat more than 1024/],
      [`a{${"9".repeat(400)}}`, /repeat more than 1024/],
    ]
  ) assert.throws(() => new TextPattern(source), { code: "bad-pattern", message }, source);
});
