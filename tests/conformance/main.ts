// deno task conformance FILE...: runs vector files through the public API.

import { decodeText } from "../../mod.ts";
import { formatTally, runVectors } from "./run.ts";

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

const tally = runVectors(files);
console.log(formatTally(tally));
Deno.exit(tally.failures.length > 0 ? 1 : 0);
