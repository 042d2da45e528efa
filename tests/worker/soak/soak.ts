import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { startWorker, until } from "../harness.ts";
import { StorageFaults } from "./faults.ts";
import { Publishers } from "./publishers.ts";
import { SESSIONS, Sessions } from "./sessions.ts";
import { startDns, startOrigin } from "./servers.ts";
import { SlotWatch } from "./slots.ts";
import { chooser, Findings } from "./findings.ts";
import { checkLogs, sendRequest } from "./traffic.ts";
import { ISOLATES, NETWORKS } from "./versions.ts";

const CONNECTIONS = 32;
const OPERATORS = 3;
const AMPLE_CALLS = 1e9;
const FEW_CALLS = 1000;

const together = (howMany, work) => Promise.all(Array.from({ length: howMany }, (_, n) => work(n)));

/**
 * Runs at least `requests` requests and `publishes` publishes, spread over `restarts` lives of workerd.
 * A tenth as many then go to a deployment without rates and bans, whose slots have no budget.
 */
export async function soak(plan, progress = () => {}) {
  const findings = new Findings();
  const deadline = AbortSignal.timeout(plan.minutes * 60_000);
  await soakDeployment(plan, findings, deadline, progress);
  const [requests, publishes] = [plan.requests, plan.publishes].map((all) => Math.ceil(all / 10));
  const plain = { seed: plan.seed, requests, publishes, restarts: 1, isPlain: true };
  await soakDeployment(plain, findings, deadline, progress);
  return findings;
}

async function soakDeployment(plan, findings, deadline, progress) {
  const { seed, requests, publishes, restarts, isPlain } = plan;
  const faults = new StorageFaults(chooser(seed, 0), findings, async (key) => {
    const value = await (await worker.kv()).get(key, "arrayBuffer");
    return value && Buffer.from(value);
  });
  const slots = new SlotWatch(findings, isPlain);
  await using origin = await startOrigin(findings, slots);
  await using dns = await startDns(chooser(seed, 1), findings);
  const vars = {
    ORIGIN: origin.url,
    DNS_ENDPOINT: dns.url,
    DNS_TIMEOUT_SECONDS: 0.2,
    RULES_REFRESH_SECONDS: 0.1,
    RULES_GRACE_SECONDS: 2,
    // Longer than the run, so that expiry hides no leak.
    LIMIT_LEASE_SECONDS: 3600,
    AUTO_BAN_WRITES_PER_DAY: 1e9,
  };
  const restartWith = (callsPerDay) =>
    worker.restart({ vars: { ...vars, RATE_CALLS_PER_DAY: isPlain ? undefined : callsPerDay } });
  await using worker = await startWorker({
    isolates: ISOLATES,
    objectsApart: true,
    entry: new URL("entry.ts", import.meta.url),
    onKv: faults.onKv,
    onObject: faults.onObject,
    vars,
  });
  const publishers = new Publishers(worker, chooser(seed, 2), findings, deadline, isPlain);
  const clients = Array.from({ length: CONNECTIONS }, (_, n) => chooser(seed, 3 + n));
  const sessions = new Sessions(worker, findings, publishers);
  const generationsSeen = new Set();
  const sentBefore = findings.counts.requests ?? 0;
  const sent = () => (findings.counts.requests ?? 0) - sentBefore;

  await publishers.write("POST", "/bans", `${NETWORKS.banned}.0/24`);
  await publishers.publish(0);
  // A cold isolate may start on what KV holds, and the versions so far have the bundled rules.
  await until(async () => !(await (await worker.admin("/status")).json()).spread.pending);

  for (let life = 1; life <= restarts; life++) {
    // Every isolate starts cold, with the faults already on.
    faults.enabled = true;
    await restartWith(life % 3 === 2 ? FEW_CALLS : AMPLE_CALLS);

    const isPublishing = () => publishers.generations < publishes * life / restarts;
    const publishing = together(OPERATORS, async (operator) => {
      while (isPublishing()) {
        // Keeps the publishes spread over the traffic.
        const isEarly = publishers.generations / publishes > sent() / requests;
        await (isEarly ? sleep(20, undefined, { signal: deadline }) : publishers.publish(operator));
      }
    });
    const traffic = together(CONNECTIONS, async (connection) => {
      const choose = clients[connection];
      // Even a short run has every script once.
      const first = !isPlain && Object.keys(SESSIONS)[connection];
      if (first) await sessions.run(first, choose);
      while (sent() < requests * life / restarts || isPublishing()) {
        deadline.throwIfAborted();
        const session = !isPlain && choose.weighted(SESSIONS);
        await (session ? sessions.run(session, choose) : sendRequest(worker, choose, findings));
        checkLogs(worker, findings, generationsSeen, slots);
      }
    });
    await Promise.all([publishing, traffic]);

    faults.enabled = false;
    await slots.checkLeaks(worker);
    await sessions.checkBans();
    checkLogs(worker, findings, generationsSeen, slots);
    slots.checkExactness();

    // workerd is killed straight after these are acknowledged, with KV likely still behind.
    faults.enabled = true;
    await together(OPERATORS, (operator) => publishers.publish(operator));
    faults.enabled = false;
    await restartWith(AMPLE_CALLS);
    findings.count("restarts");
    await publishers.checkSurvival();
    await sessions.checkBans();
    if (!isPlain) await sessions.checkExactness(clients[0]);
    progress(`${sent()} requests, ${publishers.generations} publishes, ${life} restarts`);
  }
}
