// The whole Worker in workerd under wrk, beside a Hono app that proxies and does nothing else.

import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { serve, startWorker } from "../worker/harness.ts";
import { count, interleave, progress } from "./harness.ts";
import { differentAddresses } from "./worker/addresses.ts";

const ENTRIES = 1_000_000;
const CLIENTS = 50_000;
const ROUNDS = 41;
const POLICY = "allow 192.0.2.0/24\ndeny all path /admin/* status 404\ndeny list large";

export async function run() {
  if (spawnSync("wrk", ["--version"]).error) {
    progress("  skipped: wrk is not installed");
    return [];
  }
  const addresses = differentAddresses(ENTRIES + CLIENTS);
  const listed = addresses.slice(CLIENTS);

  await using origin = serve(() => new Response("ok"));
  await using gateway = await start("gateway_entry.ts", origin);
  await using bare = await start("bare_entry.ts", origin);
  await gateway.upload("large", listed.join("\n"));
  await gateway.publish(POLICY);
  // Like an isolate in production, which opens the list from KV and did not compile it.
  await gateway.restart();
  assert.equal(await gateway.status("/", { ip: listed.at(-1) }), 403);

  const clientsFile = await Deno.makeTempFile();
  try {
    await Deno.writeTextFile(
      clientsFile,
      addresses.slice(0, CLIENTS).join("\n"),
    );
    const latest = {};
    const rates = await interleave({
      gateway: async () => latest.gateway = await requestsPerSecond(gateway.url, clientsFile),
      bare: async () => latest.bare = await requestsPerSecond(bare.url, clientsFile),
      // Taken round by round, because a shared machine's speed drifts by more than the difference.
      ratio: () => latest.gateway / latest.bare,
    }, ROUNDS);
    return [{
      work: `The Worker with ${count(ENTRIES)} entries, proxying under wrk`,
      ipgate: `${count(Math.round(rates.gateway))} requests/s`,
      beside: `bare Hono ${count(Math.round(rates.bare))} requests/s`,
      ratio: rates.ratio,
      unit: "× as fast",
      atLeast: 0.95,
    }];
  } finally {
    await Deno.remove(clientsFile);
  }
}

function start(entry, origin) {
  return startWorker({
    entry: import.meta.resolve(`./worker/${entry}`),
    objectsApart: true,
    vars: { ORIGIN: origin.url },
    services: {
      ORIGIN_SERVER: {
        external: { address: new URL(origin.url).host, http: {} },
      },
    },
  });
}

async function requestsPerSecond(url, clientsFile) {
  const script = fileURLToPath(import.meta.resolve("./worker/clients.lua"));
  const args = ["-t1", "-c32", "-d1s", "-s", script, url, "--", clientsFile];
  const { stdout } = await promisify(execFile)("wrk", args);
  assert.doesNotMatch(stdout, /Non-2xx/, "Every request must reach the origin");
  return Number(stdout.match(/Requests\/sec:\s*([\d.]+)/)[1]);
}
