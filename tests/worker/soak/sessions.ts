// Clients that meet the rates and bans. Each has a new address and a short script, so that what it
// must be answered is known, whichever calls to count fail meanwhile.
import { until } from "../harness.ts";
import { VIOLATIONS } from "./findings.ts";
import { PATIENCE_MS } from "./traffic.ts";
import {
  CONCURRENT_BESIDE_RATE,
  COUNTED,
  GUESSES,
  ISOLATES,
  LARGE_QUOTA,
  SMALL_QUOTA,
} from "./versions.ts";

const EMBEDDED = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" };
/** In place of a step: an operator lifts the client's ban. */
const LIFT = [];

/**
 * Steps are `[how many, path, status, headers]`. While counting fails only an isolate's own counts
 * hold, so a client that must be stopped `stays` with one isolate. A script's `atOnce` requests are
 * sent together.
 */
const SCRIPTS = {
  withinSmallRate: { network: "smallRate", steps: [[SMALL_QUOTA, "/", 200]] },
  overSmallRate: {
    network: "smallRate",
    stays: true,
    steps: [[SMALL_QUOTA, "/", 200], [3, "/", 429]],
  },
  withinLargeRate: { network: "largeRate", steps: [[LARGE_QUOTA, "/", 200]] },
  overLargeRate: {
    network: "largeRate",
    stays: true,
    steps: [[LARGE_QUOTA, "/", 200], [9, "/", 429]],
  },
  forgetful: { network: "watched", steps: [[GUESSES - 1, "/login", 401], [2, "/", 200]] },
  guesser: {
    network: "watched",
    stays: true,
    isBanned: true,
    steps: [[GUESSES, "/login", 401], [2, "/", 403]],
  },
  scanner: {
    network: "watched",
    stays: true,
    isBanned: true,
    steps: [[1, "/trap", 404], [2, "/", 403]],
  },
  forgiven: {
    network: "watched",
    stays: true,
    isBanned: true,
    steps: [
      [GUESSES - 1, "/login", 401],
      [1, "/trap", 404],
      [1, "/", 403],
      LIFT,
      [GUESSES - 1, "/login", 401],
      [2, "/", 200],
    ],
  },
  withinSlots: { network: "rateAndSlots", atOnce: CONCURRENT_BESIDE_RATE },
  overSlots: { network: "rateAndSlots", atOnce: 2 * CONCURRENT_BESIDE_RATE },
  overSlotsOfOneIsolate: {
    network: "rateAndSlots",
    stays: true,
    atOnce: 2 * CONCURRENT_BESIDE_RATE,
  },
  tricked: { network: "watched", steps: [[1, "/trap", 404, EMBEDDED], [2, "/", 200]] },
  exempt: {
    network: "exempt",
    steps: [[1, "/trap", 200], [GUESSES, "/login", 401], [1, "/", 200]],
  },
};

/** Percent of a connection's turns. A million requests then stay under the cap on automatic bans. */
export const SESSIONS = {
  withinSmallRate: 0.2,
  overSmallRate: 0.2,
  withinLargeRate: 0.02,
  overLargeRate: 0.02,
  forgetful: 0.2,
  guesser: 0.15,
  scanner: 0.15,
  forgiven: 0.02,
  withinSlots: 0.05,
  overSlots: 0.03,
  overSlotsOfOneIsolate: 0.02,
  tricked: 0.2,
  exempt: 0.2,
};

export class Sessions {
  #started = 0;
  #offenders = new Set();

  constructor(worker, findings, publishers) {
    Object.assign(this, { worker, findings, publishers });
  }

