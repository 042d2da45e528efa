/**
 * The whole gateway as a Cloudflare Worker: the admin API under /_ipgate, and the policy in front of
 * everything else. Another project can re-export it; docs/gateway/deploying.md lists the bindings it needs.
 * @module
 */
import { Hono } from "hono";
import { admin } from "./admin/app.ts";
import { logError, logFailure } from "./common/log.ts";
import { SettingsError } from "./common/settings.ts";
import { resemblesAdminPath } from "./edge/admin_path.ts";
import { enforce, type GatewayEnv } from "./edge/gateway.ts";
import { reply } from "./edge/reply.ts";
import { warmUp } from "./edge/warm_up.ts";

export { ClientLimiter } from "./limits/client_limiter.ts";
export { RuleWriter } from "./writer/writer.ts";
export { TrafficStats } from "./stats/traffic_stats.ts";

const app: Hono<GatewayEnv> = new Hono();

app.route("/_ipgate", admin);

app.all("*", (c) => {
  if (resemblesAdminPath(c.req.path)) return reply(404, "Not Found");
  return enforce(c);
});

// FAIL_MODE does not apply here: neither a typo nor a bug may open the gate.
app.onError((error, c) => {
  logError(c.req.raw, error);
  if (error instanceof SettingsError) {
    return reply(503, `ipgate is misconfigured: ${error.message}`);
  }
  return reply(500, "Internal Server Error");
});

warmUp(app.router).catch((error) => logFailure("warm-up-failed", error));

export default app;
