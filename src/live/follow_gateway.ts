import { AdminClient } from "../api/client.ts";
import { readGatewayUrl, readToken } from "../api/settings.ts";
import { IPGateError, messageOf } from "../common/errors.ts";
import { timeoutOption } from "../common/timeout.ts";
import { type PerClientSource, POLICY_FOR } from "../gate/gate.ts";
import { GatewayCopy } from "./gateway_copy.ts";
import { Schedule } from "./schedule.ts";
import { type LiveSource, reporterFor } from "./source.ts";

/** The options of `followGateway`. */
export interface FollowGatewayOptions {
  /** The site that the gateway guards, such as `https://example.com`. */
  readonly url: string | URL | undefined;
  /** A token with the scope `read`. */
  readonly token: string | undefined;
  /** The time from one check for changes to the next. The default is 10,000. */
  readonly everyMs?: number;
  /** How long each call may take. The default is 30,000. */
  readonly timeoutMs?: number;
  /** Told of updates that fail. The default is `console.error`. */
  readonly onError?: (error: unknown) => unknown;
}

const OPTION_NAMES: readonly (keyof FollowGatewayOptions)[] = [
  "url",
  "token",
  "everyMs",
  "timeoutMs",
  "onError",
];
const EVERY_MS = 10_000;
const TIMEOUT_MS = 30_000;
/** While a gateway keeps failing, the wait between checks doubles up to this many times its length. */
const MAX_BACKOFF = 4;

/**
 * Copies a gateway's rules, lists and bans, and keeps them current. It downloads only what has
 * changed. While the gateway cannot be reached, the last copy stays in force and its bans still lapse.
 *
 * @throws {IPGateError} If the URL or token is of no use, or the first copy cannot be made.
 */
export async function followGateway(options: FollowGatewayOptions): Promise<LiveSource> {
  const report = reporterFor(options, OPTION_NAMES);
  const everyMs = timeoutOption("everyMs", options.everyMs, EVERY_MS);
  const closing = new AbortController();
  const { signal } = closing;
  const client = new AdminClient({
    origin: readGatewayUrl(options.url?.toString(), "url"),
    token: readToken(options.token, "token"),
    timeoutMs: timeoutOption("timeoutMs", options.timeoutMs, TIMEOUT_MS),
    signal,
  });
  let copy = await GatewayCopy.fetch(client);
  let backoff = 1;

  async function update(): Promise<number> {
    try {
      const next = await GatewayCopy.fetch(client, copy);
      if (!signal.aborted) copy = next;
      backoff = 1;
    } catch (cause) {
      const code = cause instanceof IPGateError ? cause.code : "unreachable";
      const message = `The gateway's last rules stay in force. ${messageOf(cause)}`;
      if (!signal.aborted) report(new IPGateError(code, message, { cause }));
      backoff = Math.min(2 * backoff, MAX_BACKOFF);
    }
    return everyMs * backoff;
  }

  const schedule = new Schedule(update, everyMs, signal);
  const source: LiveSource & PerClientSource = {
    get policy() {
      return copy.policyAt(Date.now());
    },
    [POLICY_FOR]: (ip, now) => copy.policyFor(ip, now),
    refresh: () => schedule.run(),
    close: () => closing.abort(),
  };
  return source;
}
