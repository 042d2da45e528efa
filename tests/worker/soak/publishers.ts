import { setTimeout as sleep } from "node:timers/promises";
import { IPSet } from "../../../mod.ts";
import { until } from "../harness.ts";
import { VIOLATIONS } from "./findings.ts";
import { ISOLATES, listOf, policyOf } from "./versions.ts";

/** Operators who change the rules at the same time, and remember what was acknowledged. */
export class Publishers {
  generations = 0;
  #turns = [];
  /** Acknowledged since the last check, as `{ version, text }`. */
  #policies = [];
  #lists = new Map();
  #bans = [];

  constructor(worker, choose, findings, deadline, isPlain) {
    Object.assign(this, { worker, choose, findings, deadline, isPlain });
  }

  /**
   * Uploads a list, publishes a policy that uses it, and adds a ban. Each operator alternates
   * between two lists of their own, so no version pairs a policy with another generation's list.
   */
  async publish(operator) {
    const generation = ++this.generations;
    const turn = this.#turns[operator] = (this.#turns[operator] ?? 0) + 1;
    const name = `operator${operator}-${turn % 2}`;
    const list = listOf(generation);
    await this.write("PUT", `/lists/${name}`, list.join("\n"));
    this.#lists.set(name, list);

    const text = policyOf(generation, name, this.isPlain);
    const { version } = await this.write("PUT", "/policy", text);
    this.#policies.push({ version, text });
    this.findings.count("publishes");

    const ban = `10.9.${generation >> 8}.${generation & 255}`;
    await this.write("POST", "/bans", ban);
    this.#bans.push(ban);
  }

  /** Repeats a write until it is acknowledged. */
  async write(method, path, body) {
    for (;; await sleep(50)) {
      const isolate = this.choose.below(ISOLATES);
      const response = await this.worker.admin(path, {
        method,
        body,
        isolate,
        signal: this.deadline,
      });
      const answer = await response.text();
      this.findings.count(response.ok ? "writes acknowledged" : "writes failed and repeated");
      if (response.ok) return JSON.parse(answer);
      if (response.status !== 503) {
        this.findings.violation(
          VIOLATIONS.unexpected,
          `${path} gave ${response.status}: ${answer}`,
        );
      }
    }
  }

  /** Checks that all that was acknowledged is stored, and comes into force in every isolate. */
  async checkSurvival() {
    const expect = (isThere, what) => {
      this.findings.count("writes checked after a restart");
      if (!isThere) this.findings.violation(VIOLATIONS.lost, what);
    };
    const read = async (path) => (await this.worker.admin(path)).text();

    const policies = this.#policies.splice(0).sort((a, b) => a.version - b.version);
    const kept = JSON.parse(await read("/versions")).versions;
    for (const { version, text } of policies) {
      const isPastHistory = version < kept.at(-1).id && kept[0].id - version >= 100;
      if (isPastHistory) continue;
      expect(JSON.parse(await read(`/versions/${version}`)).text === text, `version ${version}`);
    }
    expect(await read("/policy") === policies.at(-1).text, "the latest policy");

    for (const [name, entries] of this.#lists) {
      const stored = IPSet.from((await read(`/lists/${name}`)).match(/^[\d./]+$/gm) ?? []);
      expect(stored.equals(IPSet.from(entries)), `the list ${name}`);
    }

    for (let isolate = 0; isolate < ISOLATES; isolate++) {
      const isRefused = async (ip) => await this.worker.status("/", { ip, isolate }) === 403;
      await until(() => isRefused(this.#bans.at(-1))).catch(() => {});
      for (const ip of this.#bans) expect(await isRefused(ip), `the ban of ${ip}`);
    }
  }
}
