import { IPGateError } from "../address/errors.ts";

/** Timers take a longer delay for none at all. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** Settles as `work` does, or rejects once the time is up. No timer outlives it. */
export function withTimeout<Result>(work: Promise<Result>, timeoutMs: number): Promise<Result> {
  return new Promise((resolve, reject) => {
    const expire = () => reject(new IPGateError("timeout", `Gave up after ${timeoutMs} ms`));
    const timer = setTimeout(expire, Math.min(timeoutMs, LONGEST_DELAY_MS));
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

/** The value of a time-out option. */
export function timeoutOption(name: string, value: number | undefined, fallback: number): number {
  if (value === undefined) return fallback;
  if (typeof value === "number" && value > 0) return value;
  throw new TypeError(`${name} must be a positive number of milliseconds, not ${String(value)}`);
}
