// Clients that meet the rates and bans. Each has a new address and a short script, so that what it
// must be answered is known, whichever calls to count fail meanwhile.
import { until } from "../harness.ts";
import { VIOLATIONS } from "./findings.ts";
import { COUNTED, GUESSES, ISOLATES, LARGE_QUOTA, SMALL_QUOTA } from "./versions.ts";

const EMBEDDED = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" };
const PATIENCE_MS = 60_000;

/**
 * Steps are `[how many, path, status, headers]`. While counting fails only an isolate's own counts
 * hold, so a client that must be stopped `stays` with one isolate.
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
  tricked: 0.2,
  exempt: 0.2,
};

export class Sessions {
  #started = 0;
  #offenders = new Set();

  constructor(worker, findings) {
    Object.assign(this, { worker, findings });
  }

  async run(name, choose, { stays = SCRIPTS[name].stays } = {}) {
    const { network, isBanned, steps } = SCRIPTS[name];
    const serial = this.#started++;
    const ip = `${COUNTED[network]}.${serial >> 8 & 255}.${serial & 255}`;
    const home = choose.below(ISOLATES);
    if (isBanned) this.#offenders.add(ip);
    this.findings.count(`clients: ${name}`);
    for (const [times, path, expected, headers] of steps) {
      for (let done = 0; done < times;) {
        const isolate = stays ? home : choose.below(ISOLATES);
        const signal = AbortSignal.timeout(PATIENCE_MS);
        const status = await this.worker.status(path, { ip, isolate, headers, signal });
        this.findings.count("requests");
        this.findings.count(`answer: ${status}`);
        if (status === 503) continue;
        done++;
        if (status === expected) continue;
        const what = `${name} ${ip} ${path} gave ${status}, not ${expected}`;
        return this.findings.violation(violationFor(status, expected), what);
      }
    }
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
    this.findings.counts["automatic bans stored"] = stored.size;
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
