import { type Admission, Gate } from "./gate.ts";
import { httpTransport, refuse, serve } from "./http.ts";
import type { HttpGuardOptions, PolicySource } from "./options.ts";
import { attachVerdict } from "./verdicts.ts";

/**
 * Wraps a fetch handler, for `Deno.serve` or a Worker, so that only allowed requests reach it.
 * Further arguments are passed on, to the handler and to every callback.
 *
 * @example
 * ```ts
 * const policy = parsePolicy("allow loopback\ndefault deny");
 * const guarded = guardFetch(policy, () => new Response("Hello"));
 * const server = Deno.serve({ hostname: "127.0.0.1", port: 0 }, guarded);
 * await server.shutdown();
 * ```
 * @throws {TypeError} If the source or an option is of no use.
 */
export function guardFetch<Rest extends unknown[] = unknown[]>(
  source: PolicySource<[Request, ...Rest]>,
  handler: (request: Request, ...rest: Rest) => Response | Promise<Response>,
  options: HttpGuardOptions<[Request, ...Rest]> = {},
): (request: Request, ...rest: [...Rest, ...unknown[]]) => Response | Promise<Response> {
  type Args = [Request, ...Rest];
  if (typeof handler !== "function") throw new TypeError("guardFetch needs a handler function");
  const transport = httpTransport<Args>(options, {
    request: (args) => args[0],
    env: (args) => args[1],
    context: (args) => args[2],
  });
  const gate = new Gate<Args, Response>(source, options, transport);

  function respond(admission: Admission, args: Args): Response | Promise<Response> {
    const { verdict } = admission;
    const request = args[0];
    attachVerdict(request, verdict);
    if (!verdict.allowed) return refuse(gate, verdict, request, args, () => handler(...args));
    return serve(admission, request, args[1], () => handler(...args));
  }

  // The request is named: Deno.serve passes nothing to a function whose `length` is 0.
  return (request: Request, ...rest: unknown[]) => {
    const args = [request, ...rest] as Args;
    const outcome = gate.admit(args);
    if (outcome instanceof Promise) return outcome.then((admission) => respond(admission, args));
    return respond(outcome, args);
  };
}
