// Runs the benchmarks and prints their figures as a Markdown table.

import { existsSync } from "node:fs";
import { cpus } from "node:os";
import { resolve } from "node:path";
import { figure, progress } from "./harness.ts";

/**
 * Each section is a module whose `run({ listFile })` gives or yields rows of
 * `{ work, ipgate, beside?, ratio?, unit?, atLeast?, atMost? }`.
 */
const SECTIONS = [
  "lookup",
  "decide",
  "middleware",
  "rate",
  "build",
  "worker",
  "cold_start",
  "address",
];

const USAGE = `Usage: deno task bench [SECTION...] [LIST_FILE]

Sections: ${SECTIONS.join(", ")} (default: all).
A list file is measured by "lookup" in place of the built-in data.`;

function readArguments(args) {
  if (args.includes("--help") || args.includes("-h")) {
    console.log(USAGE);
    Deno.exit(0);
  }
  const named = SECTIONS.filter((section) => args.includes(section));
  const [file, ...extra] = args.filter((arg) => !SECTIONS.includes(arg));
  if (extra.length > 0) refuse("Give at most one list file.");
  // A task runs in the project's root, wherever it was started.
  const listFile = file && resolve(Deno.env.get("INIT_CWD") ?? ".", file);
  if (file && !existsSync(listFile)) {
    refuse(`"${file}" is neither a section nor a file.`);
  }
  return { sections: named.length > 0 ? named : SECTIONS, listFile };
}

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`);
  Deno.exit(2);
}

function formatRow(
  { work, ipgate, beside = "", ratio, unit = "", atLeast, atMost },
) {
  const result = ratio === undefined ? "" : `${figure(ratio)}${unit}`;
  const target = atLeast !== undefined
    ? `≥ ${atLeast}: ${ratio >= atLeast ? "met" : "MISSED"}`
    : atMost !== undefined
    ? `≤ ${atMost}: ${ratio <= atMost ? "met" : "MISSED"}`
    : "";
  return `| ${[work, ipgate, beside, result, target].join(" | ")} |`;
}

const { sections, listFile } = readArguments(Deno.args);
const lines = [];
for (const section of sections) {
  progress(`Measuring ${section}…`);
  const { run } = await import(`./${section}.ts`);
  for await (const row of await run({ listFile })) lines.push(formatRow(row));
}

const { deno, v8 } = Deno.version;
console.log(`
${
  cpus()[0].model
}, ${navigator.hardwareConcurrency} cores; Deno ${deno} (V8 ${v8}), ${Deno.build.target}.

| Work | ipgate | Beside it | Result | Target |
| --- | --- | --- | --- | --- |
${lines.join("\n")}`);
