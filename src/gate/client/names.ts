// Clients' confirmed names, remembered for a while. Only finished look-ups are shared: workerd
// abandons a promise when the request that made it ends, and others waiting on it would hang.

import { confirmedName, type Resolver } from "../../address/host_names.ts";
import { IPGateError, messageOf } from "../../common/errors.ts";
import { withTimeout } from "../../common/timeout.ts";
import { canonicalAddress } from "./clients.ts";

export const MAX_NAMES = 10_000;
const ANSWER_LIFETIME_MS = 300_000;
const FAILURE_LIFETIME_MS = 10_000;

/** The fields that a look-up adds to a request. */
export interface NameAnswer {
  readonly clientName: string | null;
  readonly nameLookupFailed: boolean;
}

export const FAILED_LOOKUP: NameAnswer = { clientName: null, nameLookupFailed: true };

/** The oldest entry comes first. */
type Cache = Map<string, { answer: NameAnswer; expires: number }>;

const caches = /* @__PURE__ */ new WeakMap<Resolver, Cache>();

export class NameCache {
  readonly #resolver: Resolver;
  readonly #timeoutMs: number;
  readonly #now: () => number;
  readonly #cache: Cache;

  constructor(resolver: Resolver, timeoutMs: number, now: () => number) {
    this.#resolver = resolver;
    this.#timeoutMs = timeoutMs;
    this.#now = now;
    this.#cache = caches.get(resolver) ?? new Map();
    caches.set(resolver, this.#cache);
  }

  /** The client's name. It never rejects: a failure is reported and briefly remembered. */
  async lookUp(ip: string, report: (error: unknown) => void): Promise<NameAnswer> {
    const key = canonicalAddress(ip);
    const known = this.#recall(key);
    if (known) return known;
    try {
      const clientName = await withTimeout(confirmedName(ip, this.#resolver), this.#timeoutMs);
      return this.#remember(key, { clientName, nameLookupFailed: false }, ANSWER_LIFETIME_MS);
    } catch (cause) {
      const why = messageOf(cause);
      report(new IPGateError("name-lookup", `Cannot look up the name of ${ip}: ${why}`, { cause }));
      // Another request's look-up may have succeeded meanwhile.
      return this.#recall(key) ?? this.#remember(key, FAILED_LOOKUP, FAILURE_LIFETIME_MS);
    }
  }

  #recall(key: string): NameAnswer | undefined {
    const entry = this.#cache.get(key);
    return entry && this.#now() < entry.expires ? entry.answer : undefined;
  }

  #remember(key: string, answer: NameAnswer, lifetimeMs: number): NameAnswer {
    this.#cache.delete(key);
    if (this.#cache.size >= MAX_NAMES) this.#cache.delete(this.#cache.keys().next().value!);
    this.#cache.set(key, { answer, expires: this.#now() + lifetimeMs });
    return answer;
  }
}
