// The core of all three guards: from a request or connection to a verdict. It stays synchronous
// unless a callback, a name or a limit makes it wait, and whatever fails on the way refuses.

import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { timeoutOption } from "../common/timeout.ts";
import { Policy } from "../policy/policy.ts";
import { type AccessRequest, type Decision, plainDecision, withCode } from "../policy/request.ts";
import { isClientAddress } from "./client/clients.ts";
import { FAILED_LOOKUP, type NameAnswer, NameCache } from "./client/names.ts";
import { decideEach, type Needs, needsOf, type Readings, requestsForReadings } from "./decide.ts";
import { HeldSlots, MemoryLimiter } from "./limits/slots.ts";
import type { GuardOptions, Limiter, PolicySource, Refusal, Slot, Verdict } from "./options.ts";

const LOOKUP_TIMEOUT_MS = 2000;

/** How to read what a guard is called with. */
export interface Transport<Args extends unknown[]> {
  address(args: Args): string | null | undefined;
  /** Gives a reason instead, if the request is unfit to be judged. */
  readings(args: Args, policy: Policy, needs: Needs): Readings | string;
  method?(args: Args): string;
  locate?(args: Args): Pick<AccessRequest, "country" | "asn"> | undefined;
  /** Keeps the runtime from ending a request before the work is done. */
  keepAlive?(args: Args, work: Promise<void>): void;
}

export interface Admission {
  readonly verdict: Verdict;
  /** The slots of an allowed client, which the guard must give back. */
  readonly slots: HeldSlots | undefined;
}

type Outcome = Admission | Promise<Admission>;

export class Gate<Args extends unknown[], Reply> {
  readonly #source: PolicySource<Args>;
  readonly #options: GuardOptions<Args, Reply>;
  readonly #transport: Transport<Args>;
  readonly #limiter: Limiter<Args>;
  readonly #names: NameCache | undefined;
  #toldOfMissingResolver = false;

  constructor(
    source: PolicySource<Args>,
    options: GuardOptions<Args, Reply>,
    transport: Transport<Args>,
  ) {
    if (typeof source !== "function" && !isPolicy(source) && !("policy" in Object(source))) {
      throw new TypeError(
        "A guard needs a policy, a live list or a function. For rule text, use parsePolicy",
      );
    }
    const { resolver, limiter, lookupTimeoutMs, now = Date.now } = options;
    const timeoutMs = timeoutOption("lookupTimeoutMs", lookupTimeoutMs, LOOKUP_TIMEOUT_MS);
    this.#source = source;
    this.#options = options;
    this.#transport = transport;
    this.#limiter = limiter ?? new MemoryLimiter();
    this.#names = resolver && new NameCache(resolver, timeoutMs, now);
  }

