// The CPU time of the first request in a fresh workerd, under each kind of load.

import { fileURLToPath } from "node:url";
import { ok } from "../worker/admin/support.ts";
import { bundle } from "../worker/bundle.ts";
import { startWorker, until } from "../worker/harness.ts";
import { checkOutReleased, hasReleasedCommit } from "../worker/released.ts";
import { costRow, interleave, progress } from "./harness.ts";
import { differentAddresses } from "./worker/addresses.ts";
import { measureFirstRequest } from "./worker/fresh_workerd.ts";

const ROUNDS = 21;
const ENTRY = import.meta.resolve("../../worker/index.ts");
const BARE = 'export default { fetch: () => fetch("http://origin.test/") };';
const DAY_MS = 86_400_000;

export async function run() {
  if (Deno.build.os !== "linux") {
    progress("  skipped: it reads CPU time from Linux's /proc");
    return [];
  }
  const [client, ...addresses] = differentAddresses(1_000_001);
  const oneRule = (worker) => worker.publish(`deny ${addresses[0]}`);
  const loads = {
    "1 rule": oneRule,
    "10,000 rules": (worker) => worker.publish(addresses.slice(0, 10_000).map(ruleFor).join("\n")),
    "100,000 timed bans": async (worker) => {
      await oneRule(worker);
      const bans = addresses.slice(0, 100_000).map((ip, at) => (
        {
          ip,
          expires: new Date(Date.now() + DAY_MS + at * 25_013).toISOString(),
        }
      ));
      await ok(worker, "POST /bans", JSON.stringify(bans));
    },
    "a list of 1,000,000": async (worker) => {
      await worker.upload("large", addresses.join("\n"));
      await worker.publish("deny list large");
    },
  };

  const cases = { bare: [BARE, new Map()] };
  for (const [name, load] of Object.entries(loads)) {
    cases[name] = await deploy(ENTRY, load);
  }
  if (hasReleasedCommit) {
    await using released = await checkOutReleased();
    cases.released = await deploy(released.entry, oneRule);
  }

  const measurements = Object.entries(cases).flatMap(
    ([name, [script, stored]]) => {
      let latest;
      const measure = async () => latest = await measureFirstRequest(script, stored, client);
      return [
        [name, async () => (await measure()).firstRequest * 1e6],
        [`${name} at start-up`, () => latest.startUp * 1e6],
      ];
    },
  );
  const times = await interleave(Object.fromEntries(measurements), ROUNDS);

  const row = (work, name, baseline, label, atMost) =>
    baseline in times ? [costRow(work, times[name], label, times[baseline], atMost)] : [];
  const first = (load, ...rest) => row(`A cold isolate's first request, ${load}`, load, ...rest);
  return [
    ...first("1 rule", "bare", "a bare Worker"),
    ...first("1 rule", "released", "the first release", 0.5),
    ...first("10,000 rules", "1 rule", "1 rule", 2),
    ...first("100,000 timed bans", "1 rule", "1 rule", 2),
    ...first("a list of 1,000,000", "1 rule", "1 rule", 3),
    ...row(
      "Starting workerd",
      "1 rule at start-up",
      "released at start-up",
      "the first release",
    ),
  ];
}

/** One rule in four has a path. */
function ruleFor(address, index) {
  return index % 4 === 0 ? `deny ${address} path /area-${index}/*` : `deny ${address}`;
}

/** The Worker's bundle, and what its own writer puts in KV under this load. */
async function deploy(entry, load) {
  await using worker = await startWorker({ entry });
  await load(worker);
  await until(async () => !(await ok(worker, "GET /status")).spread.pending);
  const kv = await worker.kv();
  const stored = new Map();
  for (const { name } of (await kv.list()).keys) {
    stored.set(name, new Uint8Array(await kv.get(name, "arrayBuffer")));
  }
  return [await bundle(fileURLToPath(entry)), stored];
}
