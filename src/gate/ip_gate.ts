import { type Admission, Gate } from "./gate.ts";
import { holdResponse } from "./hold.ts";
import { httpTransport, refuse } from "./http.ts";
import type { HttpGuardOptions, PolicySource, Verdict } from "./options.ts";

/** What `ipGate` uses of Hono's `Context`. */
export interface HonoContext {
  /** The request. */
  readonly req: { readonly raw: Request };
  /** The bindings, or what the server tells of the connection. */
  readonly env: unknown;
  /** The response so far. */
  get res(): Response;
  set res(response: Response | undefined);
}

/** The members whose types depend on the app, and so cannot be asked of every context. */
interface AppContext {
  set(key: "ipgate", verdict: Verdict): void;
  readonly executionCtx: unknown;
}

/**
 * Hono middleware that lets only allowed requests go on. Handlers find the verdict in
 * `c.get("ipgate")`.
 *
 * @example
 * ```ts
 * const app = new Hono<{ Variables: { ipgate: Verdict } }>();
 * app.use(ipGate(parsePolicy("allow loopback\ndefault deny")));
 * app.get("/", (c) => c.text(`Hello, ${c.get("ipgate").ip}`));
 * ```
 * @throws {TypeError} If the source or an option is of no use.
 */
export function ipGate<Context extends HonoContext = HonoContext>(
  source: PolicySource<[Context]>,
  options: HttpGuardOptions<[Context]> = {},
): (c: Context, next: () => Promise<void>) => Promise<Response | void> {
  const transport = httpTransport<[Context]>(options, {
    request: (args) => args[0].req.raw,
    env: (args) => args[0].env,
    context: (args) => executionContext(args[0]),
  });
  const gate = new Gate<[Context], Response>(source, options, transport);

  function respond(
    { verdict, lease }: Admission,
    c: Context,
    next: () => Promise<void>,
  ): Promise<Response | void> {
    (c as Context & AppContext).set("ipgate", verdict);
    if (verdict.allowed && !lease) return next();
    return replaceResponse(
      c,
      next,
      (run) =>
        lease
          ? holdResponse(c.req.raw, c.env, run, lease)
          : refuse(gate, verdict, c.req.raw, [c], run),
    );
  }

  return (c, next) => {
    const outcome = gate.admit([c]);
    if (outcome instanceof Promise) return outcome.then((admission) => respond(admission, c, next));
    return respond(outcome, c, next);
  };
}

/** Gives the response of `respond`, which may run the rest of the app to get one. */
async function replaceResponse(
  c: HonoContext,
  next: () => Promise<void>,
  respond: (run: () => Promise<Response>) => Promise<Response>,
): Promise<Response> {
  let hasRun = false;
  const response = await respond(async () => {
    hasRun = true;
    await next();
    return c.res;
  });
  if (hasRun) {
    // Cleared first, or Hono would copy the old response's headers into the new one.
    c.res = undefined;
    c.res = response;
  }
  return response;
}

function executionContext(c: HonoContext): unknown {
  try {
    return (c as HonoContext & AppContext).executionCtx;
  } catch {
    // Hono throws where the runtime has none.
    return undefined;
  }
}
