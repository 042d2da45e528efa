import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { decideRequest, IPGateError, parsePolicy } from "../../../mod.ts";
import { MAX_LINE_LENGTH, readLines } from "../../../src/cli/lines.ts";
import { LogReader } from "../../../src/cli/replay/log_reader.ts";
import { ReplayCounts } from "../../../src/cli/replay/counts.ts";
import { checkProperty } from "../../support/property.ts";
import { logLine } from "../support.ts";

const reader = new LogReader();
const parseLogLine = (line) => reader.read(line);
const POLICY = parsePolicy("deny country KP asn 5 path /a/* host a.example method GET\ndeny ::1");
const FIELDS = {
  ClientIP: "2001:db8::1",
  ClientASN: 5,
  ClientCountry: "kp",
  ClientRequestHost: "a.example",
  ClientRequestMethod: "GET",
  ClientRequestURI: "/a/b?c",
  EdgeStartTimestamp: 1799143200000000000,
  EdgeResponseStatus: 200,
};
const SAMPLES = [
  logLine("192.0.2.1", 'GET /a/\\x22b\\" HTTP/1.1'),
  logLine("a.example:80 ::1", "GET http://a.example/a/ HTTP/1.0"),
  JSON.stringify(FIELDS),
  ...["alb", "caddy", "traefik-json", "forwarded-chain"].map((name) =>
    Deno.readTextFileSync(`${import.meta.dirname}/fixtures/${name}.log`)
  ),
];

const insertion = fc.oneof(fc.constantFrom(...'"\\[] {}:%9-/'), fc.string({ unit: "binary" }));
const mutated = fc.tuple(
  fc.constantFrom(...SAMPLES),
  fc.array(fc.tuple(fc.nat(220), fc.nat(6), insertion), { maxLength: 4 }),
).map(([sample, edits]) =>
  edits.reduce((line, [at, cut, text]) => line.slice(0, at) + text + line.slice(at + cut), sample)
);
const retyped = fc.tuple(fc.constantFrom(...Object.keys(FIELDS)), fc.jsonValue())
  .map(([name, value]) => JSON.stringify({ ...FIELDS, [name]: value }));

async function linesOf(bytes, size) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  return (await Array.fromAsync(readLines(chunks(), "log"))).flat();
}

Deno.test("any line is a request that can be judged, or has a reason", () =>
  checkProperty(
    fc.property(fc.oneof(mutated, retyped, fc.string({ unit: "binary" })), (line) => {
      const entry = parseLogLine(line);
      if (typeof entry !== "object") return;
      const decision = decideRequest(POLICY, { ...entry, now: entry.time });
      assert.doesNotMatch(decision.reason, /^invalid address/);
      const counts = new ReplayCounts(POLICY);
      counts.add(entry, decision, { file: "log", line: 1 });
      assert.equal(counts.period === null, entry.time === undefined);
    }),
    3000,
  ));

Deno.test("the longest lines of one repeated piece are read without a hang", () => {
  const starts = ["", "{", '::1 - - [05/Jan/2027:10:00:00 +0000] "'];
  for (const start of [...starts, `${starts[2]}GET /`, `${starts[2]}GET`]) {
    for (const piece of [" ", " [", "\\", '\\"', "a", " HTTP/1", "1."]) {
      const line = start + piece.repeat((MAX_LINE_LENGTH - 100) / piece.length);
      assert.equal(typeof parseLogLine(`${line}x`), "string");
      assert.ok(parseLogLine(`${line}x" 200 1`));
    }
  }
});

Deno.test("lines do not depend on encoding, line ends, gzip or where chunks are cut", () =>
  checkProperty(
    fc.asyncProperty(
      fc.array(fc.stringMatching(/^[a-z][ a-zé€]*$/), { minLength: 1 }),
      fc.constantFrom("\n", "\r\n", "\r"),
      fc.constantFrom("utf8", "utf16le"),
      fc.constantFrom("", "\ufeff"),
      fc.boolean(),
      fc.integer({ min: 1, max: 20 }),
      async (lines, end, encoding, mark, isGzipped, size) => {
        const bytes = Buffer.from(mark + lines.join(end), encoding);
        assert.deepEqual(await linesOf(isGzipped ? gzipSync(bytes) : bytes, size), lines);
      },
    ),
  ));

Deno.test("damaged gzip gives the whole text or a typed error", () => {
  const packed = gzipSync(SAMPLES.join("").repeat(5));
  return checkProperty(
    fc.asyncProperty(
      fc.integer({ min: 2, max: packed.length - 1 }),
      fc.nat(256),
      async (at, byte) => {
        const damaged = byte === 256 || byte % 4 === 0
          ? packed.subarray(0, at)
          : packed.with(at, byte);
        const result = await linesOf(damaged, 64).catch((error) => error);
        if (!(result instanceof IPGateError)) assert.deepEqual(result, await linesOf(packed, 64));
      },
    ),
  );
});
