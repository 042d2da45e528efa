// To see a WebSocket close, its messages must be relayed. A Worker would pay for all of them from
// one request's CPU time, while a Durable Object's is renewed with each. So an object opens the
// socket to the origin, and keeps the request's leases for as long as it lasts.

import { relayWebSocket } from "../../src/gate/limits/workerd.ts";
import type { Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { KeptLease, type LeaseTerms, type MovableLease } from "./leases.ts";
import { limiterObject } from "./limiter_stub.ts";
import { mayBeOnFreePlan } from "./settings.ts";
import { SocketLease } from "./socket_lease.ts";

const LEASES_HEADER = "x-ipgate-leases";
/** An open socket keeps its object awake, and the Free plan's day has time for only one such. */
const SHARED_RELAY = "sockets";

/**
 * In the Worker: sends the request on through an object.
 * @param onHandOver Called if it upgrades, and the object keeps the leases from now on.
 */
export async function sendThroughRelay(
  env: Env,
  outbound: Request,
  leases: readonly MovableLease[],
  onHandOver: () => void,
): Promise<Response> {
  const terms = await Promise.all(leases.map((lease) => lease.terms));
  const { client, isInShard } = terms[0];
  const request = new Request(outbound);
  request.headers.set(LEASES_HEADER, JSON.stringify(terms));
  const relayName = isInShard && mayBeOnFreePlan(env) ? SHARED_RELAY : client;
  const response = await limiterObject(env, relayName).fetch(request).catch((error) => {
    if (!isInShard) throw error;
    // Under the budget, no object's failure takes the site down.
    logFailure("relay-failed", error);
    return undefined;
  });
  if (!response) return await fetch(outbound);
  if (response.status === 101) {
    leases.forEach((lease) => lease.handOver());
    onHandOver();
  }
  return response;
}

/**
 * In the object: fetches the origin, and relays the socket if it gives one.
 * @param onOpen Told of the exact leases that are now kept here. It gives what to call once they are not.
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

  const onError = (cause: unknown) =>
    logFailure("error", new Error("A slot was left to expire", { cause }));
  const { isInShard } = terms[0];
  const onClose = onOpen(isInShard ? [] : terms);
  const leases = terms.map((each) => new (isInShard ? SocketLease : KeptLease)(env, each, onError));
  const [payer] = leases;
  let isOpen = true;
  const onEnd = () => {
    if (isOpen) leases.forEach((lease) => lease.release());
    isOpen = false;
    onClose();
  };
  return relayWebSocket(
    response,
    onEnd,
    () => payer instanceof SocketLease && payer.countMessage(),
  )!;
}
