import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parsePolicy } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import { anyPolicy, anyRequest, decideSlowly, lists, textOf, withEveryName } from "../model.ts";

const requests = fc.array(anyRequest, { minLength: 40, maxLength: 40 });

function outcome(policy, request) {
  const { allowed, rule, logged, limits } = policy.decide(request);
  const positionOf = (rule) => policy.rules.indexOf(rule);
  return {
    allowed,
    position: positionOf(rule),
    log: logged.map(positionOf),
    limit: limits.map(positionOf),
  };
}

Deno.test("decide agrees with a first-match loop, also after printing and parsing", async () => {
  await checkProperty(
    fc.property(anyPolicy, requests, (model, requests) => {
      const policy = parsePolicy(textOf(model), { lists });
      const reread = parsePolicy(String(policy), { lists });
      assert.equal(String(reread), String(policy));
      for (const request of requests) {
        const expected = decideSlowly(model, request);
        assert.deepEqual(outcome(policy, request), expected);
        assert.deepEqual(outcome(reread, request), expected);
      }
    }),
    400,
  );
});

Deno.test("when needsName says no, no name changes the verdict, the logs or the limits", async () => {
  await checkProperty(fc.property(anyPolicy, requests, (model, requests) => {
    const policy = parsePolicy(textOf(model), { lists });
    for (const request of requests.filter((request) => !policy.needsName(request))) {
      const [nameless, ...named] = withEveryName(request)
        .map((variant) => ({ ...outcome(policy, variant), position: undefined }));
      for (const other of named) assert.deepEqual(other, nameless);
    }
  }));
});
