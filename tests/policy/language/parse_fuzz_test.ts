import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPGateError, IPSet, parsePolicy } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";

const sample = ["v1", "v2"]
  .map((name) => Deno.readTextFileSync(new URL(`../fixtures/${name}.rules`, import.meta.url)))
  .join("");
const lists = () => IPSet.empty;

const scrap = fc.oneof(
  fc.constantFrom(...sample.split(/\s+/).map((word) => ` ${word} `)),
  fc.constantFrom(
    ...'"\\,;#*-/.:%=[]“”\t\n\0\u2028\ud800',
    "%2F",
    "%2a",
    "\\u0022",
    "255.0.0.0",
    "/../",
  ),
  fc.string({ unit: "binary", maxLength: 3 }),
);

const mutatedLine = fc.tuple(
  fc.constantFrom(...sample.split("\n")),
  fc.array(fc.tuple(fc.nat(), fc.nat(4), scrap), { maxLength: 3 }),
).map(([line, edits]) =>
  edits.reduce((text, [place, cut, insert]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + insert + text.slice(at + cut);
  }, line)
);

const input = fc.oneof(
  { arbitrary: mutatedLine, weight: 8 },
  fc.array(scrap).map((scraps) => `deny ${scraps.join("")}`),
  fc.uint8Array(),
);

Deno.test("any input gives a typed error, or a policy that prints back to itself", async () => {
  await checkProperty(
    fc.property(input, (input) => {
      let text;
      try {
        text = String(parsePolicy(input, { lists }));
      } catch (error) {
        if (error instanceof IPGateError) return;
        throw error;
      }
      assert.equal(String(parsePolicy(text, { lists })), text);
    }),
    5000,
  );
});
