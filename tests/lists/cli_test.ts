import assert from "node:assert/strict";
import { folder } from "../cli/support.ts";

Deno.test("the CLI shows a list's warnings, apart from its output", async () => {
  await using here = await folder({ l: '{"office":["192.0.2.1"],"anyone":["0.0.0.0/0"]}' });
  const { out, err } = await here.expect(0, "ipgate merge l");
  assert.equal(out, "0.0.0.0/0\n");
  assert.match(err, /l: warning: .*all of IPv4.*l: warning: .*merged: "office", "anyone"/s);
});
