import type { Context } from "hono";
import {
  dohResolver,
  ipGate,
  peerAddress,
  Policy,
  type Release,
  type Slot,
  type Verdict,
} from "../../mod.ts";
import type { Env } from "../common/env.ts";
import { logError, logVerdict } from "../common/log.ts";
import { readSettings, SettingsError } from "../common/settings.ts";
import { leaseSlot } from "../limits/leases.ts";
import { LoadedRules } from "../snapshot/loaded_rules.ts";
import { recorderOf } from "../stats/recorder.ts";
import { currentRules } from "./current.ts";
import { serveAllowed } from "./origin.ts";

/** The Hono environment of the request path. */
export interface GatewayEnv {
  Bindings: Env;
  Variables: {
    ipgate: Verdict;
    /** What failed on the way to the verdict, so that a refusal and its cause are one log line. */
    failure?: unknown;
  };
}

type Visit = Context<GatewayEnv>;
type Gateway = (c: Visit) => Promise<Response>;

const gateways = new WeakMap<Env, Gateway>();

/**
 * Judges a request, and forwards it if it is allowed.
 * @throws {SettingsError} If a variable or binding is wrong.
 */
export function enforce(c: Visit): Promise<Response> {
  let gateway = gateways.get(c.env);
  if (!gateway) gateways.set(c.env, gateway = createGateway(c.env));
  return gateway(c);
}

function createGateway(env: Env): Gateway {
  for (const name of ["RULES", "WRITER", "LIMITER"] as const) {
    if (typeof env[name] !== "object") throw new SettingsError(`The ${name} binding is missing`);
  }
  const settings = readSettings(env);
  const recorder = recorderOf(env);
  const allowAll = new Policy([]);

  function policy(c: Visit): Policy | Promise<Policy> {
    const choose = (rules: LoadedRules): Policy =>
      rules.hasBans && rules.isBanned(peerAddress(c.req.raw)!) ? rules.bannedPolicy : rules.policy;
    const current = currentRules(env, c.executionCtx);
    if (current instanceof LoadedRules) return choose(current);
    return current.then(choose, (error) => {
      if (!settings.failOpen) throw error;
      c.set("failure", error);
      return allowAll;
    });
  }

  async function acquire(slot: Slot, c: Visit): Promise<Release | null> {
    try {
      return await leaseSlot(slot, {
        env,
        durationMs: settings.leaseMs,
        onError: (cause) => logError(c.req.raw, new Error("A slot was left to expire", { cause })),
      });
    } catch (error) {
      if (!settings.failOpen) throw error;
      c.set("failure", error);
      return () => {};
    }
  }

  function record(verdict: Verdict, c: Visit): void {
    const failure = c.get("failure");
    recorder?.record(verdict, c.req.raw, c.executionCtx);
    logVerdict(c.req.raw, verdict, failure);
    if (verdict.allowed && failure !== undefined) logError(c.req.raw, failure);
  }

  // Not guardFetch: it notes the verdict on the request, which slows workerd's garbage collector.
  const guard = ipGate<Visit>(policy, {
    resolver: dohResolver(settings.dnsEndpoint),
    lookupTimeoutMs: settings.dnsTimeoutMs,
    limiter: { acquire },
    onAllowed: record,
    onRefused: record,
    onError(error, c) {
      if (c.get("ipgate")) logError(c.req.raw, error);
      else c.set("failure", error);
    },
  });

  return async (c) => {
    await guard(c, async () => {
      c.res = await serveAllowed(c.req.raw, c.get("ipgate"), settings);
    });
    return c.res;
  };
}
