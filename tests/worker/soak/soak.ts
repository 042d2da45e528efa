import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { startWorker, until } from "../harness.ts";
import { StorageFaults } from "./faults.ts";
import { Publishers } from "./publishers.ts";
import { SESSIONS, Sessions } from "./sessions.ts";
import { startDns, startOrigin } from "./servers.ts";
import { chooser, Findings, VIOLATIONS } from "./findings.ts";
import { checkLogs, LIMITED_HOSTS, sendRequest } from "./traffic.ts";
import { ISOLATES, NETWORKS } from "./versions.ts";

const CONNECTIONS = 32;
const OPERATORS = 3;

const together = (howMany, work) => Promise.all(Array.from({ length: howMany }, (_, n) => work(n)));

/** Runs at least `requests` requests and `publishes` publishes, spread over `restarts` lives of workerd. */
export async function soak({ seed, requests, publishes, restarts, minutes }, progress = () => {}) {
  const findings = new Findings();
  const deadline = AbortSignal.timeout(minutes * 60_000);
  const faults = new StorageFaults(chooser(seed, 0), findings, async (key) => {
    const value = await (await worker.kv()).get(key, "arrayBuffer");
    return value && Buffer.from(value);
  });
  await using origin = await startOrigin(findings);
  await using dns = await startDns(chooser(seed, 1), findings);
  await using worker = await startWorker({
    isolates: ISOLATES,
    objectsApart: true,
    entry: new URL("entry.ts", import.meta.url),
    onKv: faults.onKv,
    onObject: faults.onObject,
    vars: {
      ORIGIN: origin.url,
      DNS_ENDPOINT: dns.url,
      DNS_TIMEOUT_SECONDS: 0.2,
      RULES_REFRESH_SECONDS: 0.1,
      RULES_GRACE_SECONDS: 2,
      // Longer than the run, so that expiry hides no leak.
      LIMIT_LEASE_SECONDS: 3600,
      RATE_CALLS_PER_DAY: 1e9,
      AUTO_BAN_WRITES_PER_DAY: 1e9,
    },
  });
  const publishers = new Publishers(worker, chooser(seed, 2), findings, deadline);
  const clients = Array.from({ length: CONNECTIONS }, (_, n) => chooser(seed, 3 + n));
  const sessions = new Sessions(worker, findings);
  const generationsSeen = new Set();
  const sent = () => findings.counts.requests ?? 0;

  await publishers.write("POST", "/bans", `${NETWORKS.banned}.0/24`);
  await publishers.publish(0);
  // A cold isolate may start on what KV holds, and the versions so far have the bundled rules.
  await until(async () => !(await (await worker.admin("/status")).json()).spread.pending);

  for (let life = 1; life <= restarts; life++) {
    // Every isolate starts cold, with the faults already on.
    faults.enabled = true;
    await worker.restart();

    const isPublishing = () => publishers.generations < publishes * life / restarts;
    const publishing = together(OPERATORS, async (operator) => {
      while (isPublishing()) {
        // Keeps the publishes spread over the traffic.
        const isEarly = publishers.generations / publishes > sent() / requests;
        await (isEarly ? sleep(20, undefined, { signal: deadline }) : publishers.publish(operator));
      }
    });
    const traffic = together(CONNECTIONS, async (connection) => {
      while (sent() < requests * life / restarts || isPublishing()) {
        deadline.throwIfAborted();
        const choose = clients[connection];
        const session = choose.weighted(SESSIONS);
        await (session ? sessions.run(session, choose) : sendRequest(worker, choose, findings));
        checkLogs(worker, findings, generationsSeen);
      }
    });
    await Promise.all([publishing, traffic]);

    faults.enabled = false;
    await checkSlots(worker, findings);
    await sessions.checkBans();
    checkLogs(worker, findings, generationsSeen);

    // workerd is killed straight after these are acknowledged, with KV likely still behind.
    faults.enabled = true;
    await together(OPERATORS, (operator) => publishers.publish(operator));
    faults.enabled = false;
    await worker.restart();
    findings.count("restarts");
    await publishers.checkSurvival();
    await sessions.checkBans();
    await sessions.checkExactness(clients[0]);
    progress(`${sent()} requests, ${publishers.generations} publishes, ${life} restarts`);
  }
  return findings;
}

/** With no request in flight, no lease may remain. */
async function checkSlots(worker, findings) {
  for (const network of [NETWORKS.limited, NETWORKS.limitedLeaver]) {
    for (let host = 0; host < LIMITED_HOSTS; host++) {
      const ip = `${network}.${host}`;
      const leases = () => worker.sql("ClientLimiter", ip, "SELECT id FROM leases_v1");
      await until(async () => (await leases()).length === 0, { timeoutMs: 15_000 }).catch(() => {});
      for (const { id } of await leases()) findings.violation(VIOLATIONS.leaked, `${ip} ${id}`);
      findings.count("clients checked for leaked slots");
    }
  }
}
