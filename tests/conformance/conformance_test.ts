import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { IPAddress } from "../../mod.ts";
import { runParse } from "./address.ts";
import { DROPPED, JAVA_MEMBERS } from "./java_members.ts";
import { formatResults, runVectors } from "./run.ts";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const SAMPLE = pathOf("fixtures/address.jsonl");
const FULL = pathOf("../../../shared/vectors/address.jsonl");

const runFile = (name) => runVectors([{ name, text: Deno.readTextFileSync(name) }]);
const runLines = (...lines) => runVectors([{ name: "vectors", text: lines.join("\n") }]);

async function runCommand(...args) {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-read", pathOf("main.ts"), ...args],
  }).output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

Deno.test("the sample of the Java library's answers passes, and covers every member", () => {
  assert.deepEqual(runFile(SAMPLE).failures, []);
  const text = Deno.readTextFileSync(SAMPLE);
  assert.deepEqual(Object.keys(JAVA_MEMBERS).filter((name) => !text.includes(`["${name}",`)), []);
});

Deno.test(
  "all the recorded answers pass, with at most 3% skipped",
  { ignore: !existsSync(FULL) },
  () => {
    const { passed, failures, skipped } = runFile(FULL);
    assert.deepEqual(failures, []);
    assert.ok(skipped.values().reduce((sum, count) => sum + count) <= 0.03 * passed);
  },
);

Deno.test("the table for Java users names every member", () => {
  const table = Deno.readTextFileSync(pathOf("../../docs/library/addresses-java.md"));
  const names = Object.keys({ ...JAVA_MEMBERS, ...DROPPED });
  assert.deepEqual(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(table)), []);
});

Deno.test("wrong answers, unknown members and unreadable lines fail; plumbing is skipped", () => {
  const results = runLines(
    '{"in":"10.0.0.0/8","calls":[["isPrivate",[],true],["isPrivate",[],false],["isMACAddress",[],false]]}',
    '{"in":"10.0.0.1","calls":[["constructor",[],null]]}',
    '{"in":"10.0.0.1","parse":{"error":"syntax"}}',
    '{"some":"thing"}',
    "not JSON",
  );
  assert.deepEqual(results.failures.map((failure) => failure.split(":")[1]), [
    "1",
    "2",
    "3",
    "4",
    "5",
  ]);
  assert.match(
    formatResults(results),
    /isMACAddress: Java plumbing.*\n1 passed, 5 failed, 1 skipped$/,
  );
  assert.equal(runLines("").failures.length, 1);
});

Deno.test("a strict parser that refuses everything fails, and so does one that is lenient", () => {
  const lines = Deno.readTextFileSync(SAMPLE).trim().split("\n").map((line) => JSON.parse(line));
  const failedForms = (parse) =>
    new Set(
      lines.filter((line) => "parse" in line && runParse(line, parse)).map(({ form }) => form),
    );

  const refusing = failedForms((text, options) => IPAddress.parse(options ? text : "?", options));
  for (const form of ["plain", "cidr", "mask", "wildcard", "range", "mixed", "zone"]) {
    assert.ok(refusing.has(form), form);
  }
  const lenient = failedForms((text) => IPAddress.parse(text, { lenient: true }));
  for (const form of ["inet_aton", "leading-zero", "hex", "range-open", "whitespace"]) {
    assert.ok(lenient.has(form), form);
  }
});

Deno.test("the command takes files of any kind, and its exit code tells the outcome", async () => {
  const passing = await runCommand(SAMPLE, pathOf("../dialects/fixtures/netty.jsonl"));
  assert.match(passing.stdout, /^\d+ passed, 0 failed, \d+ skipped\n$/m);
  assert.equal(passing.code, 0);

  const failing = await runCommand(pathOf("main.ts"));
  assert.match(failing.stdout, /^FAILED .*main\.ts:1: /);
  assert.equal(failing.code, 1);

  const missing = await runCommand("no-such-file");
  assert.match(missing.stderr, /Cannot read no-such-file/);
  assert.equal(missing.code, 2);
});
