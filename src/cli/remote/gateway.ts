// Connects the admin API's client to the command line: its settings, progress and advice.

import process from "node:process";
import { AdminClient, ApiError, readGatewayUrl, readToken } from "../../api/mod.ts";
import { SECOND_MS } from "../../common/time.ts";
import type { Arguments, Flags } from "../command.ts";
import { CommandError, type Problem, usageError } from "../errors.ts";
import { mebibytes } from "../files.ts";
import { showProgress } from "../terminal.ts";

const DEFAULT_TIMEOUT_S = 120;
const MAX_TIMEOUT_S = 86_400;
const TICK_MS = 250;

export const TIMEOUT_FLAG: Flags = {
  timeout: { value: "SECONDS", help: `How long to wait for a call (default ${DEFAULT_TIMEOUT_S})` },
};

/** What to do next, in the CLI's own terms, which the client's messages cannot use. */
const ADVICE: Partial<Record<ApiError["code"], string>> = {
  unauthorized: " Check IPGATE_TOKEN.",
  stale: " Nothing was changed: look again, with a new dry run or pull.",
  timeout: " --timeout gives it longer.",
  redirect: " Set IPGATE_URL to the gateway itself.",
};

/** A client for the gateway that IPGATE_URL and IPGATE_TOKEN name. */
export function connect(args: Arguments): AdminClient {
  const timeout = args.integer("timeout") ?? DEFAULT_TIMEOUT_S;
  if (timeout < 1 || timeout > MAX_TIMEOUT_S) {
    throw usageError(`--timeout takes from 1 to ${MAX_TIMEOUT_S} seconds.`);
  }
  const origin = readGatewayUrl(process.env.IPGATE_URL?.trim(), "IPGATE_URL");
  const token = readToken(process.env.IPGATE_TOKEN, "IPGATE_TOKEN");
  // Deno's fetch would hand a plain request, token and all, to the proxy in HTTP_PROXY.
  if (origin.startsWith("http:")) process.env.NO_PROXY = new URL(origin).hostname;
  return new AdminClient({
    origin,
    token,
    timeoutMs: timeout * SECOND_MS,
    fetch: fetchWithProgress,
    onProgress: (bytes) => showProgress(`Downloading: ${mebibytes(bytes)}`),
  });
}

function fetchWithProgress(url: URL, init: RequestInit): Promise<Response> {
  const started = Date.now();
  const ticker = setInterval(() => {
    showProgress(`Waiting for ${url.host}: ${Math.round((Date.now() - started) / SECOND_MS)} s`);
  }, TICK_MS);
  return fetch(url, init).finally(() => clearInterval(ticker));
}

/** Adds the file to a problem that the gateway found in the body of a call. */
export type Locate = (problem: Problem) => Problem;

/** A failed call as the CLI reports it. */
export function toCommandError(
  { code, message, problems }: ApiError,
  locate: Locate = (problem) => problem,
): CommandError {
  const summary = code === "bad-policy" && problems.length > 0
    ? "The gateway refused the rules. Nothing was changed."
    : message + (ADVICE[code] ?? "");
  return new CommandError(code, summary, problems.map(locate));
}

/** Awaits a call that sends a file, and places the gateway's objections in that file. */
export async function withProblemsLocated<Answer>(
  call: Promise<Answer>,
  locate: Locate,
): Promise<Answer> {
  try {
    return await call;
  } catch (error) {
    throw error instanceof ApiError ? toCommandError(error, locate) : error;
  }
}
