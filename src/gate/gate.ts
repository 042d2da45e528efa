// The core of all guards: from a request or connection to a verdict. It stays synchronous
// unless a callback, a name or a limit makes it wait, and whatever fails on the way refuses.

import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { timeoutOption } from "../common/timeout.ts";
import { Policy } from "../policy/policy.ts";
import { type AccessRequest, plainDecision } from "../policy/request.ts";
import type { Rule } from "../policy/rule.ts";
import { isThenable } from "./awaitable.ts";
import { isClientAddress } from "./client/clients.ts";
import { FAILED_LOOKUP, type NameAnswer, NameCache } from "./client/names.ts";
import { decideEach, type Needs, needsOf, type Readings, requestsForReadings } from "./decide.ts";
import {
  type Admission,
  admission,
  Enforcer,
  type Judged,
  type Outcome,
  wholeTime,
} from "./enforcer.ts";
import type { Standing } from "./limits/counting.ts";
import type { GuardOptions, PolicySource, Verdict } from "./options.ts";
import { missingLocation, type SetupMistake } from "./setup_mistakes.ts";
import { verdictFor } from "./verdicts.ts";

export type { Admission };

const LOOKUP_TIMEOUT_MS = 2000;

/** How to read what a guard is called with. */
export interface Transport<Args extends unknown[]> {
  address(
    args: Args,
    report: (mistake: SetupMistake, args: Args) => void,
  ): string | null | undefined;
  /** Gives a reason instead, if the request is unfit to be judged. */
  readings(args: Args, policy: Policy, needs: Needs): Readings | string;
  method?(args: Args): string;
  locate?(args: Args): Pick<AccessRequest, "country" | "asn"> | undefined;
  /** Whether the platform locates every client that it can, so that a missing answer is no mistake. */
  readonly hasLocationSource?: boolean;
  /** Asked only when there are `ban` rules. The default is `bannable`. */
  standing?(args: Args, ip: string): Standing;
  /** Whether the source's policy refuses banned clients itself, so the store need not be asked. */
  readonly sourceAppliesBans?: boolean;
  /** Keeps the runtime from ending a request before the work is done. */
  keepAlive?(args: Args, work: Promise<void>): void;
  /** Mistakes in the options. They are reported with the first request, which `onError` is given. */
  readonly mistakes?: readonly SetupMistake[];
  /** Mistakes in how the server fits a policy. Asked once for each version of the rules. */
  findMistakes?(args: Args, policy: Policy): SetupMistake[];
}

/** The method by which a source gives the policy for one client, in place of its `policy`. */
export const POLICY_FOR: unique symbol = Symbol();

export interface PerClientSource {
  [POLICY_FOR](ip: string, now: number): Policy;
}

