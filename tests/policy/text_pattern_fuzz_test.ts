import assert from "node:assert/strict";
import * as fc from "fast-check";
import { TextPattern } from "../../src/policy/text_pattern.ts";
import { checkProperty } from "../support/property.ts";

Deno.test("any text is a working pattern or a bad-pattern error", async () => {
  const unit = fc.constantFrom(..."ad1.*?+|()[]{}^$\\-", "{2}", "{99}", "(a|", "[a-");
  await checkProperty(
    fc.property(fc.oneof(fc.string({ unit }), fc.string({ unit: "binary" })), (source) => {
      let pattern;
      try {
        pattern = new TextPattern(source);
      } catch (error) {
        return assert.equal(error.code, "bad-pattern");
      }
      assert.equal(pattern.matches("a1.d"), pattern.matches("A1.D"));
    }),
    2000,
  );
});
