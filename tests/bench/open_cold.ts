// Prints the nanoseconds that a new process takes to open a stored set as the Worker does: by
// hashing its bytes.

import { IPSet } from "../../mod.ts";

const bytes = Deno.readFileSync(Deno.args[0]);
// Deno loads its crypto code on first use, which workerd does not.
await crypto.subtle.digest("SHA-256", new Uint8Array());
const start = performance.now();
await crypto.subtle.digest("SHA-256", bytes);
IPSet.fromBytes(bytes, { verify: false });
console.log(String((performance.now() - start) * 1e6));