export class Gate<Args extends unknown[], Reply> {
  readonly #source: PolicySource<Args>;
  readonly #options: GuardOptions<Args, Reply>;
  readonly #transport: Transport<Args>;
  readonly #enforcer: Enforcer<Args>;
  readonly #names: NameCache | undefined;
  readonly #reportedMistakes = new Set<string>();
  #hasAdmitted = false;
  /** They stand for the last policy, which would stay in memory after it was replaced. */
  #lastFacts: Policy["facts"] | undefined;
  #needs: Needs | undefined;
  /** Those of the last policy that lacked a location, so that no request pays for a second error. */
  #unlocatedFacts: Policy["facts"] | undefined;
  #checkedRules: readonly Rule[] | undefined;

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
    const { resolver, lookupTimeoutMs, now = Date.now } = options;
    const timeoutMs = timeoutOption("lookupTimeoutMs", lookupTimeoutMs, LOOKUP_TIMEOUT_MS);
    this.#source = source;
    this.#options = options;
    this.#transport = transport;
    this.#enforcer = new Enforcer(options, transport, (error, args) => this.report(error, args));
    this.#names = resolver && new NameCache(resolver, timeoutMs, now);
  }

  /** Judges a client, counts it, takes its slots and calls `onAllowed`. It never throws or rejects. */
  admit(args: Args): Outcome {
    let ip: string | null = null;
    try {
      if (!this.#hasAdmitted) {
        this.#hasAdmitted = true;
        for (const mistake of this.#transport.mistakes ?? []) this.#reportOnce(mistake, args);
      }
      const address = this.#transport.address(args, this.#reportOnce);
      if (!isClientAddress(address)) return withoutAddress(address);
      ip = address;
      const policy = this.#currentPolicy(address, args);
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

  readonly #reportOnce = (mistake: SetupMistake, args: Args): void => {
    if (this.#reportedMistakes.has(mistake.message)) return;
    this.#reportedMistakes.add(mistake.message);
    this.report(mistake, args);
  };

  #currentPolicy(ip: string, args: Args): Policy | PromiseLike<Policy> {
    const source = this.#source;
    if (typeof source === "function") return source(...args);
    if (POLICY_FOR in source) {
      return (source as PerClientSource)[POLICY_FOR](ip, wholeTime(this.#options.now?.()));
    }
    return "policy" in source ? source.policy : source;
  }

  #judge(policy: Policy, ip: string, args: Args): Outcome {
    if (!isPolicy(policy)) throw new TypeError("The policy source did not give a Policy");
    if (policy.facts !== this.#lastFacts) this.#meet(policy, args);
    const needs = this.#needs!;
    const readings = this.#transport.readings(args, policy, needs);
    if (typeof readings === "string") return unfit("bad-request", readings, ip);

    const { paths, hosts } = readings;
    const location = needs.location ? this.#locate(policy, ip, args) : undefined;
    const request: Judged = {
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
      return this.#enforcer.enforce(policy, decideEach(policy, requests), request, args);
    }
    return this.#lookUpName(ip, args).then((name) => {
      const named = requests.map((reading) => ({ ...reading, ...name }));
      return this.#enforcer.enforce(
        policy,
        decideEach(policy, named),
        request,
        args,
        name.nameLookupFailed,
      );
    });
  }

  /** The work that need not be done again while the policy stays the same. */
  #meet(policy: Policy, args: Args): void {
    const { findMistakes } = this.#transport;
    if (findMistakes && this.#checkedRules !== policy.rules) {
      this.#checkedRules = policy.rules;
      for (const mistake of findMistakes(args, policy)) this.#reportOnce(mistake, args);
    }
    this.#needs = needsOf(policy);
    this.#lastFacts = policy.facts;
  }

  #locate(
    policy: Policy,
    ip: string,
    args: Args,
  ): Pick<AccessRequest, "country" | "asn"> | null | undefined {
    const { locate } = this.#options;
    const location = locate ? locate(ip, ...args) : this.#transport.locate?.(args);
    // A promise has no country, which would quietly switch off every rule that denies one.
    if (isThenable(location)) throw new TypeError("locate must give its answer, not a promise");
    if (location && typeof location !== "object") {
      throw new TypeError('locate must give an object, such as { country: "DE" }');
    }
    const mayBeMistake = locate ? location : !location && !this.#transport.hasLocationSource;
    if (mayBeMistake && this.#unlocatedFacts !== policy.facts) {
      const mistake = missingLocation(policy, location ?? undefined);
      if (mistake) {
        this.#unlocatedFacts = policy.facts;
        this.#reportOnce(mistake, args);
      }
    }
    return location;
  }

  #lookUpName(ip: string, args: Args): Promise<NameAnswer> {
    if (this.#names) return this.#names.lookUp(ip, (error) => this.report(error, args));
    const message = "The policy has rules on names, but the guard was given no resolver";
    this.#reportOnce(new IPGateError("name-lookup", message), args);
    return Promise.resolve(FAILED_LOOKUP);
  }

  #fail(error: unknown, ip: string | null, args: Args): Admission {
    this.report(error, args);
    const reason = `unavailable: ${error instanceof Error ? error.message : "a callback failed"}`;
    const decision = { allowed: false, rule: null, reason, logged: [], limits: [] };
    return admission(verdictFor(decision, ip, "unavailable"));
  }
}

/** A refusal of what cannot be judged. */
function unfit(code: "no-address" | "bad-request", reason: string, ip: string | null): Admission {
  return admission(verdictFor(plainDecision(code, false, reason), ip, code));
}

function withoutAddress(given: unknown): Admission {
  const problem = given
    ? `${quote(String(given))} is not an IP address`
    : "the client's address is missing or unreadable";
  return unfit("no-address", `invalid address: ${problem}`, null);
}

function isPolicy(value: unknown): boolean {
  return value instanceof Policy;
}

function logError(error: unknown): void {
  console.error("ipgate:", error);
}
