import { unknownOptions } from "../gate/setup_mistakes.ts";
import type { Policy } from "../policy/policy.ts";

/** Rules that keep themselves current. Pass it to any guard as its source. */
export interface LiveSource {
  /** The rules in force. Read it anew for each request. */
  readonly policy: Policy;
  /**
   * Updates now, ahead of the schedule. A failure goes to `onError`, as any later one does, so this
   * never rejects.
   */
  refresh(): Promise<void>;
  /** Stops all updates. The last rules stay in force. */
  close(): void;
}

export type Report = (error: unknown) => void;

/** Gives a form of `options.onError` that cannot throw, having told it of any unknown option. */
export function reporterFor(
  options: { readonly onError?: (error: unknown) => unknown },
  optionNames: readonly string[],
): Report {
  const log = (error: unknown) => console.error("ipgate:", error);
  const { onError = log } = options;
  const report: Report = (error) => void (async () => await onError(error))().catch(log);
  unknownOptions(options, optionNames).forEach(report);
  return report;
}
