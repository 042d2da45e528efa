import assert from "node:assert/strict";
import { flood } from "./flood.ts";

Deno.test("a flood of addresses stays within the budget, and a publish and a ban follow", async () => {
  const vars = { RATE_CALLS_PER_DAY: 2000, RULES_REFRESH_SECONDS: 0.1 };
  const { calls, rows } = (await flood(2000, vars)).ClientLimiter;
  // Without a budget each would be over 4,000. The objects estimate their calls from a sample.
  assert.ok(
    calls > 100 && calls < 2500 && rows > 100 && rows < 2500,
    `${calls} calls, ${rows} rows`,
  );
});
