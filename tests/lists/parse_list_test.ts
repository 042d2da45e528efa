import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet, parseList, parseListStream } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { SAMPLES } from "./samples.ts";
import { assertReads, assertRefuses, encode, gzip, ipv4, streamOf } from "./support.ts";

const padded = (value) => ipv4(value).replace(/\d+/g, (octet) => octet.padStart(3, "0"));
const lines = (write, header = "") => (ranges) => header + ranges.map(write).join("\n");
const WRITERS = [
  lines(([a, b]) => `${ipv4(a)}-${ipv4(b)}`),
  lines(([a, b]) => `  ${ipv4(a)} – ${ipv4(b)}\t# 10.0.0.1\r`),
  lines(([a, b]) => `"x; y";${ipv4(b)};${ipv4(a)}`, "note;ip_to;ip_from\n"),
  lines(([a, b]) => `label #1:${ipv4(a)}-${ipv4(b)}`),
  lines(([a, b]) => `${padded(a)} - ${padded(b)} , 000 , label`),
  lines(([a, b]) => `add set ${ipv4(a)}-${ipv4(b)}`),
  lines(([a, b]) => JSON.stringify({ start: ipv4(a), end: ipv4(b) })),
  (ranges) => JSON.stringify({ ips: ranges.map(([a, b]) => `${ipv4(a)}-${ipv4(b)}`) }, null, 1),
];

Deno.test("random ranges come back from every format", async () => {
  const address = fc.integer({ min: 0, max: 2 ** 32 - 1 });
  const range = fc.tuple(address, fc.nat(5000)).map(([a, n]) => [a, Math.min(a + n, 2 ** 32 - 1)]);
  const ranges = fc.array(range, { minLength: 1, maxLength: 30 });
  await checkProperty(fc.property(ranges, fc.constantFrom(...WRITERS), (ranges, write) => {
    assertReads(write(ranges), ranges.map(([a, b]) => `${ipv4(a)}-${ipv4(b)}`).join(" "));
  }));
});

Deno.test("each line of a mixed list is an entry or a problem", async () => {
  const good = fc.oneof(fc.ipV4(), fc.ipV6());
  const bad = fc.constantFrom(
    "example.com",
    "1.2.3",
    "1.2.3.400",
    "::g",
    "010.1.1.1",
    "1.2.3.4/33",
  );
  const line = fc.oneof(good.map((text) => [text, true]), bad.map((text) => [text, false]));
  await checkProperty(fc.property(fc.array(line, { maxLength: 20 }), (lines) => {
    const entries = lines.flatMap(([text, isGood]) => isGood ? text : []);
    const list = assertReads(lines.map(([text]) => text).join("\n"), entries.join(" "), {
      lines: lines.flatMap(([, isGood], at) => isGood ? [] : at + 1),
    });
    assert.equal(list.entries, entries.length);
  }));
});

Deno.test("what straddles the reader's blocks is read whole, with its line number", () => {
  const files = [["#", "é\r\n192.0.2.1\r\noops\r\n"], ["[", '\r\n"192.0.2.1",\r\n"o\\"é"]']];
  for (const [opening, tail] of files) {
    for (let shift = 0; shift < 30; shift++) {
      assertReads(encode(opening.padEnd(65536 - shift) + tail), "192.0.2.1", { lines: [3] });
    }
  }
});

Deno.test("a stream gives what its bytes give, gzipped or not, however it is chunked", async () => {
  for (const [text] of Object.values(SAMPLES)) {
    const { set, ...expected } = parseList(text);
    for (const bytes of [encode(text), await gzip(encode(text))]) {
      const { set: streamed, ...rest } = await parseListStream(streamOf(bytes, [1, 0, 2, 61]));
      assert.deepEqual(rest, expected);
      assert.ok(streamed.equals(set));
    }
  }
});

Deno.test("a long shuffled list streams to the same set as its entries", async () => {
  const entries = Array.from({ length: 30_000 }, (_, n) => ipv4(Math.imul(n, 0x9e3779b1)));
  const list = await parseListStream(streamOf(encode(entries.join("\n")), [4093, 100_000]));
  assert.ok(list.set.equals(IPSet.from(entries)));
});

Deno.test("an error of the stream is passed on unchanged", async () => {
  const failure = new Error("reset");
  const stream = new ReadableStream({ pull: (controller) => controller.error(failure) });
  await assert.rejects(parseListStream(stream), (error) => error === failure);
});

Deno.test("an endless stream is refused at a limit, and cancelled", async () => {
  for (
    const [opening, unit, message, options] of [
      ["", "192.0.2.1\n", /more than 1000 entries/, { maxEntries: 1000 }],
      ["", "x", /line 1 is longer/],
      ['["', "x", /value on line 1 is longer/],
      ["", "[", /nests more than/],
      ["[", `"${"x".repeat(1000)}",`, /JSON document is longer/],
      ["", `#${"x".repeat(60_000)}\n`, /larger than 256 MiB/],
    ]
  ) {
    let isCancelled = false;
    const chunk = encode(unit.repeat(Math.ceil(60_000 / unit.length)));
    const stream = new ReadableStream({
      start: (controller) => controller.enqueue(encode(opening)),
      pull: (controller) => controller.enqueue(chunk),
      cancel: () => void (isCancelled = true),
    });
    await assert.rejects(parseListStream(stream, options), { code: "limit", message });
    assert.ok(isCancelled);
  }
});

Deno.test("an IPv6 entry counts as four towards maxEntries", () => {
  assertReads("2001:db8::1\n192.0.2.1", "2001:db8::1 192.0.2.1", { maxEntries: 5 });
  assertRefuses("2001:db8::1\n192.0.2.1", "limit", /more than 4 entries/, { maxEntries: 4 });
  assertRefuses("10.*.*.1", "limit", /more than 100 entries/, { maxEntries: 100 });
});

Deno.test("problems are bounded, and counted in full", () => {
  const { problems, problemCount } = parseList(`${"y".repeat(999)}\n${"x\n".repeat(12_000)}`);
  assert.equal(problems.length, 10_000);
  assert.equal(problems[0].text.length, 200);
  assert.equal(problemCount, 12_001);
});
