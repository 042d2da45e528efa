import type { MiddlewareHandler } from "hono";
import { IPGateError, IPSet, peerAddress } from "../../mod.ts";
import type { Env } from "../common/env.ts";
import { AdminError } from "../common/errors.ts";
import { logFailure } from "../common/log.ts";
import { adminToken } from "../common/settings.ts";

type Middleware = MiddlewareHandler<{ Bindings: Env }>;

/** Refuses everyone while there is no token, and whoever is outside ADMIN_ALLOW. */
export const restrictAccess: Middleware = (c, next) => {
  if (!adminToken(c.env)) {
    throw new AdminError("closed", "The admin API is closed until the secret ADMIN_TOKEN is set.");
  }
  const allowed = String(c.env.ADMIN_ALLOW ?? "").trim();
  if (allowed && !isAmong(peerAddress(c.req.raw), allowed.match(/[^\s,]+/g) ?? [])) {
    throw new AdminError("forbidden", "Your address is not in ADMIN_ALLOW.");
  }
  return next();
};

function isAmong(ip: string | undefined, entries: string[]): boolean {
  try {
    return ip !== undefined && IPSet.from(entries).has(ip);
  } catch (error) {
    if (!(error instanceof IPGateError)) throw error;
    logFailure("admin-allow-unreadable", error);
    return false;
  }
}
