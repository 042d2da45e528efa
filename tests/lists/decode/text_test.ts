import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { decodeText } from "../../../mod.ts";
import { Decoder } from "../../../src/lists/decode/text.ts";
import { checkProperty } from "../../support/property.ts";

const utf32 = (text) => Buffer.from(Uint32Array.from(text, (c) => c.codePointAt(0)).buffer);
const ENCODERS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
  utf32,
  (text) => utf32(text).swap32(),
];

Deno.test("decodeText reads Unicode with or without a byte-order mark", () => {
  const text = "deny 192.0.2.1 # café – 東京 🚪\r\n";
  for (const encode of ENCODERS) {
    assert.equal(decodeText(encode(text)), text);
    assert.equal(decodeText(encode(`\ufeff${text}`)), text);
  }
  assert.equal(decodeText(`\ufeff${text}`), text);
});

Deno.test("decodeText reads what is not UTF-8 as Windows-1252", () => {
  const bytes = Uint8Array.of(0x31, 0xa0, 0x96, 0x20, 0xe9, 0x20, 0xc3, 0xa9, 0x80);
  assert.equal(decodeText(bytes.buffer), "1\u00a0– é é€");
});

Deno.test("the decoder gives the same text wherever the bytes are cut", async () => {
  const encoded = fc.tuple(fc.constantFrom(...ENCODERS), fc.string({ unit: "grapheme" }))
    .map(([encode, text]) => new Uint8Array(encode(`\ufeff${text.repeat(8)}`)));
  const input = fc.oneof(encoded, fc.uint8Array({ minLength: 70, maxLength: 200 }));
  await checkProperty(fc.property(input, fc.integer({ min: 1, max: 9 }), (bytes, size) => {
    const decoder = new Decoder();
    let text = "";
    for (let at = 0; at < bytes.length; at += size) {
      text += decoder.decode(bytes.subarray(at, at + size), false);
    }
    text += decoder.decode(new Uint8Array(0), true);
    assert.equal(text, new Decoder().decode(bytes, true));
  }));
});
