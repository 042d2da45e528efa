import assert from "node:assert/strict";
import { BlockList, isIP } from "node:net";
import * as fc from "fast-check";
import { AddressError, IPAddress, IPRange } from "../../../mod.ts";
import { formatEntry, parseEntry } from "../../../src/address/entry.ts";
import { scanClient } from "../../../src/address/parse/scan.ts";
import { checkProperty } from "../../support/property.ts";

const SAMPLES = Deno.readTextFileSync(
  new URL("../../conformance/fixtures/address.jsonl", import.meta.url),
)
  .trim().split("\n").map((line) => JSON.parse(line).in);
const ENTRY_SAMPLES = ["10.10.0-3.1,3,7", "10.0.0.9-10.0.1.0", "::1-::ffff:0:5", "::ffff:*:1"];
const PIECES = [
  ..."0123456789abfFgx.:/-*%_, \n\0»§٣",
  "::",
  "00",
  "255",
  "256",
  "0x",
  "0b",
  "ffff",
  "",
];

const piece = fc.constantFrom(...PIECES);
const mutate = (seeds) =>
  fc.tuple(seeds, fc.array(fc.tuple(fc.nat(), fc.nat(2), piece), { maxLength: 3 })).map((
    [seed, edits],
  ) =>
    edits.reduce((text, [position, removed, added]) => {
      const at = position % (text.length + 1);
      return text.slice(0, at) + added + text.slice(at + removed);
    }, seed)
  );
const literals = fc.oneof(
  fc.ipV4(),
  fc.ipV6(),
  fc.ipV4Extended(),
  fc.ipV4().map((v4) => `::FFFF:${v4}`),
);
const inputs = fc.oneof(
  mutate(fc.constantFrom(...SAMPLES)),
  mutate(fc.constantFrom(...ENTRY_SAMPLES)),
  mutate(literals),
  fc.array(piece, { maxLength: 24 }).map((pieces) => pieces.join("")),
  fc.string({ unit: "binary" }),
);

function attempt(read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof AddressError)) throw error;
    assert.ok(error.message.length < 1200, "a message quotes only the start of the input");
    return null;
  }
}

Deno.test("any text is read or gets an AddressError, and the readers agree where several accept", () =>
  checkProperty(
    fc.property(inputs, (text) => {
      const strict = attempt(() => IPAddress.parse(text));
      const lenient = attempt(() => IPAddress.parse(text, { lenient: true }));
      const entry = attempt(() => parseEntry(text));
      const range = attempt(() => IPRange.parse(text));
      attempt(() => IPRange.parse(text, { lenient: true }));
      if (strict) assert.equal(String(lenient), String(strict));
      if (lenient) assert.ok(lenient.equals(String(lenient)));
      if (entry) assert.equal(formatEntry(parseEntry(formatEntry(entry))), formatEntry(entry));
      if (range && entry?.version === range.version) {
        assert.ok(
          entry.kind === "pattern" ||
            (entry.first <= range.value && range.upperValue <= entry.last),
        );
      }
    }),
    5000,
  ));

Deno.test("strict parsing and the client scanner agree with node:net on plain literals", () => {
  // Zones have no standard spelling, and the rest is what makes a subnet.
  const plain = fc.oneof(mutate(literals), inputs).filter((text) => !/[%/*-]/.test(text));
  const words = new Uint32Array(4);
  return checkProperty(
    fc.property(plain, (text) => {
      const address = IPAddress.tryParse(text);
      const version = scanClient(text, words);
      assert.equal(address?.version ?? 0, isIP(text));
      if (!address) return assert.equal(version, 0);

      const family = `ipv${address.version}`;
      const independent = new BlockList();
      independent.addAddress(text, family);
      assert.ok(independent.check(address.toNormalizedString(), family));

      const client = address.toIPv4() ?? address;
      assert.equal(version, client.version);
      const scanned = words.subarray(0, client.byteCount / 4);
      assert.equal(scanned.reduce((sum, word) => sum << 32n | BigInt(word), 0n), client.value);
    }),
    5000,
  );
});
