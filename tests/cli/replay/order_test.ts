import assert from "node:assert/strict";
import { decideRequest, parsePolicy } from "../../../mod.ts";
import { Enforcer } from "../../../src/cli/replay/enforcer.ts";
import { inOrderOfTime } from "../../../src/cli/replay/order.ts";

Deno.test("logs longer than the window are merged, and opened only when their time has come", async () => {
  let [open, mostOpen] = [0, 0];
  const source = (start) => ({
    start,
    async *open() {
      mostOpen = Math.max(mostOpen, ++open);
      for (let time = start; time < start + 100; time += 4) {
        yield [time + 2, time].map((time) => ({ entry: { time } }));
      }
      open--;
    },
  });
  const batches = await Array.fromAsync(
    inOrderOfTime([300, 301, 200, 201, 0, 1, 100, 101].map(source), 6),
  );
  assert.deepEqual(batches.flat().map(({ entry }) => entry.time), [...Array(400).keys()]);
  assert.ok(mostOpen <= 4);
});

Deno.test("a late request is judged now, and a much earlier one starts the count anew", () => {
  const policy = parsePolicy("limit all rate 1/1h");
  const enforcer = new Enforcer(policy);
  const allows = (time) =>
    enforcer.judge(decideRequest(policy, { ip: "::1" }), { ip: "::1", time }, {}).allowed;
  assert.deepEqual([1e9, 1e9 - 60_000, 1e9 - 60_001].map(allows), [true, false, true]);
  assert.equal(enforcer.restarts, 1);
});
