import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DIALECTS, fromDialect, parsePolicy, PolicyError } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { readLines } from "./support.ts";

const PIECES = [
  ..."\"'\\#;,|{}<>()[]*?$^~=@/.:-+% \n\r\t\0é\u2028\ud800",
  ..."all deny allow path not from Require location server </Limit> 0 255 256 :: /0 %2f".split(" "),
];
const edit = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom("", ...PIECES));

function samplesOf(format) {
  const names = /nginx|apache/.test(format) ? [format, `${format}-all`] : [format];
  return names.flatMap((name) => readLines(`${name}.jsonl`)).filter((line) => !line.ips).map(
    (line) => {
      const { white, black, whiteListByPath, include, exclude } = line;
      return line.text ?? line.rules ??
        JSON.stringify({ white, black, whiteListByPath, include, exclude });
    },
  );
}

function mutate([sample, edits]) {
  return edits.reduce((text, [position, removed, piece]) => {
    const at = position % (text.length + 1);
    return text.slice(0, at) + piece + text.slice(at + removed);
  }, sample);
}

for (const format of DIALECTS) {
  Deno.test(`any input is a PolicyError or ${format} rules that print and parse back`, async () => {
    const mutated = fc.tuple(
      fc.constantFrom(...samplesOf(format)),
      fc.array(edit, { maxLength: 3 }),
    );
    const input = fc.oneof(
      { weight: 8, arbitrary: mutated.map(mutate) },
      { weight: 1, arbitrary: fc.string({ unit: fc.constantFrom(...PIECES) }) },
      { weight: 1, arbitrary: fc.uint8Array() },
    );
    const property = fc.property(input, (input) => {
      let policy;
      try {
        policy = fromDialect(format, input);
      } catch (error) {
        if (!(error instanceof PolicyError)) throw error;
        return assert.ok(error.problems.every(({ line, column }) => line >= 1 && column >= 1));
      }
      assert.equal(String(parsePolicy(String(policy))), String(policy));
    });
    await checkProperty(property, /nginx|apache/.test(format) ? 300 : 600);
  });
}
