// Prints the bytes that one store of rate.ts keeps for its clients, in a process of its own.

import { setTimeout as sleep } from "node:timers/promises";
import { clients, STORES } from "./rate.ts";

async function bytesInUse() {
  // Buffers are freed some time after their collection.
  for (let round = 0; round < 3; round++) await sleep(20, gc());
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
}

const count = STORES[Deno.args[0]]();
const before = await bytesInUse();
await count(JSON.parse(JSON.stringify(clients(4))));
console.log(String(await bytesInUse() - before));
await count([]);
