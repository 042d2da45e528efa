import assert from "node:assert/strict";
import { IPSet, parsePolicy } from "../../mod.ts";
import { feedLines, wellKnownFeeds } from "../../src/feeds/well_known.ts";

Deno.test("the well-known feeds fit in one policy, each with https, terms and a modest pace", () => {
  const known = wellKnownFeeds();
  const rules = known.map(({ use, lists }) => `${use} list ${Object.keys(lists).join(" ")}`);
  const policy = parsePolicy([...known.flatMap(feedLines), ...rules].join("\n"), {
    lists: () => IPSet.empty,
  });
  assert.deepEqual([...policy.lists.keys()].sort(), policy.feeds.map(({ name }) => name).sort());
  for (const { url, everyMs } of policy.feeds) {
    assert.ok(url.startsWith("https://") && everyMs >= 3_600_000, url);
  }
  for (const { title, terms } of known) assert.ok(terms, title);
});
