// What guardFetch and ipGate share: reading a request, and serving or refusing it.

import { splitUrl } from "../common/url.ts";
import { UNIX } from "./client/proxies.ts";
import type { Admission, Gate, Transport } from "./gate.ts";
import { requestTransport } from "./http_transport.ts";
import { holdResponse } from "./limits/hold.ts";
import type { HttpGuardOptions, Verdict } from "./options.ts";
import { plainRefusal } from "./refusals.ts";
import { isFromUnixSocket, peerAddress, peerLocation, waitUntil } from "./runtimes.ts";

/** Finds a fetch handler's three arguments among those of a guard. */
export interface FetchArguments<Args> {
  request(args: Args): Request;
  env(args: Args): unknown;
  context(args: Args): unknown;
}

export function httpTransport<Args extends unknown[]>(
  options: HttpGuardOptions<Args>,
  parts: FetchArguments<Args>,
): Transport<Args> {
  return requestTransport(options, {
    peer(args) {
      const env = parts.env(args);
      return peerAddress(parts.request(args), env) ?? (isFromUnixSocket(env) ? UNIX : undefined);
    },
    header: (args, name) => parts.request(args).headers.get(name),
    target: (args) => splitUrl(parts.request(args).url),
    method: (args) => parts.request(args).method,
    locate: (args) => peerLocation(parts.request(args)),
    keepAlive: (args, work) => waitUntil(parts.context(args), work),
  });
}

/** Runs the application for an allowed request, counts its answer and holds its slots. */
export function serve(
  { slots, onAnswer }: Admission,
  request: Request,
  env: unknown,
  application: () => Response | Promise<Response>,
): Response | Promise<Response> {
  const respond = onAnswer ? () => countAnswer(onAnswer, application) : application;
  return slots ? holdResponse(request, env, respond, slots) : respond();
}

/** Runs the application, and counts the status that it returns or throws. */
export async function countAnswer(
  onAnswer: (status: number) => Promise<void>,
  application: () => Response | Promise<Response>,
): Promise<Response> {
  try {
    const response = await application();
    await onAnswer(response.status);
    return response;
  } catch (error) {
    // Inside Hono's `every` and `except`, the 401 of an auth middleware is still an exception.
    const status = (error as { status?: unknown } | null)?.status;
    if (typeof status === "number") await onAnswer(status);
    throw error;
  }
}

/**
 * The response to a refused request.
 * @param showApplication Runs the application, if `continues` asks for that.
 */
export async function refuse<Args extends unknown[]>(
  gate: Gate<Args, Response>,
  verdict: Verdict,
  request: Request,
  args: Args,
  showApplication: () => Response | Promise<Response>,
): Promise<Response> {
  // An application that upgrades a request takes the connection, whatever response is sent.
  const mayContinue = !request.headers.has("upgrade");
  const reply = await gate.callOnRefused(verdict, args);
  if (mayContinue && await gate.continues(verdict, args)) {
    try {
      await (await showApplication()).body?.cancel();
    } catch (error) {
      gate.report(error, args);
    }
  }
  return isResponse(reply) ? reply : plainRefusal(verdict);
}

/** Not `instanceof`, since Hono's server for Node replaces the global class. */
export function isResponse(value: unknown): value is Response {
  return (value as Response | undefined)?.headers instanceof Headers && "status" in Object(value);
}
