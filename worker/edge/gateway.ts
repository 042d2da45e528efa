import {
  dohResolver,
  peerAddress,
  Policy,
  type Release,
  type Slot,
  type Verdict,
} from "../../mod.ts";
import type { Awaitable } from "../../src/gate/awaitable.ts";
import { type Admission, Gate } from "../../src/gate/gate.ts";
import { httpTransport, serve } from "../../src/gate/http.ts";
import { endsBeforeRelease } from "../../src/gate/limits/workerd.ts";
import { plainRefusal } from "../../src/gate/refusals.ts";
import type { Background, Env } from "../common/env.ts";
import { logError, logVerdict } from "../common/log.ts";
import { readSettings, type Settings, SettingsError } from "../common/settings.ts";
import { type CountedRequest, IsolateStore } from "../limits/isolate_store.ts";
import { type KeptLease, leaseSlot, type MovableLease } from "../limits/leases.ts";
import { sendThroughRelay } from "../limits/socket_relay.ts";
import { LoadedRules } from "../snapshot/loaded_rules.ts";
import { type Recorder, recorderOf } from "../stats/recorder.ts";
import { currentRules } from "./current.ts";
import { heldRules } from "./loading.ts";
import { type Send, serveAllowed } from "./origin.ts";
import { refusalResponse } from "./refusal_page.ts";
import { TokenFilter } from "./token_filter.ts";

/** The Hono environment of the request path. */
export interface GatewayEnv {
  Bindings: Env;
}

/** One request on its way through the gate. */
interface Visit extends CountedRequest {
  policy: Policy;
  isBanned: boolean;
  /** Those of exact slots. */
  leases: KeptLease[] | undefined;
  /** For a WebSocket, the lease of each slot. If one has none, the socket stays in this isolate. */
  forRelay: (MovableLease | undefined)[] | undefined;
  /** What failed on the way to the verdict, so that a refusal and its cause are one log line. */
  failure: unknown;
  isJudged: boolean;
}

const gateways = new WeakMap<Env, Gateway>();

/**
 * Judges a request, and forwards it if it is allowed.
 * @throws {SettingsError} If a variable or binding is wrong.
 */
export function enforce(
  c: { env: Env; req: { raw: Request }; executionCtx: Background },
): Awaitable<Response> {
  let gateway = gateways.get(c.env);
  if (!gateway) gateways.set(c.env, gateway = new Gateway(c.env));
  return gateway.handle(c.req.raw, c.executionCtx);
}

/** What a gateway reaches beyond itself for. */
interface Outside {
  rules: typeof currentRules;
  /** Defaults to `fetch`. */
  send?: Send;
}

export class Gateway {
  readonly #outside: Outside;
  readonly #env: Env;
  readonly #settings: Settings;
  readonly #tokens: TokenFilter;
  readonly #recorder: Recorder | undefined;
  readonly #store: IsolateStore;
  readonly #gate: Gate<[Visit], void>;
  readonly #allowAll = new Policy([]);

  constructor(env: Env, outside: Outside = { rules: currentRules }) {
    for (const name of ["RULES", "WRITER", "LIMITER"] as const) {
      if (typeof env[name] !== "object") throw new SettingsError(`The ${name} binding is missing`);
    }
    this.#outside = outside;
    this.#env = env;
    this.#settings = readSettings(env);
    this.#tokens = new TokenFilter(this.#settings.adminToken);
    this.#recorder = recorderOf(env);
    this.#store = new IsolateStore(env, this.#settings.leaseMs);

    const transport = httpTransport<[Visit]>({}, {
      request: (args) => args[0].request,
      env: () => env,
      context: (args) => args[0].ctx,
    });
    this.#gate = new Gate<[Visit], void>((visit) => this.#policyFor(visit), {
      resolver: dohResolver(this.#settings.dnsEndpoint),
      lookupTimeoutMs: this.#settings.dnsTimeoutMs,
      limiter: { acquire: (slot, visit) => this.#acquire(slot, visit) },
      store: this.#store,
      onError(error, visit) {
        if (visit.isJudged) logError(visit.request, error);
        else visit.failure = error;
      },
    }, { ...transport, sourceAppliesBans: true, hasLocationSource: true });
  }

