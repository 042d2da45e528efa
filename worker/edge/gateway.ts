import {
  dohResolver,
  guardFetch,
  Policy,
  type Release,
  type Slot,
  type Verdict,
} from "../../mod.ts";
import type { Env } from "../env.ts";
import { leaseSlot } from "../limits/leases.ts";
import { type Background, currentPolicy } from "../rules/current.ts";
import { recorderOf } from "../stats/recorder.ts";
import { clientAddress } from "./client_address.ts";
import { logError, logVerdict } from "./log.ts";
import { serveAllowed } from "./origin.ts";
import { readSettings, SettingsError } from "./settings.ts";

/** What the guard's callbacks share about one request. */
interface Visit {
  verdict?: Verdict;
  /** A failure on the way to the verdict, kept so that a refusal and its cause are one log line. */
  error?: unknown;
}

/** The guard finds `waitUntil` where a fetch handler has it, in the third argument. */
type Gateway = (request: Request, visit: Visit, ctx: Background) => Response | Promise<Response>;

const gateways = new WeakMap<Env, Gateway>();

/**
 * Judges a request, and forwards it if it is allowed.
 * @throws {SettingsError} If a variable or binding is wrong.
 */
export function enforce(request: Request, env: Env, ctx: Background): Response | Promise<Response> {
  let gateway = gateways.get(env);
  if (!gateway) gateways.set(env, gateway = createGateway(env));
  return gateway(request, {}, ctx);
}

function createGateway(env: Env): Gateway {
  for (const name of ["RULES", "WRITER", "LIMITER"] as const) {
    if (typeof env[name] !== "object") throw new SettingsError(`The ${name} binding is missing`);
  }
  const settings = readSettings(env);
  const recorder = recorderOf(env);
  const allowAll = new Policy([]);

  function policy(_request: Request, visit: Visit, ctx: Background): Policy | Promise<Policy> {
    const current = currentPolicy(env, ctx);
    if (current instanceof Policy || !settings.failOpen) return current;
    return current.catch((error) => {
      visit.error = error;
      return allowAll;
    });
  }

  async function acquire(slot: Slot, request: Request, visit: Visit): Promise<Release | null> {
    try {
      return await leaseSlot(slot, {
        limiters: env.LIMITER,
        durationMs: settings.leaseMs,
        onError: (cause) => logError(request, new Error("A slot was left to expire", { cause })),
      });
    } catch (error) {
      if (!settings.failOpen) throw error;
      visit.error = error;
      return () => {};
    }
  }

  function record(verdict: Verdict, request: Request, visit: Visit, ctx: Background): void {
    visit.verdict = verdict;
    recorder?.record(verdict, request, ctx);
    logVerdict(request, verdict, visit.error);
    if (verdict.allowed && visit.error !== undefined) logError(request, visit.error);
  }

  return guardFetch<[Visit, Background]>(
    policy,
    (request, visit) => serveAllowed(request, visit.verdict!, settings),
    {
      clientAddress,
      resolver: dohResolver(settings.dnsEndpoint),
      lookupTimeoutMs: settings.dnsTimeoutMs,
      limiter: { acquire },
      onAllowed: record,
      onRefused: record,
      onError(error, request, visit) {
        if (visit.verdict) logError(request, error);
        else visit.error = error;
      },
    },
  );
}
