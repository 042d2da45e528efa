/** The real recorders and counters on a made-up clock, so that a whole day takes a moment. */
import { Counters } from "../../../worker/stats/counters.ts";
import { Recorder } from "../../../worker/stats/recorder.ts";
import { readStatsSettings } from "../../../worker/stats/settings.ts";
import { SharedThreshold } from "../../../worker/stats/shared_threshold.ts";

const ALLOWED = { refusal: null, rule: null, logged: [] };
const REFUSED = { ...ALLOWED, refusal: "denied" };
const REQUEST = { url: "https://example.com/", method: "GET" };

/** Stands in for the clock, the timers, chance, the caches and the Durable Object's storage. */
export class World {
  now = Date.UTC(2027, 0, 1);
  calls = 0;
  rowsWritten = 0;
  /** In order of time. */
  timers = [];
  counters;
  #settings;
  #periods = new Map();
  #state = { version: 2, refusals: [], hasAddresses: false };
  #caches = new Map();
  #real = { now: Date.now, random: Math.random, setTimeout, Response };

  constructor({ seed = 1, vars = {} } = {}) {
    Date.now = () => this.now;
    Math.random = () => {
      // Mulberry32.
      let bits = seed = seed + 0x6d2b79f5 | 0;
      bits = Math.imul(bits ^ bits >>> 15, bits | 1);
      bits ^= bits + Math.imul(bits ^ bits >>> 7, bits | 61);
      return ((bits ^ bits >>> 14) >>> 0) / 2 ** 32;
    };
    globalThis.setTimeout = (run, ms) => {
      const time = this.now + ms;
      const before = this.timers.findLastIndex((timer) => timer.time <= time);
      this.timers.splice(before + 1, 0, this.newestTimer = { run, time });
    };
    globalThis.Response = class {
      constructor(body, { headers }) {
        this.text = () => body;
        this.expires = Date.now() + 1000 * /max-age=(\d+)/.exec(headers["Cache-Control"])[1];
      }
    };
    this.#settings = readStatsSettings(vars);
    this.restartObject();
  }

  /** The Durable Object loses its memory. */
  restartObject() {
    const periods = this.#periods;
    this.counters = new Counters({
      periods: (from, to = Infinity) =>
        periods.keys().filter((start) => start >= from && start <= to).map((at) => periods.get(at)),
      setPeriod: (start, traffic) => (this.rowsWritten++, periods.set(start, traffic)),
      state: () => structuredClone(this.#state),
      setState: (state) => (this.rowsWritten++, this.#state = state),
    }, this.#settings);
  }

  /** Gives a function that makes one request to a new isolate. With no `dataCentre`, no cache. */
  isolate(dataCentre) {
    const record = (batch, weight) => (this.calls++, this.counters.record(batch, weight, this.now));
    const cache = {
      match: () => {
        const response = this.#caches.get(dataCentre);
        return response?.expires > this.now ? response : undefined;
      },
      put: (_, response) => dataCentre !== undefined && this.#caches.set(dataCentre, response),
    };
    const env = { STATS: { getByName: () => ({ record }) } };
    const recorder = new Recorder(env, this.#settings, new SharedThreshold(() => cache));
    const ctx = { waitUntil: (done) => this.newestTimer.done = done };
    return (ip = "192.0.2.1", isRefused = false) =>
      recorder.record({ ...isRefused ? REFUSED : ALLOWED, ip }, REQUEST, ctx);
  }

  async advance(ms) {
    const end = this.now + ms;
    while (this.timers[0]?.time <= end) {
      const { run, time, done } = this.timers.shift();
      this.now = time;
      run();
      await done;
    }
    this.now = end;
  }

  /** The traffic of the last `ms`, and its totals. */
  report(ms) {
    const { traffic } = this.counters.report(this.now, 300_000, ms / 300_000 + 1);
    const sum = (kind) => traffic.series.reduce((total, step) => total + step[kind], 0);
    return { ...traffic, allowed: sum("allowed"), refused: sum("refused") };
  }

  [Symbol.dispose]() {
    const { now, random, ...globals } = this.#real;
    Object.assign(globalThis, globals);
    Date.now = now;
    Math.random = random;
  }
}

/**
 * A day of `requests`, a tenth of them refused, over isolates that each live an hour. Some isolates
 * are far busier than others, and a twentieth of all requests come from one client.
 */
export async function simulateDay(world, { isolates, requests, dataCentres }) {
  const hourMs = 3_600_000;
  const stepMs = 24 * hourMs / requests;
  const start = (at) => world.isolate(dataCentres ? at % dataCentres : undefined);
  const slots = Array.from(
    { length: isolates },
    (_, at) => ({ visit: start(at), end: world.now + hourMs * at / isolates }),
  );
  const truth = { allowed: 0, refused: 0, busiest: 0 };
  for (let request = 0; request < requests; request++) {
    const isBusiest = Math.random() < 0.05;
    const at = isBusiest ? 7 % isolates : Math.floor(Math.random() ** 1.5 * isolates);
    const slot = slots[at];
    if (slot.end <= world.now) slot.visit = start(at);
    while (slot.end <= world.now) slot.end += hourMs;
    const isRefused = Math.random() < 0.1;
    slot.visit(isBusiest ? "192.0.2.66" : `198.51.100.${request % 40}`, isRefused);
    truth[isRefused ? "refused" : "allowed"]++;
    if (isBusiest) truth.busiest++;
    await world.advance(stepMs);
  }
  await world.advance(60_000);
  return truth;
}
