// Holds a request's slots until its response has ended, in whatever way.

import { ON_WORKERS, upgradedSocket, whenServed } from "../runtimes.ts";
import type { HeldSlots } from "./limits.ts";
import { watchReadable } from "./streams.ts";
import { pipeBody, relayWebSocket } from "./workerd.ts";

/** Runs the application, and gives its response or one that stands for it. */
export async function holdResponse(
  request: Request,
  env: unknown,
  respond: () => Response | Promise<Response>,
  lease: HeldSlots,
): Promise<Response> {
  try {
    // Deno closes a request as it upgrades it, so all that is needed of it is read first.
    const { method, signal } = request;
    const watchRequest = () => {
      if (signal.aborted) lease.end();
      signal.addEventListener("abort", lease.end);
      whenServed(env, lease.end);
    };
    // Deno also aborts the signal then, although the client is still there.
    const mayUpgrade = !ON_WORKERS && request.headers.has("upgrade");
    if (!mayUpgrade) watchRequest();

    const response = await respond();
    const socket = upgradedSocket(response);
    if (socket) {
      if (socket.readyState === socket.CLOSED) lease.end();
      socket.addEventListener("close", lease.end);
      socket.addEventListener("error", lease.end);
      return response;
    }
    if (mayUpgrade) watchRequest();

    const relayed = ON_WORKERS && relayWebSocket(response, lease.end);
    if (relayed) return relayed;
    if (method === "HEAD" || response.body === null) {
      await lease.settle();
      return response;
    }
    const body = ON_WORKERS ? pipeBody(response, lease) : watchReadable(response.body, lease);
    return new Response(body, response);
  } catch (error) {
    lease.end();
    throw error;
  }
}
