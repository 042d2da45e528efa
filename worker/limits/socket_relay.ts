// To see a WebSocket close, its messages must be relayed. A Worker would pay for all of them from
// one request's CPU time, while a Durable Object's is renewed with each. So the client's object
// opens the socket to the origin, and keeps the request's leases for as long as it lasts.

import { relayWebSocket } from "../../src/gate/limits/workerd.ts";
import type { Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { KeptLease, type LeaseTerms } from "./leases.ts";
import { limiterObject } from "./limiter_stub.ts";

const LEASES_HEADER = "x-ipgate-leases";

/** In the Worker: sends the request on through the object, which keeps the leases if it upgrades. */
export async function sendThroughRelay(
  env: Env,
  outbound: Request,
  leases: readonly KeptLease[],
): Promise<Response> {
  const request = new Request(outbound);
  request.headers.set(LEASES_HEADER, JSON.stringify(leases.map(({ terms }) => terms)));
  const response = await limiterObject(env, leases[0].terms.client).fetch(request);
  if (response.status === 101) leases.forEach((lease) => lease.handOver());
  return response;
}

/**
 * In the object: fetches the origin, and relays the socket if it gives one.
 * @param onOpen Told of the leases that are now kept here. It gives what to call once they are not.
 */
export async function relay(
  env: Env,
  request: Request,
  onOpen: (leases: LeaseTerms[]) => () => void,
): Promise<Response> {
  const terms: LeaseTerms[] = JSON.parse(request.headers.get(LEASES_HEADER)!);
  const outbound = new Request(request, { redirect: "manual" });
  outbound.headers.delete(LEASES_HEADER);
  const response = await fetch(outbound);
  if (response.status !== 101) return response;

  const onClose = onOpen(terms);
  const onError = (cause: unknown) =>
    logFailure("error", new Error("A slot was left to expire", { cause }));
  const leases = terms.map((each) => new KeptLease(env, each, onError));
  return relayWebSocket(response, () => {
    leases.forEach((lease) => lease.release());
    onClose();
  })!;
}