  async run(name, choose, { stays = SCRIPTS[name].stays } = {}) {
    const { network, isBanned, atOnce = 0, steps = [] } = SCRIPTS[name];
    const serial = this.#started++;
    const ip = `${COUNTED[network]}.${serial >> 8 & 255}.${serial & 255}`;
    const home = choose.below(ISOLATES);
    if (isBanned) this.#offenders.add(ip);
    this.findings.count(`clients: ${name}`);
    const send = (path, headers) =>
      this.#send(ip, stays ? home : choose.below(ISOLATES), path, headers);

    // The origin reports a client that has too many requests open.
    for (const status of await Promise.all(Array.from({ length: atOnce }, () => send("/")))) {
      if (status === 200 || status === 429 && atOnce > CONCURRENT_BESIDE_RATE) continue;
      const violation = status === 429 ? VIOLATIONS.withinSlots : violationFor(status, 200);
      this.findings.violation(violation, `${name} ${ip} gave ${status}`);
    }
    let isLifted = false;
    for (const step of steps) {
      if (step === LIFT && !(isLifted = await this.#lift(ip, send))) return;
      const [times = 0, path, expected, headers] = step;
      for (let done = 0; done < times; done++) {
        const status = await send(path, headers);
        if (status === expected) continue;
        const violation = isLifted ? VIOLATIONS.unlifted : violationFor(status, expected);
        return this.findings.violation(
          violation,
          `${name} ${ip} ${path} gave ${status}, not ${expected}`,
        );
      }
    }
  }

  /** Repeats a request until an isolate has rules to judge it by. */
  async #send(ip, isolate, path, given) {
    for (;;) {
      const headers = { ...given, "x-isolate": isolate };
      const signal = AbortSignal.timeout(PATIENCE_MS);
      const status = await this.worker.status(path, { ip, isolate, headers, signal });
      this.findings.count("requests");
      this.findings.count(`answer: ${status}`);
      if (status !== 503) return status;
    }
  }

  /** Lifts the ban once it is listed, and gives whether the client was then let in. */
  async #lift(ip, send) {
    const comesTrue = (condition) =>
      until(condition, { timeoutMs: PATIENCE_MS, everyMs: 200 }).catch(() => false);
    const isListed = async () => {
      const status = await send("/");
      if (status !== 403) this.findings.violation(VIOLATIONS.unbanned, `${ip} gave ${status}`);
      const { bans } = await (await this.worker.admin(`/bans?search=${ip}`)).json();
      return bans?.some((ban) => ban.ip === ip);
    };
    // `checkBans` reports one that never comes.
    if (!await comesTrue(isListed)) return false;
    await this.publishers.write("DELETE", "/bans", ip);
    this.#offenders.delete(ip);
    this.findings.count("automatic bans lifted");
    const isLetIn = await comesTrue(async () => await send("/") === 200);
    if (!isLetIn) this.findings.violation(VIOLATIONS.unlifted, `${ip} is still refused`);
    return isLetIn;
  }

  /** With no faults, a small quota is exact across the isolates. */
  async checkExactness(choose) {
    for (let clients = 0; clients < 16; clients++) {
      await this.run("overSmallRate", choose, { stays: false });
    }
  }

  /** Checks that the automatic bans are those of the offenders, all and only. */
  async checkBans() {
    let stored;
    const isComplete = async () => {
      // An isolate sends a batch that is due when it next has a request.
      for (let isolate = 0; isolate < ISOLATES; isolate++) {
        await this.worker.status("/", { isolate });
      }
      stored = await this.#storedBans();
      return this.#offenders.isSubsetOf(stored);
    };
    await until(isComplete, { everyMs: 500 }).catch(() => {});
    for (const ip of stored.difference(this.#offenders)) {
      this.findings.violation(VIOLATIONS.wrongBan, `${ip} is among the bans`);
    }
    for (const ip of this.#offenders.difference(stored)) {
      this.findings.violation(VIOLATIONS.lost, `the automatic ban of ${ip}`);
    }
    const { counts } = this.findings;
    counts["automatic bans stored"] = Math.max(counts["automatic bans stored"] ?? 0, stored.size);
  }

  async #storedBans() {
    const stored = new Set();
    for (let offset = 0;; offset += 10_000) {
      const { bans } = await (await this.worker.admin(`/bans?limit=10000&offset=${offset}`)).json();
      if (bans.length === 0) return stored;
      for (const { ip, rule } of bans) if (rule) stored.add(ip);
    }
  }
}

function violationFor(status, expected) {
  if (status === 403) return VIOLATIONS.wrongBan;
  if (status === 429) return VIOLATIONS.withinRate;
  return { 429: VIOLATIONS.overRate, 403: VIOLATIONS.unbanned }[expected] ?? VIOLATIONS.unexpected;
}
