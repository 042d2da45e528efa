import { IPGateError } from "./errors.ts";

/** Timers treat a longer delay as no delay. */
export const MAX_DELAY_MS = 0x7fff_ffff;

/**
 * Settles as `work` does, or rejects with the code `timeout` once the time is up. The work itself
 * goes on. `what` names it in the message.
 */
export function withTimeout<Result>(
  work: PromiseLike<Result>,
  timeoutMs: number,
  what?: string,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      const message = what
        ? `${what} took over ${timeoutMs / 1000} s`
        : `Gave up after ${timeoutMs} ms`;
      reject(new IPGateError("timeout", message));
    }, Math.min(timeoutMs, MAX_DELAY_MS));
    Promise.resolve(work).finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

/** Whether `withTimeout` threw this. */
export function isTimeout(error: unknown): error is IPGateError<"timeout"> {
  return error instanceof IPGateError && error.code === "timeout";
}

/** The value of a time-out option. */
export function timeoutOption(name: string, value: number | undefined, fallback: number): number {
  if (value === undefined) return fallback;
  if (typeof value === "number" && value > 0) return value;
  throw new TypeError(`${name} must be a positive number of milliseconds, not ${String(value)}`);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
