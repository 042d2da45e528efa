import { Hono } from "hono";
import { errorResponse } from "../common/error_response.ts";
import { dashboard } from "../dashboard/app.ts";
import { restrictAccess } from "./access.ts";
import { type AdminEnv, confirmToken, requireToken } from "./authenticate.ts";
import { check } from "./check.ts";
import { forwardToWriter } from "./forward.ts";
import { refusals, stats } from "./stats.ts";

/** Everything under /_ipgate. */
export const admin: Hono<AdminEnv> = new Hono();

admin.onError(errorResponse);

// These answers share an origin with the protected site, so no browser may keep, run or embed them.
admin.use(async (c, next) => {
  await next();
  c.header("Cache-Control", "no-store");
  c.header("X-Content-Type-Options", "nosniff");
  c.header("Cross-Origin-Resource-Policy", "same-origin");
  if (!c.res.headers.has("Content-Security-Policy")) {
    c.header("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'; sandbox");
  }
});
admin.use(restrictAccess);

// Routes above `requireToken` load before sign-in, and must hold no data.
admin.route("/", dashboard);

admin.use(requireToken);
admin.get("/check", confirmToken, check);
admin.get("/stats", confirmToken, stats);
admin.get("/refusals", confirmToken, refusals);
admin.all("*", forwardToWriter);
