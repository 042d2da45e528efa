import assert from "node:assert/strict";
import * as fc from "fast-check";
import { scanClient, scanIPv4, scanIPv6 } from "../../../src/address/parse/scan.ts";
import { checkProperty } from "../../support/property.ts";

const words = new Uint32Array(4);
const OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^${OCTET}(\\.${OCTET}){3}$`);

const hex = (values, digits) =>
  [...values].map((v) => v.toString(16).padStart(digits, "0")).join("");

function slowIPv4(text) {
  return IPV4.test(text) ? hex(text.split(".").map(Number), 2) : null;
}

/** By the runtime's URL parser, which shares nothing with ours. */
function slowIPv6(text) {
  if (!/^[\da-f:.]+$/i.test(text) || !URL.canParse(`http://[${text}]`)) return null;
  const [front, back = []] = new URL(`http://[${text}]`).hostname.slice(1, -1).split("::")
    .map((half) => half.split(":").filter(Boolean).map((group) => parseInt(group, 16)));
  return hex([...front, ...Array(8 - front.length - back.length).fill(0), ...back], 4);
}

// The last four have the low bits of "1", "a", ":" and ".".
const anyPiece = fc.constantFrom(
  ..."0129afAFgG.:/@` -+x\0\n",
  "",
  "::",
  "00",
  "256",
  "ffff",
  ..."±šĺĮ",
);
const anyText = fc.tuple(
  fc.oneof(fc.ipV4(), fc.ipV6(), fc.ipV4().map((ip) => `::ffff:${ip}`), fc.constant("")),
  fc.array(fc.tuple(fc.nat(), fc.nat(2), anyPiece), { maxLength: 2 }),
).map(([text, edits]) =>
  edits.reduce((text, [place, removed, piece]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + piece + text.slice(at + removed);
  }, text)
);

Deno.test("scanClient agrees with independent parsers", async () => {
  await checkProperty(
    fc.property(anyText, (text) => {
      const version = scanClient(text, words);
      const found = version === 0 ? null : hex(words.subarray(0, version === 4 ? 1 : 4), 8);
      assert.equal(
        found,
        slowIPv4(text) ?? slowIPv6(text)?.replace(/^0{20}ffff/, "") ?? null,
        text,
      );
    }),
    10_000,
  );
});

Deno.test("a scan reads nothing outside its bounds", async () => {
  await checkProperty(
    fc.property(anyText, anyPiece, anyPiece, (text, before, after) => {
      for (const scan of [scanIPv4, scanIPv6]) {
        const [alone, inside] = [new Uint32Array(4), new Uint32Array(4)];
        const stop = scan(text, 0, text.length, alone);
        const start = before.length;
        const stopInside = scan(before + text + after, start, start + text.length, inside);
        assert.equal(stopInside, stop < 0 ? -1 : start + stop);
        if (stop >= 0) assert.deepEqual(inside, alone);
      }
    }),
    3000,
  );
});

Deno.test("an octet is any decimal number up to 255 without a leading zero, in each place", () => {
  for (let number = 0; number < 1300; number++) {
    for (const octet of [`${number}`, `0${number}`]) {
      for (let place = 0; place < 4; place++) {
        const text = ["1", "22", "3", "244"].with(place, octet).join(".");
        const stop = scanIPv4(text, 0, text.length, words);
        assert.equal(stop < 0 ? null : hex([words[0]], 8), slowIPv4(text), text);
      }
    }
  }
});
