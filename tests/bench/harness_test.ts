import assert from "node:assert/strict";
import { race } from "./harness.ts";

const inputs = [1, 2, 3];
const double = (n) => n * 2;

Deno.test("race refuses to time a contender that gives another answer", async () => {
  await assert.rejects(
    race(inputs, { ipgate: double, square: (n) => n * n }),
    /square disagrees on 1/,
  );
});

Deno.test("race compares answers in each contender's own form", async () => {
  const peer = {
    inputs: inputs.map(String),
    call: (n) => Promise.resolve(`${n * 2}`),
    answer: Number,
  };
  assert.deepEqual(
    Object.keys(await race(inputs, { ipgate: double, peer }, 1)),
    ["ipgate", "peer"],
  );
});
