import { setTimeout as sleep } from "node:timers/promises";
import { COUNT_SHARDS } from "../../../worker/limits/settings.ts";
import { until } from "../harness.ts";
import { VIOLATIONS } from "./findings.ts";
import { LIMITED_HOSTS } from "./traffic.ts";
import { CONCURRENT, CONCURRENT_BESIDE_RATE, COUNTED, ISOLATES, NETWORKS } from "./versions.ts";

const LIMITED_CLIENTS = [NETWORKS.limited, NETWORKS.limitedLeaver]
  .flatMap((network) => Array.from({ length: LIMITED_HOSTS }, (_, host) => `${network}.${host}`));
const SHARDS = Array.from({ length: COUNT_SHARDS }, (_, shard) => `counts/${shard}`);

/** Not for clients that leave: their slot is rightly free before the origin hears of it. */
const LIMITS = [
  { network: NETWORKS.limited, inIsolate: CONCURRENT, inAll: CONCURRENT, holdMs: 30 },
  {
    network: COUNTED.rateAndSlots,
    inIsolate: CONCURRENT_BESIDE_RATE,
    inAll: CONCURRENT_BESIDE_RATE * (1 + (ISOLATES - 1) / 10),
    holdMs: 500,
  },
];

/** Counts the requests that each limited client has open at the origin. */
export class SlotWatch {
  /** Whether an isolate has logged, in this life of workerd, that it holds slots alone. */
  wereLocal = false;
  #open = new Map();
  #excesses = [];

  constructor(findings, isPlain) {
    Object.assign(this, { findings, isPlain });
  }

  async occupy(ip, isolate) {
    const limit = LIMITS.find(({ network }) => ip.startsWith(network));
    if (!limit) return;
    const here = `${ip} in isolate ${isolate}`;
    if (this.#add(here, 1) > limit.inIsolate) this.findings.violation(VIOLATIONS.overLimit, here);
    if (this.#add(ip, 1) > limit.inAll) this.#excesses.push(ip);
    await sleep(limit.holdMs);
    for (const key of [here, ip]) this.#add(key, -1);
  }

  #add(key, requests) {
    const open = (this.#open.get(key) ?? 0) + requests;
    if (open === 0) this.#open.delete(key);
    else this.#open.set(key, open);
    return open;
  }

  /** At the end of a life: a limit holds across isolates unless one has said that it cannot. */
  checkExactness() {
    if (!this.wereLocal) this.findings.count("lives with slots checked across isolates");
    for (const ip of this.#excesses.splice(0)) {
      if (this.wereLocal) this.findings.count("requests over a limit while slots were local");
      else this.findings.violation(VIOLATIONS.overLimit, ip);
    }
    this.wereLocal = false;
  }

  /** With no request in flight, no object may have a lease, nor an isolate a slot. */
  async checkLeaks(worker) {
    const comesTrue = (condition) => until(condition, { timeoutMs: 15_000 }).catch(() => false);
    for (const object of this.isPlain ? LIMITED_CLIENTS : SHARDS) {
      const leases = async () => {
        const query = (text) => worker.sql("ClientLimiter", object, text);
        const tables = await query("SELECT 1 FROM sqlite_master WHERE name = 'leases_v1'");
        return tables.length > 0 ? query("SELECT rule, id FROM leases_v1") : [];
      };
      await comesTrue(async () => (await leases()).length === 0);
      for (const { rule, id } of await leases()) {
        this.findings.violation(VIOLATIONS.leaked, `${object} ${rule} ${id}`);
      }
    }
    for (const ip of LIMITED_CLIENTS) {
      for (let isolate = 0; isolate < ISOLATES; isolate++) {
        const init = { ip, isolate, headers: { "x-isolate": isolate } };
        const areAllFree = async () => {
          const responses = [];
          while (responses.length < CONCURRENT) responses.push(await worker.fetch("/held", init));
          await Promise.all(responses.map((response) => response.text()));
          return responses.every(({ ok }) => ok);
        };
        if (await comesTrue(areAllFree)) continue;
        this.findings.violation(VIOLATIONS.leaked, `${ip} in isolate ${isolate}`);
      }
      this.findings.count("clients checked for leaked slots");
    }
  }
}
