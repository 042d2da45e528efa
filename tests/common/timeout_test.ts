import assert from "node:assert/strict";
import { isTimeout, sleep, withTimeout } from "../../src/common/timeout.ts";

Deno.test("withTimeout settles as the work does, even under a limit that no timer holds", async () => {
  assert.equal(await withTimeout(sleep(5).then(() => "done"), Infinity), "done");
  const failure = new Error("failed");
  await assert.rejects(withTimeout(Promise.reject(failure), 60_000), (error) => error === failure);
});

Deno.test("withTimeout names the work that took too long", async () => {
  await assert.rejects(
    withTimeout(new Promise(() => {}), 1, "The download"),
    (error) => isTimeout(error) && error.message === "The download took over 0.001 s",
  );
});