  handle(request: Request, ctx: Background): Awaitable<Response> {
    const visit: Visit = {
      request,
      ctx,
      policy: this.#allowAll,
      isBanned: false,
      leases: undefined,
      forRelay: undefined,
      failure: undefined,
      isJudged: false,
    };
    const outcome = this.#gate.admit([visit]);
    return outcome instanceof Promise
      ? outcome.then((admission) => this.#respond(admission, visit))
      : this.#respond(outcome, visit);
  }

  #policyFor(visit: Visit): Awaitable<Policy> {
    const current = this.#outside.rules(this.#env, visit.ctx);
    if (current instanceof LoadedRules) return this.#choosePolicy(current, visit);
    return current.then((rules) => this.#choosePolicy(rules, visit), (error) => {
      if (!this.#settings.failOpen) throw error;
      visit.failure = error;
      return this.#allowAll;
    });
  }

  #choosePolicy(rules: LoadedRules, visit: Visit): Policy {
    const { bans } = this.#store;
    this.#store.follow(rules);
    if (rules.hasBans || !bans.isEmpty) {
      const ip = peerAddress(visit.request)!;
      visit.isBanned = bans.covers(ip, visit.ctx) || rules.isBanned(ip);
    }
    return visit.policy = visit.isBanned ? rules.bannedPolicy : rules.policy;
  }

  async #acquire(slot: Slot, visit: Visit): Promise<Release | null> {
    const onError = (cause: unknown) =>
      logError(visit.request, new Error("A slot was left to expire", { cause }));
    const { slots } = this.#store;
    if (visit.request.headers.get("upgrade")?.toLowerCase() === "websocket") visit.forRelay ??= [];
    if (slots.appliesTo(visit.policy)) return await slots.acquire(slot, onError, visit.forRelay);
    try {
      const lease = await leaseSlot(this.#env, slot, this.#settings.leaseMs, onError);
      if (lease) (visit.leases ??= []).push(lease);
      if (lease) visit.forRelay?.push(lease);
      return lease && lease.release;
    } catch (error) {
      if (!this.#settings.failOpen) throw error;
      visit.failure = error;
      return () => {};
    }
  }

  #respond(admission: Admission, visit: Visit): Awaitable<Response> {
    const { verdict, slots, onAnswer } = admission;
    const { request } = visit;
    this.#record(verdict, visit);
    if (!verdict.allowed) {
      return refusalResponse(request, verdict, heldRules(), plainRefusal(verdict));
    }
    if (!slots && !onAnswer) {
      return serveAllowed(request, verdict, this.#settings, this.#tokens, this.#outside.send);
    }
    return serve(admission, request, this.#env, () => this.#serveLimited(admission, visit));
  }

  async #serveLimited(
    { verdict, slots }: Admission,
    { request, leases, forRelay }: Visit,
  ): Promise<Response> {
    // Once the relay keeps the leases, the socket can pass through here untouched.
    const send = forRelay?.length && forRelay.every((lease) => lease !== undefined)
      ? (outbound: Request) => sendThroughRelay(this.#env, outbound, forRelay, slots!.release)
      : this.#outside.send;
    const response = await serveAllowed(request, verdict, this.#settings, this.#tokens, send);
    if (leases && request.method !== "HEAD" && endsBeforeRelease(response)) {
      await Promise.all(leases.map((lease) => lease.call((it) => it.expectLateRelease())));
    }
    return response;
  }

  #record(verdict: Verdict, visit: Visit): void {
    const { request, failure } = visit;
    visit.isJudged = true;
    this.#recorder?.record(verdict, request, visit.ctx);
    logVerdict(request, verdict, failure);
    if (verdict.allowed && failure !== undefined) logError(request, failure);
  }
}
