// deno task conformance FILE...: runs vector files through the public API.

import { decodeText } from "../../mod.ts";
import { formatResults, runVectors } from "./run.ts";

if (Deno.args.length === 0) {
  console.error("Usage: deno task conformance FILE...");
  Deno.exit(2);
}

const files = Deno.args.map((name) => {
  try {
    return { name, text: decodeText(Deno.readFileSync(name)) };
  } catch (error) {
    console.error(`Cannot read ${name}: ${(error as Error).message}`);
    Deno.exit(2);
  }
});

const results = runVectors(files);
console.log(formatResults(results));
Deno.exit(results.failures.length > 0 ? 1 : 0);
