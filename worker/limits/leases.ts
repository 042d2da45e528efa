import type { Release, Slot } from "../../mod.ts";
import { sleep } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import { type Lease, limiterObject, type LimiterStub } from "./client_limiter.ts";

/** One renewal can fail outright, and the next still comes before the lease lapses. */
const RENEWALS_PER_LEASE = 3;
const RETRY_DELAYS_MS = [0, 50, 250];

/** What holding a lease needs of the request that it serves. */
export interface LeaseHolder {
  env: Env;
  durationMs: number;
  /** Told when a renewal or release fails. The request goes on, and the lease lapses by itself. */
  onError(error: unknown): void;
}

/** Takes a slot from the client's Durable Object and renews it until it is given back. */
export async function leaseSlot(slot: Slot, holder: LeaseHolder): Promise<Release | null> {
  const { env, durationMs, onError } = holder;
  const lease: Lease = { rule: await digest(slot.rule), id: crypto.randomUUID() };
  const call = <T>(action: (limiter: LimiterStub) => Promise<T>) =>
    withRetries(() => action(limiterObject(env, slot.client)));
  const giveBack = () => call((limiter) => limiter.release(lease)).catch(onError);

  try {
    const granted = await call((limiter) => limiter.acquire(lease, slot.concurrent, durationMs));
    if (!granted) return null;
  } catch (error) {
    // The lease may have been stored, and only the answer lost.
    await giveBack();
    // Only this client's own flood can overload its object, and that must not waive its limit.
    if (isOverload(error)) return null;
    throw error;
  }

  const renew = () => call((limiter) => limiter.renew(lease, durationMs)).catch(onError);
  let renewal: Promise<unknown> = Promise.resolve();
  const timer = setInterval(() => renewal = renewal.then(renew), durationMs / RENEWALS_PER_LEASE);

  return async () => {
    clearInterval(timer);
    // A renewal that overtook the release would bring the lease back.
    await renewal.then(giveBack);
  };
}

/** Rides out the reset of an object, as on a deploy. An overloaded one is not asked again. */
async function withRetries<T>(attempt: () => Promise<T>): Promise<T> {
  for (const delayMs of RETRY_DELAYS_MS) {
    try {
      return await attempt();
    } catch (error) {
      if (isOverload(error)) throw error;
      await sleep(delayMs);
    }
  }
  return attempt();
}

function isOverload(error: unknown): boolean {
  return (error as { overloaded?: boolean } | undefined)?.overloaded === true;
}

/** A rule's text can be longer than a row may be. */
async function digest(text: string): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return Array.from(new Uint8Array(hash, 0, 16), (byte) => byte.toString(16).padStart(2, "0"))
    .join("");
}
