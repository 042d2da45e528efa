/// <reference types="./cloudflare_workers.d.ts" />
import type { DurableObjectNamespace, KVNamespace } from "@cloudflare/workers-types/index.ts";
import type { AdminVariables, EdgeVariables, RulesVariables } from "./settings.ts";

/** The bindings in wrangler.toml, and the variables and secrets that several parts read. */
export interface Env extends AdminVariables, EdgeVariables, RulesVariables {
  RULES: KVNamespace;
  WRITER: DurableObjectNamespace;
  LIMITER: DurableObjectNamespace;
  /** Without it, traffic is not counted. */
  STATS?: DurableObjectNamespace;
}

/** The part of a request's context that keeps work going after the response. */
export interface Background {
  waitUntil(work: Promise<unknown>): void;
}
