import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { LIST_FORMATS, ListError, parseList } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { SAMPLES } from "./samples.ts";
import { encode } from "./support.ts";

const PIECES = [
  ..."\n\r\t ,;|\"'#:-/*.[]{}\\0–\u00a0\0",
  ...["192.0.2.0", "192.0.2.255", "255.255.255.0", "::", "24", "ip", "start", "end", "add a "],
  ...["nomatch", "null", '"ip":', "score", "create a hash:ip netmask ", "ExitAddress "],
];
const piece = fc.constantFrom(...PIECES);
const sample = fc.constantFrom(...Object.values(SAMPLES).map(([text]) => text));
const edits = (insert) => fc.array(fc.tuple(fc.nat(), fc.nat(12), insert), { maxLength: 5 });

const mutatedText = fc.tuple(sample, edits(piece)).map(([text, edits]) =>
  edits.reduce((text, [place, cut, insert]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + insert + text.slice(at + cut);
  }, text)
);
const randomText = fc.array(piece, { maxLength: 40, size: "max" }).map((all) => all.join(""));
const mutatedGzip = fc.tuple(sample, edits(fc.nat(255))).map(([text, edits]) => {
  const bytes = gzipSync(text);
  for (const [place, , value] of edits) bytes[place % bytes.length] = value;
  return bytes;
});
const options = fc.oneof(
  fc.constant({}),
  fc.constantFrom(...LIST_FORMATS).map((format) => ({ format })),
  fc.constantFrom(
    ...[1, 2, "ip", "1-2", "1/2", "1,2"].map((column) => ({ column })),
    { format: "range-csv", minScore: 1 },
    { where: { country: "US" } },
    { where: { service: "S3" } },
    { key: "hooks" },
    { minScore: 3 },
  ),
);

function outcome(input, options) {
  try {
    const { set, ...rest } = parseList(input, options);
    assert.ok(set.isEmpty || rest.entries > 0);
    assert.ok(rest.problems.every(({ line, reason }) => line >= 1 && reason !== ""));
    return { ...rest, bytes: set.toBytes() };
  } catch (error) {
    if (!(error instanceof ListError)) throw error;
    return error.message;
  }
}

Deno.test("fuzz: any text gives a list or a ListError, and the same when gzipped", async () => {
  await checkProperty(
    fc.property(fc.oneof(mutatedText, randomText), options, (text, options) => {
      assert.deepEqual(outcome(gzipSync(text), options), outcome(encode(text), options));
    }),
    1000,
  );
});

Deno.test("fuzz: any bytes give a list or a ListError", async () => {
  await checkProperty(
    fc.property(fc.oneof(mutatedGzip, fc.uint8Array({ size: "medium" })), (bytes) => {
      outcome(bytes, {});
    }),
    500,
  );
});
