import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { DOUBTFUL, entriesOf, OPPOSED, READ } from "./shapes.ts";
import { blocksOf, outcomeOf } from "./support.ts";

// From 1.0.0.0 to 223.255.255.255, where no address could be a mask.
const block = fc.tuple(
  fc.noBias(fc.integer({ min: 2 ** 24, max: 224 * 2 ** 24 - 1 })),
  fc.oneof(fc.constant(32), fc.integer({ min: 8, max: 30 })),
).map(([address, length]) => ({ first: address - address % 2 ** (32 - length), length }));
// The long ones reach past the opening from which the format is told.
const blocks = fc.oneof(
  { weight: 20, arbitrary: fc.array(block, { minLength: 1, maxLength: 6 }) },
  { weight: 1, arbitrary: fc.array(block, { minLength: 210, maxLength: 220 }) },
);
const expected = (blocks) => blocksOf(IPSet.from(entriesOf(blocks)));

for (const [name, write] of Object.entries(READ)) {
  Deno.test(`fuzz: random entries come back from ${name}`, () =>
    checkProperty(
      fc.property(blocks, (blocks) => assert.deepEqual(outcomeOf(write(blocks)), expected(blocks))),
      20,
    ));
}

for (const [name, write] of Object.entries(DOUBTFUL)) {
  Deno.test(`fuzz: ${name} never give a wrong set without a problem`, () =>
    checkProperty(
      fc.property(blocks, (blocks) => {
        const outcome = outcomeOf(write(blocks));
        if (typeof outcome !== "string") assert.deepEqual(outcome, expected(blocks));
      }),
      20,
    ));
}

for (const [name, write] of Object.entries(OPPOSED)) {
  Deno.test(`fuzz: opposites in ${name} are never merged`, () =>
    checkProperty(
      fc.property(blocks, blocks, (a, b) => assert.equal(typeof outcomeOf(write(a, b)), "string")),
      10,
    ));
}
