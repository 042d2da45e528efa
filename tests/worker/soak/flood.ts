/** A flood of new addresses under a rate with slots, then a publish and a ban. It can be run by itself. */
import assert from "node:assert/strict";
import { serve, startWorker, until } from "../harness.ts";
import { ISOLATES } from "./versions.ts";

const RULE = "limit all rate 600/1m concurrent 20";
/** The fewest that cost a lease, which is the most that a flood can spend on each request. */
const AT_ONCE = 3;
const CONNECTIONS = 40;

/** Gives the Durable Object calls and rows written, by class. */
export async function flood(addresses, vars) {
  const arrivals = new Map();
  // Holds an address's requests until all have come, so that they are sure to overlap.
  await using origin = serve(async ({ headers }) => {
    const ip = headers.get("cf-connecting-ip");
    if (!ip.startsWith("10.")) return new Response("ok");
    const arrival = arrivals.get(ip) ?? { count: 0, ...Promise.withResolvers() };
    arrivals.set(ip, arrival);
    if (++arrival.count === AT_ONCE) arrival.resolve(arrivals.delete(ip));
    await arrival.promise;
    return new Response("ok");
  });
  await using worker = await startWorker({
    isolates: ISOLATES,
    entry: new URL("metered_entry.ts", import.meta.url),
    vars: { ORIGIN: origin.url, ...vars },
  });
  const everywhere = async (ip, status) => {
    for (const isolate of worker.urls.keys()) {
      await until(async () => await worker.status("/", { ip, isolate }) === status);
    }
  };
  await worker.publish(`deny 192.0.2.1\n${RULE}`);
  await everywhere("192.0.2.1", 403);

  let next = 0;
  await Promise.all(Array.from({ length: CONNECTIONS }, async () => {
    while (next < addresses) {
      const at = next++;
      const ip = `10.${at >> 16}.${at >> 8 & 255}.${at & 255}`;
      const init = { ip, isolate: at % ISOLATES, signal: AbortSignal.timeout(60_000) };
      const send = async () => assert.equal(await worker.status("/", init), 200);
      await Promise.all(Array.from({ length: AT_ONCE }, send));
    }
  }));

  await worker.publish(`deny 192.0.2.2\nban all path /trap for 1h\n${RULE}`);
  await everywhere("192.0.2.2", 403);
  assert.ok((await worker.admin("/bans", { method: "POST", body: "192.0.2.3" })).ok);
  await worker.status("/trap", { ip: "192.0.2.4" });
  for (const ip of ["192.0.2.3", "192.0.2.4"]) await everywhere(ip, 403);
  assert.ok(worker.logs.some(({ local }) => local === "slots"), "the budget was not spent");
  return await (await worker.fetch("/meter")).json();
}

if (import.meta.main) console.table(await flood(Number(Deno.args[0] ?? 100_000)));
