// Types `c.get("ipgate")` in every Hono app that imports ipgate/hono.

import type {} from "hono";
import type { Verdict } from "../gate/options.ts";

declare module "hono" {
  interface ContextVariableMap {
    ipgate: Verdict;
  }
}
