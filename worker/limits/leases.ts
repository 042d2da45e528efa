import type { Slot } from "../../mod.ts";
import { sleep } from "../../src/common/timeout.ts";
import type { Awaitable } from "../../src/gate/awaitable.ts";
import type { Env } from "../common/env.ts";
import { digestOf, type Lease, limiterObject, type LimiterStub } from "./limiter_stub.ts";

/** One renewal can fail outright, and the next still comes before the lease lapses. */
export const RENEWALS_PER_LEASE = 3;
const RETRY_DELAYS_MS = [0, 50, 250];

/** A lease, with all that is needed to keep it. */
export interface LeaseTerms {
  client: string;
  lease: Lease;
  durationMs: number;
  /** Whether the client's shard has it, and not the client's own object. */
  isInShard?: boolean;
}

/** A lease that can pass from a request to the relay of its socket. */
export interface MovableLease {
  readonly terms: Awaitable<LeaseTerms>;
  /** Leaves the renewals and the release to another keeper. */
  handOver(): void;
}

/** Told when a renewal or release fails. The request goes on, and the lease lapses by itself. */
export type OnError = (error: unknown) => void;

/** Renews a lease until it is given back or handed over. */
export class KeptLease implements MovableLease {
  readonly terms: LeaseTerms;
  readonly #env: Env;
  readonly #onError: OnError;
  readonly #timer: ReturnType<typeof setInterval>;
  #renewal = Promise.resolve();
  #isKept = true;

  constructor(env: Env, terms: LeaseTerms, onError: OnError) {
    this.terms = terms;
    this.#env = env;
    this.#onError = onError;
    const { lease, durationMs } = terms;
    const renew = () => this.call((limiter) => limiter.renew(lease, durationMs));
    this.#timer = setInterval(
      () => this.#renewal = this.#renewal.then(renew),
      durationMs / RENEWALS_PER_LEASE,
    );
  }

  readonly release = async (): Promise<void> => {
    if (!this.#isKept) return;
    this.handOver();
    // A renewal that overtook the release would bring the lease back.
    await this.#renewal;
    await this.call((limiter) => limiter.release(this.terms.lease));
  };

  handOver(): void {
    this.#isKept = false;
    clearInterval(this.#timer);
  }

  /** Calls the lease's object. It never rejects. */
  call(action: (limiter: LimiterStub) => Promise<void>): Promise<void> {
    return withRetries(this.#env, this.terms.client, action).catch(this.#onError);
  }
}

/** Takes a slot from the client's Durable Object, or gives `null` if none is free. */
export async function leaseSlot(
  env: Env,
  { client, rule, concurrent }: Slot,
  durationMs: number,
  onError: OnError,
): Promise<KeptLease | null> {
  const lease: Lease = { rule: await digestOf(rule), id: crypto.randomUUID() };
  try {
    const acquire = (limiter: LimiterStub) => limiter.acquire(lease, concurrent, durationMs);
    if (!await withRetries(env, client, acquire)) return null;
    return new KeptLease(env, { client, lease, durationMs }, onError);
  } catch (error) {
    // The lease may have been stored, and only the answer lost.
    await withRetries(env, client, (limiter) => limiter.release(lease)).catch(onError);
    // Only this client's own flood can overload its object, and that must not waive its limit.
    if (flagsOf(error).overloaded) return null;
    throw error;
  }
}

/**
 * Retries the errors that Cloudflare marks `retryable`, and a call that was cut off by its object's
 * reset, which workerd marks apart. That is safe only because every call on a lease is idempotent.
 */
export async function withRetries<Result>(
  env: Env,
  objectName: string,
  action: (limiter: LimiterStub) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 0;; attempt++) {
    try {
      return await action(limiterObject(env, objectName));
    } catch (error) {
      const { retryable, durableObjectReset, overloaded } = flagsOf(error);
      const isTransient = retryable || durableObjectReset;
      if (!isTransient || overloaded || attempt === RETRY_DELAYS_MS.length) throw error;
      await sleep(RETRY_DELAYS_MS[attempt]);
    }
  }
}

function flagsOf(error: unknown): Record<string, unknown> {
  return Object(error);
}
