import assert from "node:assert/strict";
import { clip, quote } from "../../src/common/quote.ts";
import { suggest } from "../../src/common/suggest.ts";

Deno.test("clip keeps what fits, and never cuts a character in half", () => {
  assert.deepEqual(["abc", "abcd", "ab😀"].map((text) => clip(text, 3)), ["abc", "abc…", "ab…"]);
});

Deno.test("quote escapes control characters and shortens", () => {
  assert.equal(quote("a\n\x1b"), '"a\\n\\u001b"');
  assert.equal(quote("x".repeat(81)), `"${"x".repeat(80)}…"`);
});

Deno.test("suggest offers the word that a slip or half a word means", () => {
  const meant = (typed) => /"(.*)"/.exec(suggest(typed, ["deny", "country", "--dry-run"]))?.[1];
  assert.deepEqual(
    ["dney", "DENI", "contry", "coun", "denying", "--dry", "c", "allow", "denying.txt"].map(meant),
    ["deny", "deny", "country", "country", "deny", "--dry-run", undefined, undefined, undefined],
  );
});
