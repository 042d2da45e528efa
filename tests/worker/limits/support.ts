import { DAY_MS } from "../../../src/common/time.ts";
import { COUNT_SHARDS } from "../../../worker/limits/settings.ts";
import { startWorker, until } from "../harness.ts";

/**
 * The Worker with these rules in force in every isolate. `calls` lists the calls to limiters, and
 * `onObject` may be set to inject faults.
 */
export async function startSite(origin, rules, { vars, ...options } = {}) {
  const calls = [];
  const worker = await startWorker({
    vars: { ORIGIN: origin.url, RULES_REFRESH_SECONDS: 0.1, ...vars },
    entry: new URL("probe_entry.ts", import.meta.url),
    onObject(call) {
      if (call.className === "ClientLimiter") calls.push(call);
      return worker.onObject?.(call);
    },
    ...options,
  });
  let version = 0;
  worker.calls = calls;
  worker.enforce = async (rules) => {
    const marker = `/version/${++version}`;
    await worker.publish(`deny all path ${marker} status 410\nallow all path /version/*\n${rules}`);
    for (const isolate of worker.urls.keys()) {
      await until(async () =>
        await worker.status(marker, { isolate, ip: "198.51.100.250" }) === 410
      );
    }
  };
  await worker.enforce(rules);
  return worker;
}

/** Sends requests all at once, to each isolate in turn, and counts the answers by status. */
export async function burst(worker, length, path, init) {
  const statuses = await Promise.all(Array.from(
    { length },
    (_, at) => worker.status(path, { isolate: at % worker.urls.length, ...init }),
  ));
  const counts = {};
  for (const status of statuses) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

/** Sends requests one after another, to each isolate in turn, and joins their statuses. */
export async function inTurn(worker, paths, init) {
  const statuses = [];
  for (const [at, path] of paths.split(" ").entries()) {
    statuses.push(await worker.status(path, { isolate: at % worker.urls.length, ...init }));
  }
  return statuses.join(" ");
}

/** Stores keys in a limiter, and gives all that it has. */
export async function storeKeys(worker, object, values) {
  const init = { method: "POST", body: JSON.stringify(values) };
  return await (await worker.fetch(`/keys?object=${object}`, init)).json();
}

export const today = () => Math.floor(Date.now() / DAY_MS);

/** Leaves each shard only this share of a day's calls to spend now. */
export async function spendBudget(worker, callsPerDay, shareLeft) {
  const shareDue = (1 + Date.now() / DAY_MS - today()) / 2;
  const calls = (shareDue - shareLeft) * callsPerDay / COUNT_SHARDS;
  for (let shard = 0; shard < COUNT_SHARDS; shard++) {
    await storeKeys(worker, `counts/${shard}`, { count_calls_v1: { day: today(), calls } });
  }
}
