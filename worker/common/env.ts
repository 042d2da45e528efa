/// <reference types="./cloudflare_workers.d.ts" />
import type { DurableObjectNamespace, KVNamespace } from "@cloudflare/workers-types/index.ts";
import type { ClientLimiter } from "../limits/client_limiter.ts";
import type { StatsVariables } from "../stats/settings.ts";
import type { TrafficStats } from "../stats/traffic_stats.ts";

import type { EdgeVariables, RulesVariables } from "./settings.ts";

/** The variables that say who may use the admin API. */
interface AdminVariables {
  ADMIN_TOKEN?: string;
  ADMIN_ALLOW?: string | string[];
}

/** The bindings in wrangler.toml, and every variable and secret that the Worker reads. */
export interface Env extends AdminVariables, EdgeVariables, RulesVariables, StatsVariables {
  RULES: KVNamespace;
  WRITER: DurableObjectNamespace;
  LIMITER: DurableObjectNamespace<ClientLimiter>;
  /** Without it, traffic is not counted. */
  STATS?: DurableObjectNamespace<TrafficStats>;
}
