import * as fc from "fast-check";

/** Checks a property with a fixed seed. SEED and RUNS_FACTOR in the environment vary the run. Await it. */
export function checkProperty(property, runs = 200) {
  return fc.assert(property, {
    seed: Number(Deno.env.get("SEED") ?? 20261220),
    numRuns: Math.ceil(runs * Number(Deno.env.get("RUNS_FACTOR") ?? 1)),
  });
}
