import assert from "node:assert/strict";
import * as fc from "fast-check";
import { diffLines } from "../../../worker/dashboard/browser/ui/line_diff.ts";
import { checkProperty } from "../../support/property.ts";

function mostKept([first, ...rest], after) {
  if (first === undefined) return 0;
  const at = after.indexOf(first);
  return Math.max(mostKept(rest, after), at < 0 ? 0 : 1 + mostKept(rest, after.slice(at + 1)));
}

const without = (sign, diff) => diff.filter((line) => line.sign !== sign).map(({ text }) => text);

Deno.test("diffLines holds both texts and keeps as many lines as can be kept", async () => {
  const lines = fc.array(fc.constantFrom("a", "b", "c", ""), { maxLength: 9 });
  await checkProperty(fc.property(lines, lines, (before, after) => {
    const diff = diffLines(before, after);
    assert.deepEqual([without("+", diff), without("-", diff)], [before, after]);
    assert.equal(diff.filter(({ sign }) => sign === " ").length, mostKept(before, after));
  }));
});

Deno.test("diffLines takes two long texts with nothing in place", () => {
  const before = Array.from({ length: 150_000 }, (_, at) => String(at));
  const diff = diffLines(before, before.toReversed());
  assert.deepEqual([without("+", diff), without("-", diff)], [before, before.toReversed()]);
});
