import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parsePolicy } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import {
  anyPolicy,
  anyRequest,
  decideSlowly,
  lists,
  outcomeOf,
  refinedPolicy,
  textOf,
  withEveryName,
} from "../model.ts";

// A doubled slash never reaches a policy without its normalised reading.
const request = anyRequest.map((request) => ({
  ...request,
  path: request.path.replace(/\/+/g, "/"),
}));
const requests = fc.array(request, { minLength: 40, maxLength: 40 });

const policies = fc.oneof(anyPolicy, refinedPolicy);

Deno.test("decide agrees with a first-match loop, also after printing and parsing", async () => {
  await checkProperty(
    fc.property(policies, requests, (model, requests) => {
      const policy = parsePolicy(textOf(model), { lists });
      const reread = parsePolicy(String(policy), { lists });
      assert.equal(String(reread), String(policy));
      for (const request of requests) {
        const expected = decideSlowly(model, request);
        assert.deepEqual(outcomeOf(policy, request), expected);
        assert.deepEqual(outcomeOf(reread, request), expected);
      }
    }),
    400,
  );
});

Deno.test("when needsName says no, no name changes the verdict, the logs, limits or bans", async () => {
  await checkProperty(fc.property(policies, requests, (model, requests) => {
    const policy = parsePolicy(textOf(model), { lists });
    for (const request of requests.filter((request) => !policy.needsName(request))) {
      const [nameless, ...named] = withEveryName(request)
        .map((variant) => ({ ...outcomeOf(policy, variant), position: undefined }));
      for (const other of named) assert.deepEqual(other, nameless);
    }
  }));
});
