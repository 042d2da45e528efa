import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet } from "../../../mod.ts";
import { entryPage } from "../../../worker/writer/routes/list_entries.ts";
import { checkProperty } from "../../support/property.ts";
import { addresses } from "../admin/support.ts";

const range = fc.tuple(fc.constantFrom("0.0.0.", "255.255.255.2", "2400::"), fc.nat(45), fc.nat(4))
  .map(([start, at, length]) => `${start}${10 + at}-${start}${Math.min(55, 10 + at + length)}`);
const set = fc.array(range, { maxLength: 20 }).map((ranges) => IPSet.from(ranges));

Deno.test("a page of entries is a slice of those that overlap the search", async () => {
  await checkProperty(
    fc.property(
      set,
      fc.option(set, { nil: undefined }),
      fc.nat(8),
      fc.nat(8),
      (list, search, limit, offset) => {
        const all = list.toJSON().filter((entry) => !search || search.overlaps([entry]));
        const expected = { total: all.length, entries: all.slice(offset, offset + limit) };
        assert.deepEqual(entryPage(list, search, limit, offset), expected);
      },
    ),
    500,
  );
});

Deno.test("a packed list is paged too", () => {
  const all = addresses(40_000);
  const list = IPSet.from(all);
  assert.deepEqual(entryPage(list, undefined, 5, 39_997).entries, all.slice(-3));
  assert.deepEqual(entryPage(list, IPSet.from(["11.1.0.0/30"]), 5, 0).entries, [
    "11.1.0.0",
    "11.1.0.2",
  ]);
});
