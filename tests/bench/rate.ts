// Counting a million clients, beside the memory store of express-rate-limit.

import { MemoryStore } from "express-rate-limit";
import { MemoryRateStore, Rule } from "../../mod.ts";
import { RuleHit } from "../../src/gate/limits/hits.ts";
import { figure, interleave, seededRandom, shuffle, speedUpRow } from "./harness.ts";

const CLIENTS = 1_000_000;
const ROUNDS = 4;
const rule = Rule.parse("limit all rate 100/1d");

/** Each makes an empty store, and gives a function that counts requests as its middleware does. */
export const STORES = {
  "ipgate"() {
    const store = new MemoryRateStore();
    return (ips) => {
      for (const ip of ips) store.take([new RuleHit(rule, ip, Date.now())]);
    };
  },
  "express-rate-limit"() {
    const store = new MemoryStore();
    store.init({ windowMs: rule.rate.periodMs });
    // Its timer would keep the store alive after the round.
    clearInterval(store.interval);
    return async (ips) => {
      for (const ip of ips) await store.increment(ip);
    };
  },
};

export function clients(version) {
  const text = (value) =>
    version === 4
      ? `${value >>> 24}.${value >> 16 & 255}.${value >> 8 & 255}.${value & 255}`
      : `2001:db8:${(value >>> 16).toString(16)}:${(value & 0xffff).toString(16)}::1`;
  // An odd multiplier gives each number another value.
  return Array.from({ length: CLIENTS }, (_, at) => text(Math.imul(at, 0x9e37_79b1)));
}

export async function* run() {
  for (const version of [4, 6]) {
    const inOrder = clients(version);
    const ips = JSON.stringify(inOrder);
    const again = JSON.stringify(shuffle(inOrder, seededRandom(version)));
    const filled = {};
    const time = async (count, json) => {
      // New strings each time, as from a socket: the engine remembers the hash of an old one.
      const fresh = JSON.parse(json);
      // Otherwise the first collections of the round would copy them, on the store's time.
      gc();
      const start = performance.now();
      await count(fresh);
      return (performance.now() - start) * 1e6 / CLIENTS;
    };
    const each = (measure) =>
      interleave(
        Object.fromEntries(Object.keys(STORES).map((name) => [name, () => measure(name)])),
        ROUNDS,
        (times) => Math.min(...times),
      );
    const adding = await each((name) => time(filled[name] = STORES[name](), ips));
    yield speedUpRow(`Rate limit, a million new IPv${version} clients`, adding, 3);
    const known = await each((name) => time(filled[name], again));
    yield speedUpRow(`Rate limit, a known IPv${version} client among a million`, known, 3);
  }

  const [ours, theirs] = [
    await bytesPerClient("ipgate"),
    await bytesPerClient("express-rate-limit"),
  ];
  yield {
    work: "Rate limit, memory for each of a million clients",
    ipgate: `${figure(ours)} bytes`,
    beside: `express-rate-limit ${figure(theirs)} bytes`,
    ratio: ours,
    unit: " bytes",
    atMost: 48,
  };
}

async function bytesPerClient(name) {
  const pathOf = (file) => new URL(file, import.meta.url).pathname;
  const args = ["run", "-A", "--v8-flags=--expose-gc", "--config", pathOf("deno.json")];
  const command = new Deno.Command(Deno.execPath(), {
    args: [...args, pathOf("rate_memory.ts"), name],
    stderr: "inherit",
  });
  return Number(new TextDecoder().decode((await command.output()).stdout)) / CLIENTS;
}
