// The whole Worker in workerd under wrk, beside a Hono app that proxies and does nothing else.

import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { serve, startWorker } from "../worker/harness.ts";
import { count, median, progress } from "./harness.ts";
import { differentAddresses } from "./worker/addresses.ts";

const ENTRIES = 1_000_000;
const CLIENTS = 50_000;
/** Two processes that run the same code can differ by a tenth, so several of each are measured. */
const LIVES = 9;
const ROUNDS = 5;
const WARM_UP_SECONDS = 4;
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

  const clientsFile = await Deno.makeTempFile();
  try {
    await Deno.writeTextFile(
      clientsFile,
      addresses.slice(0, CLIENTS).join("\n"),
    );
    const load = (worker, seconds) => requestsPerSecond(worker.url, clientsFile, seconds);
    const rounds = [];
    for (let life = 0; life < LIVES; life++) {
      const order = life % 2 === 0 ? [gateway, bare] : [bare, gateway];
      // Like an isolate in production, the gateway opens the list from KV and did not compile it.
      for (const worker of order) await worker.restart();
      assert.equal(await gateway.status("/", { ip: listed.at(-1) }), 403);
      for (const worker of order) await load(worker, WARM_UP_SECONDS);
      for (let round = 0; round < ROUNDS; round++) {
        const rates = new Map();
        for (const worker of order) rates.set(worker, await load(worker, 1));
        rounds.push({ gateway: rates.get(gateway), bare: rates.get(bare) });
      }
      const ratios = rounds.slice(-ROUNDS).map(ratioOf);
      progress(`  processes ${life + 1} of ${LIVES}: ${median(ratios).toFixed(3)}`);
    }
    const rateOf = (name) => count(Math.round(median(rounds.map((round) => round[name]))));
    return [{
      work: `The Worker with ${count(ENTRIES)} entries, proxying under wrk`,
      ipgate: `${rateOf("gateway")} requests/s`,
      beside: `bare Hono ${rateOf("bare")} requests/s`,
      ratio: median(rounds.map(ratioOf)),
      unit: "× as fast",
      atLeast: 0.95,
    }];
  } finally {
    await Deno.remove(clientsFile);
  }
}

/** Taken round by round, because a shared machine's speed drifts by more than the difference. */
function ratioOf({ gateway, bare }) {
  return gateway / bare;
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

async function requestsPerSecond(url, clientsFile, seconds) {
  const script = fileURLToPath(import.meta.resolve("./worker/clients.lua"));
  const args = ["-t1", "-c32", `-d${seconds}s`, "-s", script, url, "--", clientsFile];
  const { stdout } = await promisify(execFile)("wrk", args);
  assert.doesNotMatch(stdout, /Non-2xx/, "Every request must reach the origin");
  return Number(stdout.match(/Requests\/sec:\s*([\d.]+)/)[1]);
}
