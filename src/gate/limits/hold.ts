// Holds a request's slots until its response has ended, in whatever way.

import { ON_WORKERS, upgradedSocket, whenServed } from "../runtimes.ts";
import type { HeldSlots } from "./slots.ts";
import { lengthOf, watchReadable } from "./streams.ts";
import { pipeBody, relayWebSocket } from "./workerd.ts";

/** Runs the application, and gives its response, wrapped so that its end releases the slots. */
export async function holdResponse(
  request: Request,
  env: unknown,
  respond: () => Response | Promise<Response>,
  slots: HeldSlots,
): Promise<Response> {
  try {
    // Deno closes a request as it upgrades it, so all that is needed of it is read first.
    const { method, signal } = request;
    const watchRequest = () => {
      if (signal.aborted) slots.release();
      signal.addEventListener("abort", slots.release);
      whenServed(env, slots.release);
    };
    // Deno also aborts the signal on an upgrade, although the client is still there.
    const mayUpgrade = !ON_WORKERS && request.headers.has("upgrade");
    if (!mayUpgrade) watchRequest();

    const response = await respond();
    if (slots.isReleased) return response;
    const socket = upgradedSocket(response);
    if (socket) {
      if (socket.readyState === socket.CLOSED) slots.release();
      socket.addEventListener("close", slots.release);
      socket.addEventListener("error", slots.release);
      return response;
    }
    if (mayUpgrade) watchRequest();

    const relayed = ON_WORKERS && relayWebSocket(response, slots.release);
    if (relayed) return relayed;
    if (method === "HEAD" || lengthOf(response) === 0 || !response.body) {
      await slots.releaseAndWait();
      return response;
    }
    const body = ON_WORKERS
      ? pipeBody(response, slots)
      : watchReadable(response.body, slots, { length: lengthOf(response) });
    return new Response(body, response);
  } catch (error) {
    slots.release();
    throw error;
  }
}
