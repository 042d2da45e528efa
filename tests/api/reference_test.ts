import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Rule } from "../../mod.ts";
import { formatEntry, parseEntry } from "../../src/address/entry.ts";
import { formatReference, tryParseReference } from "../../src/api/reference.ts";
import { referenceOf } from "../../worker/common/reference.ts";
import { checkProperty } from "../support/property.ts";

const NOW = Date.UTC(2027, 0, 5, 10, 12);
const FACTS = {
  ip: "198.51.100.9",
  country: "NL",
  asn: 64496,
  time: NOW,
  refusal: "denied",
  line: 7,
};

Deno.test("a reference of format 1 is read, however it was typed", () => {
  for (const text of ["BS629-WZF85-0EN1W-AXJ11-E0", " bs629 wzf85 oenlw axjll eo "]) {
    assert.deepEqual(tryParseReference(text, NOW), FACTS);
  }
});

Deno.test("a reference gives back its facts, for nearly two years", async () => {
  const facts = fc.record({
    ip: fc.option(
      fc.oneof(fc.ipV4(), fc.ipV6()).map((ip) => formatEntry(parseEntry(ip))),
    ),
    country: fc.option(fc.constantFrom("NL", "T1", "XX", "ZZ", "A1")),
    asn: fc.option(fc.integer({ min: 1, max: 2 ** 32 - 1 })),
    time: fc.integer({ min: -60, max: 1_000_000 }).map((minutes) => NOW - minutes * 60_000),
    refusal: fc.constantFrom("denied", "no-address", "bad-request", "over-limit", "unavailable"),
    line: fc.option(fc.integer({ min: 1, max: 2_000_000 })),
  });
  await checkProperty(fc.property(facts, (given) => {
    assert.deepEqual(tryParseReference(formatReference(given), NOW), { ...given });
  }));
});

Deno.test("a mistyped or cut reference leads to nobody", () => {
  const text = formatReference(FACTS).replaceAll("-", "");
  const slips = [...text].flatMap((kept, at) => [
    text.slice(0, at),
    text.slice(0, at) + text.slice(at + 1),
    ...[..."0123456789ABCDEFGHJKMNPQRSTVWXYZ"].filter((digit) => digit !== kept)
      .map((digit) => text.slice(0, at) + digit + text.slice(at + 1)),
  ]);
  assert.deepEqual(slips.filter((slip) => tryParseReference(slip, NOW)), []);
});

Deno.test("a reference does not tell a ban from a list, a country or the default", () => {
  const rules = [
    null,
    ...["list bans", "list bad", "country NL"].map((subject, at) => ({
      isConditional: Rule.parse(`deny ${subject}`).isConditional,
      line: at || null,
    })),
  ];
  const references = rules.map((rule) =>
    referenceOf({}, { ip: "::1", refusal: "denied", rule }, NOW)
  );
  assert.equal(new Set(references).size, 1);
});