  /** Judges a client, takes its slots and calls `onAllowed`. It never throws or rejects. */
  admit(args: Args): Outcome {
    let ip: string | null = null;
    try {
      const address = this.#transport.address(args);
      if (!isClientAddress(address)) return withoutAddress(address);
      ip = address;
      const policy = this.#currentPolicy(args);
      const outcome = isThenable(policy)
        ? Promise.resolve(policy).then((loaded) => this.#judge(loaded, address, args))
        : this.#judge(policy, address, args);
      if (!(outcome instanceof Promise)) return outcome;
      return outcome.catch((error) => this.#fail(error, address, args));
    } catch (error) {
      return this.#fail(error, ip, args);
    }
  }

  /** Calls `onRefused` and gives its reply. It never rejects. */
  async callOnRefused(verdict: Verdict, args: Args): Promise<Reply | void> {
    try {
      return await this.#options.onRefused?.(verdict, ...args);
    } catch (error) {
      this.report(error, args);
    }
  }

  /** Whether the application is to see this refused client. It never rejects. */
  async continues(verdict: Verdict, args: Args): Promise<boolean> {
    try {
      return await this.#options.continues?.(verdict, ...args) === true;
    } catch (error) {
      this.report(error, args);
      return false;
    }
  }

  /** Hands an error to `onError`. It never throws. */
  report(error: unknown, args: Args): void {
    const { onError } = this.#options;
    if (!onError) return logError(error);
    (async () => await onError(error, ...args))().catch(logError);
  }

  #currentPolicy(args: Args): Policy | PromiseLike<Policy> {
    const source = this.#source;
    if (typeof source === "function") return source(...args);
    return "policy" in source ? source.policy : source;
  }

  #judge(policy: Policy, ip: string, args: Args): Outcome {
    if (!isPolicy(policy)) throw new TypeError("The policy source did not give a Policy");
    const needs = needsOf(policy);
    const readings = this.#transport.readings(args, policy, needs);
    if (typeof readings === "string") {
      return admission(plainDecision("bad-request", false, readings), ip, "bad-request");
    }

    const { paths, hosts } = readings;
    const location = needs.location ? this.#locate(ip, args) : undefined;
    const request: AccessRequest = {
      ip,
      path: paths[0],
      host: hosts[0],
      method: needs.method ? this.#transport.method?.(args) : undefined,
      country: location?.country,
      asn: location?.asn,
      now: this.#options.now?.(),
    };
    const requests = paths.length * hosts.length === 1
      ? [request]
      : requestsForReadings(request, readings);
    if (!requests.some((reading) => policy.needsName(reading))) {
      return this.#enforce(decideEach(policy, requests), ip, args);
    }
    return this.#lookUpName(ip, args).then((name) => {
      const named = requests.map((reading) => ({ ...reading, ...name }));
      return this.#enforce(decideEach(policy, named), ip, args);
    });
  }

  #locate(ip: string, args: Args): Pick<AccessRequest, "country" | "asn"> | null | undefined {
    const { locate } = this.#options;
    const location = locate ? locate(ip, ...args) : this.#transport.locate?.(args);
    // A promise has no country, which would quietly switch off every rule that denies one.
    if (isThenable(location)) throw new TypeError("locate must give its answer, not a promise");
    return location;
  }

  #lookUpName(ip: string, args: Args): Promise<NameAnswer> {
    if (this.#names) return this.#names.lookUp(ip, (error) => this.report(error, args));
    if (!this.#toldOfMissingResolver) {
      this.#toldOfMissingResolver = true;
      const message = "The policy has rules on names, but the guard was given no resolver";
      this.report(new IPGateError("name-lookup", message), args);
    }
    return Promise.resolve(FAILED_LOOKUP);
  }

  #enforce(decision: Decision, ip: string, args: Args): Outcome {
    if (!decision.allowed) return admission(decision, ip, "denied");
    if (decision.limits.length > 0) return this.#limit(decision, ip, args);
    return this.#callOnAllowed(admission(decision, ip, null), args);
  }

  async #limit(decision: Decision, ip: string, args: Args): Promise<Admission> {
    const slots = new HeldSlots((error) => this.report(error, args));
    this.#transport.keepAlive?.(args, slots.released);
    try {
      const acquire = (slot: Slot) => this.#limiter.acquire(slot, ...args);
      const full = await slots.take(decision.limits, ip, acquire);
      if (!full) {
        return await this.#callOnAllowed({ ...admission(decision, ip, null), slots }, args);
      }
      slots.release();
      const reason = `over the limit: ${quote(full.text)}`;
      return admission(withCode("rule", { ...decision, rule: full, reason }), ip, "over-limit");
    } catch (error) {
      slots.release();
      throw error;
    }
  }

  #callOnAllowed(admitted: Admission, args: Args): Outcome {
    const result = this.#options.onAllowed?.(admitted.verdict, ...args);
    return isThenable(result) ? Promise.resolve(result).then(() => admitted) : admitted;
  }

  #fail(error: unknown, ip: string | null, args: Args): Admission {
    this.report(error, args);
    const reason = `unavailable: ${error instanceof Error ? error.message : "a callback failed"}`;
    const decision = { allowed: false, rule: null, reason, logged: [], limits: [] };
    return admission(decision, ip, "unavailable");
  }
}

function admission(decision: Decision, ip: string | null, refusal: Refusal | null): Admission {
  const { rule, reason, logged, limits } = decision;
  const verdict = { allowed: refusal === null, rule, reason, logged, limits, ip, refusal };
  return { verdict: withCode(decision.code, verdict), slots: undefined };
}

function withoutAddress(given: unknown): Admission {
  const reason = given
    ? `invalid address: ${quote(String(given))} is not an IP address`
    : "invalid address: the client's address is missing or unreadable";
  return admission(plainDecision("no-address", false, reason), null, "no-address");
}

function isPolicy(value: unknown): boolean {
  return value instanceof Policy;
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

function logError(error: unknown): void {
  console.error("ipgate:", error);
}
