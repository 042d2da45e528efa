/**
 * The guard as typed Hono middleware that composes with `some`, `every` and `except`.
 *
 * @module
 */

import type { Context, Env, MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { honoMiddleware } from "../gate/ip_gate.ts";
import type { HttpGuardOptions, PolicySource } from "../gate/options.ts";
import "./hono_variables.ts";

/** What Hono takes a context's environment to be when none is named. */
type DefaultEnv = Context extends Context<infer E> ? E : never;

/**
 * Lets only allowed requests go on. Handlers find the verdict in `c.get("ipgate")`. A refusal is
 * thrown as an `HTTPException` that holds the response, as Hono's own middleware does it.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 * import { parsePolicy } from "ipgate";
 * import { ipGate } from "ipgate/hono";
 *
 * const app = new Hono();
 * app.use(ipGate(parsePolicy("allow loopback\ndefault deny")));
 * app.get("/", (c) => c.text(`Hello, ${c.get("ipgate").ip}`));
 * ```
 * @throws {TypeError} If the source or an option is of no use.
 */
export function ipGate<E extends Env = DefaultEnv>(
  source: PolicySource<[Context<E>]>,
  options: HttpGuardOptions<[Context<E>]> = {},
): MiddlewareHandler<E> {
  return honoMiddleware(source, options, toException);
}

function toException(res: Response): HTTPException {
  return new HTTPException(res.status as ContentfulStatusCode, { res, message: "Refused" });
}
