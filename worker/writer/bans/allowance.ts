import { DAY_MS } from "../../../src/common/time.ts";

/** The share of a day's allowance that can be spent at once. The rest comes evenly. */
const BURST_SHARE = 1 / 3;

/**
 * A token bucket that gives at most `perDay` in any 24 hours. Its whole state is the time at which
 * it will be full again, so a flood slows what it pays for without stopping it until midnight.
 */
export class Allowance {
  readonly burst: number;
  readonly #unitMs: number;

  constructor(perDay: number) {
    this.burst = Math.max(1, Math.floor(perDay * BURST_SHARE));
    this.#unitMs = DAY_MS / (perDay - this.burst);
  }

  available(fullAt: number, now: number): number {
    return this.burst - Math.ceil(Math.max(0, fullAt - now) / this.#unitMs);
  }

  /** When `units` will be available. */
  availableAt(fullAt: number, units: number): number {
    return Math.ceil(fullAt - (this.burst - units) * this.#unitMs);
  }

  /** Gives the new `fullAt`. */
  spend(fullAt: number, units: number, now: number): number {
    return Math.max(fullAt, now) + units * this.#unitMs;
  }
}
