import { type Admission, Gate } from "./gate.ts";
import { countAnswer, httpTransport, refuse, serve } from "./http.ts";
import type { HttpGuardOptions, PolicySource, Verdict } from "./options.ts";

/** Part of Hono's `Context`. For the rest of it, annotate a callback's `c` with Hono's own type. */
export interface HonoContext {
  /** The request. */
  readonly req: { readonly raw: Request; header(name: string): string | undefined };
  /** The bindings, or what the server tells of the connection. */
  readonly env: unknown;
}

/** The rest of what the guard uses. These types vary with the app, so `HonoContext` leaves them out. */
interface FullContext extends HonoContext {
  get res(): Response;
  set res(response: Response | undefined);
  set(key: "ipgate", verdict: Verdict): void;
  readonly executionCtx: unknown;
}

/**
 * Hono middleware that lets only allowed requests go on. Handlers find the verdict in
 * `c.get("ipgate")`.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 *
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
  return honoMiddleware(source, options);
}

/** With `toError`, a refusal is thrown as that error, and the context's response is left unset. */
export function honoMiddleware<Context extends HonoContext>(
  source: PolicySource<[Context]>,
  options: HttpGuardOptions<[Context]>,
  toError?: (refusal: Response) => Error,
): (c: Context, next: () => Promise<void>) => Promise<Response | void> {
  type Args = [Context & FullContext];
  const transport = httpTransport<Args>(options, {
    request: (args) => args[0].req.raw,
    env: (args) => args[0].env,
    context: (args) => executionContext(args[0]),
  });
  const gate = new Gate<Args, Response>(source, options, transport);

  function respond(
    admission: Admission,
    args: Args,
    next: () => Promise<void>,
  ): Promise<Response | void> {
    const { verdict, slots, onAnswer } = admission;
    const c = args[0];
    c.set("ipgate", verdict);
    if (slots) return answer(c, next, (run) => serve(admission, c.req.raw, c.env, run));
    if (onAnswer) return countAnswer(onAnswer, () => next().then(() => c.res)).then(() => {});
    if (verdict.allowed) return next();
    return answer(c, next, (run) => refuse(gate, verdict, c.req.raw, args, run), toError);
  }

  return (c, next) => {
    const args = [c] as Args;
    const outcome = gate.admit(args);
    if (outcome instanceof Promise) {
      return outcome.then((admitted) => respond(admitted, args, next));
    }
    return respond(outcome, args, next);
  };
}

/** Sets the response to that of `respond`, which may run the rest of the app to get one. */
async function answer(
  c: FullContext,
  next: () => Promise<void>,
  respond: (run: () => Promise<Response>) => Response | Promise<Response>,
  toError?: (refusal: Response) => Error,
): Promise<Response> {
  let hasRun = false;
  const response = await respond(async () => {
    hasRun = true;
    await next();
    return c.res;
  });
  // Once the app has run, a throw would bring back the headers that it set.
  if (toError && !hasRun) throw toError(response);
  // Hono copies the headers so far into a new response. That suits those of earlier middleware,
  // such as CORS, but not the app's, nor any that would let a refusal be cached.
  if (hasRun) c.res = undefined;
  c.res = response;
  const caching = response.headers.get("cache-control");
  if (c.res !== response && caching !== null) c.res.headers.set("cache-control", caching);
  return c.res;
}

function executionContext(c: FullContext): unknown {
  try {
    return c.executionCtx;
  } catch {
    // Hono throws where the runtime has none.
    return undefined;
  }
}
