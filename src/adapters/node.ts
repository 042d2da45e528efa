/**
 * The guard as middleware for Express, Connect and plain `node:http`.
 *
 * @module
 */

import { type IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { type Admission, Gate } from "../gate/gate.ts";
import { nothingTrusted, requestTransport } from "../gate/http_transport.ts";
import type { GuardOptions, PolicySource, ProxyOptions, Verdict } from "../gate/options.ts";
import type { SetupMistake } from "../gate/setup_mistakes.ts";
import { attachVerdict } from "../gate/verdicts.ts";
import type { Policy } from "../policy/policy.ts";
import { type ExpressApp, expressRouting } from "./express_routing.ts";
import { nodeReader } from "./node_request.ts";
import { mute, refusalFor, watchResponse, writeRefusal } from "./node_response.ts";
import { mountMistakes, type Routing, routingMistakes } from "./routing.ts";

/** The options of `nodeGate`. `onRefused` may answer through `res`, or give a `Response`. */
export interface NodeGateOptions<
  Req extends IncomingMessage = IncomingMessage,
  Res extends ServerResponse = ServerResponse,
> extends GuardOptions<[req: Req, res: Res], unknown>, ProxyOptions {}

/** What Express and Connect add to a request. */
interface Routed {
  readonly originalUrl?: string;
  /** Where Express has mounted the guard. */
  readonly baseUrl?: string;
  readonly app?: ExpressApp;
}

const CONNECT: Routing = { framework: "Connect", ignoresCase: true, ignoresFinalSlash: true };

/**
 * Middleware that calls `next`, with no argument, only for an allowed request. Handlers find the
 * verdict with `verdictOf(req)`. In an `upgrade` listener, pass the socket in place of `res`.
 *
 * @example
 * ```ts
 * import { createServer } from "node:http";
 * import { parsePolicy } from "ipgate";
 * import { nodeGate } from "ipgate/node";
 *
 * const gate = nodeGate(parsePolicy("allow loopback\ndefault deny"));
 * createServer((req, res) => gate(req, res, () => res.end("Hello")));
 * ```
 * @throws {TypeError} If the source or an option is of no use.
 */
export function nodeGate<
  Req extends IncomingMessage = IncomingMessage,
  Res extends ServerResponse = ServerResponse,
>(
  source: PolicySource<[req: Req, res: Res]>,
  options: NodeGateOptions<Req, Res> = {},
): (req: Req, res: Res | Duplex, next: () => void) => void {
  type Args = [req: Req, res: Res];
  const transport = requestTransport<Args>(options, {
    ...nodeReader((args) => args[0]),
    findMistakes: ([req], policy) => frameworkMistakes(req as Routed, policy, options),
  });
  const gate = new Gate<Args, unknown>(source, options, transport);

  async function refuse(verdict: Verdict, args: Args, next?: () => void): Promise<void> {
    const res = args[1];
    try {
      const reply = await gate.callOnRefused(verdict, args);
      const continues = next && await gate.continues(verdict, args);
      const refusal = await refusalFor(verdict, reply);
      if (!res.headersSent) writeRefusal(res, refusal);
      if (!continues) return;
      mute(res);
      next();
    } catch (error) {
      gate.report(error, args);
      if (!res.headersSent) writeRefusal(res, await refusalFor(verdict, undefined));
    }
  }

  function answer(admission: Admission, args: Args, next: () => void): void {
    const [req, res] = args;
    if (admission.verdict.allowed) {
      watchResponse(admission, req, res);
      next();
    } else {
      // An application that upgrades a request takes the connection, whatever response is sent.
      refuse(admission.verdict, args, req.headers.upgrade ? undefined : next);
    }
  }

  function answerUpgrade(admission: Admission, args: Args, socket: Duplex, next: () => void): void {
    const [req, res] = args;
    if (admission.verdict.allowed) {
      watchResponse(admission, req, res);
      return next();
    }
    res.shouldKeepAlive = false;
    res.assignSocket(socket as Socket);
    res.once("finish", () => socket.end(() => socket.destroy()));
    refuse(admission.verdict, args);
  }

  return (req, res, next) => {
    if (typeof next !== "function") {
      throw new TypeError("nodeGate needs a function to go on with: gate(req, res, next)");
    }
    const socket = "writeHead" in res ? undefined : res;
    // Node leaves an upgraded socket without a listener, so a client's reset would end the process.
    socket?.on("error", () => socket.destroy());
    const args = [req, socket ? new ServerResponse(req) : res] as Args;
    const respond = (admission: Admission) => {
      attachVerdict(req, admission.verdict);
      if (socket) answerUpgrade(admission, args, socket, next);
      else answer(admission, args, next);
    };
    const outcome = gate.admit(args);
    if (outcome instanceof Promise) outcome.then(respond);
    else respond(outcome);
  };
}

function frameworkMistakes(
  { app, baseUrl, originalUrl }: Routed,
  policy: Policy,
  options: ProxyOptions & { clientAddress?: unknown },
): SetupMistake[] {
  if (originalUrl === undefined) return [];
  const mistakes = routingMistakes(policy, app?.enabled ? expressRouting(app) : CONNECT);
  if (baseUrl) mistakes.push(...mountMistakes(policy, baseUrl));
  const findsClient = options.trustedProxies ?? options.trustedHops ?? options.clientAddress;
  if (app?.enabled?.("trust proxy") && findsClient === undefined) {
    mistakes.push(nothingTrusted('Express has "trust proxy", but the proxy is judged'));
  }
  return mistakes;
}
