/// <reference types="./cloudflare_workers.d.ts" />
import type { DurableObjectNamespace, KVNamespace } from "@cloudflare/workers-types/index.ts";
import type { EdgeVariables } from "./edge/settings.ts";
import type { ClientLimiter } from "./limits/client_limiter.ts";

/** The bindings in wrangler.toml, and every variable and secret that the Worker reads. */
export interface Env extends EdgeVariables {
  RULES: KVNamespace;
  LIMITER: DurableObjectNamespace<ClientLimiter>;
}
