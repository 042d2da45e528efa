import assert from "node:assert/strict";
import { isDialectLine, runDialectLine } from "../conformance/dialects.ts";
import { readLines } from "./support.ts";

for (const name of ["netty", "jetty", "jetty-inet"]) {
  Deno.test(`the sample of ${name} vectors passes`, () => {
    const lines = readLines(`${name}.jsonl`);
    assert.ok(lines.every(isDialectLine));
    const results = lines.flatMap(runDialectLine);
    assert.ok(results.length > 100);
    assert.deepEqual(results.filter(Boolean), []);
  });
}

Deno.test("the runner reports a wrong verdict, a refused line and an accepted invalid one", () => {
  const cases = [{ ip: "10.0.0.1", allowed: true }, { ip: "11.0.0.1", allowed: true }];
  assert.deepEqual(runDialectLine({ rules: "-i:10.*", cases }).map(Boolean), [true, false]);
  assert.deepEqual(runDialectLine({ rules: "-x", cases }).map(Boolean), [true, true]);
  assert.match(runDialectLine({ rules: "-n:*", invalid: true })[0], /should have been refused/);
});
