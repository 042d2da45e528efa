/**
 * The guard as a Fastify plugin.
 *
 * @module
 */

import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { type Admission, Gate } from "../gate/gate.ts";
import { nothingTrusted, requestTransport } from "../gate/http_transport.ts";
import type { GuardOptions, PolicySource, ProxyOptions, Verdict } from "../gate/options.ts";
import type { SetupMistake } from "../gate/setup_mistakes.ts";
import { attachVerdict } from "../gate/verdicts.ts";
import type { Policy } from "../policy/policy.ts";
import { nodeReader } from "./node_request.ts";
import { mute, type Refusal, refusalFor, watchResponse, writeRefusal } from "./node_response.ts";
import { routingMistakes } from "./routing.ts";

type Args = [request: FastifyRequest, reply: FastifyReply];

/** The options of `fastifyGate`. `onRefused` may answer through `reply`, or give a `Response`. */
export interface FastifyGateOptions
  extends GuardOptions<[request: FastifyRequest, reply: FastifyReply], unknown>, ProxyOptions {
  /** Where the rules come from. */
  source: PolicySource<[request: FastifyRequest, reply: FastifyReply]>;
}

/**
 * A plugin that guards every route of the instance that registers it, and of that one's children.
 * Handlers find the verdict with `verdictOf(request)`.
 *
 * @example
 * ```ts
 * import Fastify from "fastify";
 * import { parsePolicy } from "ipgate";
 * import { fastifyGate } from "ipgate/fastify";
 *
 * await Fastify().register(fastifyGate, { source: parsePolicy("allow loopback\ndefault deny") });
 * ```
 */
export const fastifyGate: (fastify: FastifyInstance, options: FastifyGateOptions) => Promise<void> =
  // Without skip-override, Fastify would keep the hook inside the plugin, where no route is.
  /* @__PURE__ */ Object.assign(register, {
    [Symbol.for("skip-override")]: true,
    [Symbol.for("fastify.display-name")]: "ipgate",
  });

// deno-lint-ignore require-await -- Fastify takes a rejection for a failed plugin, but not a throw.
async function register(fastify: FastifyInstance, all: FastifyGateOptions): Promise<void> {
  const { source, ...options } = all;
  const transport = requestTransport<Args>(options, {
    ...nodeReader((args) => args[0].raw),
    findMistakes: ([request], policy) => frameworkMistakes(request, policy, options),
  });
  const gate = new Gate<Args, unknown>(source, options, transport);

  async function refuse(verdict: Verdict, args: Args, next: () => void): Promise<void> {
    const [request, reply] = args;
    const isAnswered = () => reply.sent || reply.raw.headersSent;
    try {
      const given = await gate.callOnRefused(verdict, args);
      // An application that upgrades a request takes the connection, whatever response is sent.
      const continues = !request.headers.upgrade && await gate.continues(verdict, args);
      const refusal = await refusalFor(verdict, given);
      if (!isAnswered()) {
        if (continues) writeRefusal(reply.raw, refusal);
        else send(reply, refusal);
      }
      if (!continues) return;
      mute(reply.raw);
      next();
    } catch (error) {
      gate.report(error, args);
      if (!isAnswered()) send(reply, await refusalFor(verdict, undefined));
    }
  }

  fastify.addHook("onRequest", (request, reply, next) => {
    const respond = (admission: Admission) => {
      const { verdict } = admission;
      attachVerdict(request, verdict);
      attachVerdict(request.raw, verdict);
      if (!verdict.allowed) return void refuse(verdict, [request, reply], next);
      watchResponse(admission, request.raw, reply.raw);
      next();
    };
    const outcome = gate.admit([request, reply]);
    if (outcome instanceof Promise) outcome.then(respond);
    else respond(outcome);
  });
}

function send(reply: FastifyReply, { status, headers, body }: Refusal): void {
  reply.code(status).headers(headers).send(body);
}

function frameworkMistakes(
  { server, ips }: FastifyRequest,
  policy: Policy,
  options: Omit<FastifyGateOptions, "source">,
): SetupMistake[] {
  // Fastify has these settings in two places, and fills in the defaults of both.
  const settings = [server.initialConfig, server.initialConfig.routerOptions];
  const mistakes = routingMistakes(policy, {
    framework: "Fastify",
    ignoresCase: settings.some((router) => router?.caseSensitive === false),
    ignoresFinalSlash: settings.some((router) => router?.ignoreTrailingSlash === true),
  });
  const findsClient = options.trustedProxies ?? options.trustedHops ?? options.clientAddress;
  if (ips !== undefined && findsClient === undefined) {
    mistakes.push(nothingTrusted("Fastify has trustProxy, but the proxy is judged"));
  }
  return mistakes;
}
