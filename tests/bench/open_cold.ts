// Prints the nanoseconds that a new process takes to open and check the stored set in a file.

import { IPSet } from "../../mod.ts";

const bytes = Deno.readFileSync(Deno.args[0]);
const start = performance.now();
IPSet.fromBytes(bytes);
console.log(String((performance.now() - start) * 1e6));
