import { MAX_DELAY_MS } from "../common/timeout.ts";

/** Runs a job again and again, one run at a time, on timers that do not keep a process alive. */
export class Schedule {
  readonly #job: () => Promise<number>;
  readonly #signal: AbortSignal;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #latest: Promise<void> = Promise.resolve();
  #waiting: Promise<void> | undefined;

  /** `job` gives the milliseconds until its next run, and must not reject. */
  constructor(job: () => Promise<number>, firstDelayMs: number, signal: AbortSignal) {
    this.#job = job;
    this.#signal = signal;
    signal.addEventListener("abort", () => clearTimeout(this.#timer));
    this.#runIn(firstDelayMs);
  }

  /** Resolves after a run that began later than this call. Calls that wait together share one. */
  run(): Promise<void> {
    return this.#waiting ??= this.#latest = this.#latest.then(async () => {
      this.#waiting = undefined;
      clearTimeout(this.#timer);
      if (!this.#signal.aborted) this.#runIn(await this.#job());
    });
  }

  #runIn(delayMs: number): void {
    if (this.#signal.aborted) return;
    const rest = delayMs - MAX_DELAY_MS;
    this.#timer = setTimeout(
      () => rest > 0 ? this.#runIn(rest) : this.run(),
      Math.min(delayMs, MAX_DELAY_MS),
    );
    unref(this.#timer);
  }
}

/** A timer is an object in Node, and a number in older releases of Deno. */
function unref(timer: unknown): void {
  if (typeof timer !== "number") return (timer as { unref?(): void }).unref?.();
  (globalThis as { Deno?: { unrefTimer(id: number): void } }).Deno?.unrefTimer(timer);
}
