// Rules that ordinary requests once passed without a warning. The verdicts are model-labelled.

import assert from "node:assert/strict";
import { applyFix, decideRequest, lintPolicy, parsePolicy } from "../../../mod.ts";

const cases = Deno.readTextFileSync(new URL("fixtures/rules.jsonl", import.meta.url))
  .trim().split("\n").map((line) => JSON.parse(line));
const lint = (text) => lintPolicy(parsePolicy(text), { now: Date.parse("2026-06-01") });

Deno.test("each rule gives the verdict that was meant, or a warning whose fix does", () => {
  for (const { rules, request, allowed, orWarns } of cases.filter(({ request }) => request)) {
    if (decideRequest(parsePolicy(rules), request).allowed === allowed) continue;
    assert.ok(orWarns, rules);
    const [{ code, fix }] = lint(rules);
    const fixed = applyFix(rules, fix);
    assert.deepEqual(lint(fixed), [], fixed);
    // No rule can tell ports apart, so that fix only stops the rule from seeming to.
    if (code === "port-ignored") continue;
    assert.equal(decideRequest(parsePolicy(fixed), request).allowed, allowed, fixed);
  }
});

Deno.test("the good ones draw no warning", () => {
  const quiet = cases.filter(({ quiet }) => quiet);
  assert.equal(quiet.length, 3);
  for (const { rules } of quiet) assert.deepEqual(lint(rules), [], rules);
});
