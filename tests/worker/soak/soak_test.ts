import assert from "node:assert/strict";
import { soak } from "./soak.ts";
import { listOf, policyOf, readProbe } from "./versions.ts";
import { IPSet, parsePolicy } from "../../../mod.ts";

Deno.test("a short soak breaks no promise", async () => {
  const plan = { seed: 1, requests: 3000, publishes: 8, restarts: 2, minutes: 10 };
  const { counts, examples } = await soak(plan);
  assert.deepEqual(examples, []);
  assert.ok(counts.requests >= plan.requests && counts.publishes >= plan.publishes);
  for (
    const name of [
      "answer: 200",
      "answer: 403",
      "answer: 429",
      "automatic bans stored",
      "automatic bans lifted",
      "an isolate kept counts alone: no budget",
      "an isolate kept slots alone: no budget",
      "verdicts checked for a mix of versions",
    ]
  ) {
    assert.ok(counts[name] > 0, name);
  }
});

Deno.test("the soak's probes tell a whole version from a mixed one", () => {
  const mixedProbes = (listGeneration) => {
    const lists = { probes: IPSet.from(listOf(listGeneration)) };
    const policy = parsePolicy(policyOf(7, "probes"), { lists });
    return Array.from({ length: 256 }, (_, host) => `10.1.0.${host}`)
      .filter((ip) => !readProbe({ ip, rule: policy.decide({ ip }).rule }).whole).length;
  };
  assert.equal(mixedProbes(7), 0);
  assert.ok(mixedProbes(9) > 100);
});
