import type { Context } from "hono";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { PolicyError } from "../../mod.ts";
import type { ErrorAnswer } from "../../src/api/errors.ts";
import { AdminError } from "./errors.ts";
import { logFailure } from "./log.ts";

/** The one shape in which every admin route fails. */
export function errorResponse(error: Error, c: Context): Response {
  const { code, message, problems, status } = asAdminError(error);
  if (code === "unauthorized") c.header("WWW-Authenticate", 'Bearer realm="ipgate"');
  const answer: ErrorAnswer = { error: { code, message, problems } };
  return c.json(answer, status as ContentfulStatusCode);
}

function asAdminError(error: Error): AdminError {
  if (error instanceof AdminError) return error;
  if (error instanceof PolicyError) {
    return new AdminError("bad-policy", error.message, { problems: error.problems });
  }
  logFailure("admin-failed", error, { stack: error.stack });
  return new AdminError("internal", "Something went wrong. The Worker's log has the cause.");
}
