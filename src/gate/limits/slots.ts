// `limit … concurrent`: each open request of a client takes one slot.

import { IPGateError } from "../../common/errors.ts";
import { withTimeout } from "../../common/timeout.ts";
import type { Rule } from "../../policy/rule.ts";
import { clientKey } from "../client/clients.ts";
import type { Limiter, Release, Slot } from "../options.ts";
import { distinctRules, ipv6PrefixOf } from "./hits.ts";

const MAX_RELEASE_WAIT_MS = 1000;

/** A count exists only while its client has a request open, so few servers come near this. */
const MAX_COUNTS = 1_000_000;

export class MemoryLimiter implements Limiter<unknown[]> {
  readonly #counts = new Map<string, number>();

  acquire({ client, rule, concurrent }: Slot, ..._args: unknown[]): Release | null {
    const key = `${client} ${rule}`;
    const count = this.#counts.get(key) ?? 0;
    if (count >= concurrent) return null;
    if (count === 0 && this.#counts.size >= MAX_COUNTS) {
      throw new IPGateError("too-many-slots", `Cannot count more than ${MAX_COUNTS} open slots`);
    }
    this.#counts.set(key, count + 1);
    return () => {
      const left = this.#counts.get(key)! - 1;
      if (left === 0) this.#counts.delete(key);
      else this.#counts.set(key, left);
    };
  }
}

/** The slots that one request or connection holds. */
export class HeldSlots {
  /** Resolves once the slots have been given back. It never rejects. */
  readonly released: Promise<void>;
  readonly #releases: Release[] = [];
  readonly #report: (error: unknown) => void;
  #resolve!: () => void;
  #isReleased = false;

  constructor(report: (error: unknown) => void) {
    this.#report = report;
    this.released = new Promise((resolve) => this.#resolve = resolve);
  }

  get isReleased(): boolean {
    return this.#isReleased;
  }

  /**
   * Takes a slot of each rule, and stops at the first that is full.
   * @returns That rule, if any. The caller releases the slots that were taken.
   */
  async take(
    rules: readonly Rule[],
    ip: string,
    acquire: (slot: Slot) => Release | null | Promise<Release | null>,
  ): Promise<Rule | undefined> {
    for (const rule of distinctRules(rules)) {
      const { text, concurrent } = rule;
      if (concurrent === undefined) continue;
      const client = clientKey(ip, ipv6PrefixOf(rule));
      const release = await acquire({ client, rule: text, concurrent });
      if (!release) return rule;
      this.#releases.push(release);
    }
  }

  /** Gives the slots back. Only the first call counts. */
  readonly release = (): void => {
    if (this.#isReleased) return;
    this.#isReleased = true;
    const giveBack = async (release: Release) => await release();
    Promise.all(this.#releases.map((release) => giveBack(release).catch(this.#report)))
      .then(() => this.#resolve());
  };

  /**
   * Gives the slots back and waits briefly for the limiter. Call it before ending a response, so
   * that the client's next request finds them free.
   */
  readonly releaseAndWait = (): Promise<void> => {
    this.release();
    return withTimeout(this.released, MAX_RELEASE_WAIT_MS).catch(() => {});
  };
}
