/// <reference types="./cloudflare_workers.d.ts" />
import type { DurableObjectNamespace, KVNamespace } from "@cloudflare/workers-types/index.ts";
import type { AdminVariables } from "./admin/access.ts";
import type { EdgeVariables } from "./edge/settings.ts";
import type { ClientLimiter } from "./limits/client_limiter.ts";
import type { RulesVariables } from "./rules/settings.ts";

/** The bindings in wrangler.toml, and every variable and secret that the Worker reads. */
export interface Env extends AdminVariables, EdgeVariables, RulesVariables {
  RULES: KVNamespace;
  WRITER: DurableObjectNamespace;
  LIMITER: DurableObjectNamespace<ClientLimiter>;
}
