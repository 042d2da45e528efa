// What guardFetch and ipGate share: reading a request, and serving or refusing it.

import { quote } from "../common/quote.ts";
import type { Policy } from "../policy/policy.ts";
import { toLookupSet } from "../set/collector.ts";
import { isIPSet } from "../set/lookup_set.ts";
import { isEmbedded } from "./client/embedded.ts";
import { forwardedClient, isProxy } from "./client/forwarded.ts";
import { invalidHost, type Needs, NO_READINGS, type Readings, readingsOf } from "./decide.ts";
import type { Admission, Gate, Transport } from "./gate.ts";
import { holdResponse } from "./limits/hold.ts";
import type { HttpGuardOptions, Verdict } from "./options.ts";
import { isHost } from "./paths/hosts.ts";
import { plainRefusal } from "./refusals.ts";
import { peerAddress, peerLocation, waitUntil } from "./runtimes.ts";

/** Finds a fetch handler's three arguments among those of a guard. */
export interface FetchArguments<Args> {
  request(args: Args): Request;
  env(args: Args): unknown;
  context(args: Args): unknown;
}

export function httpTransport<Args extends unknown[]>(
  options: HttpGuardOptions<Args>,
  parts: FetchArguments<Args>,
): Transport<Args> {
  const { clientAddress, trustedProxies, forwardedHeader = "X-Forwarded-For" } = options;
  if (!/^[\w-]+$/.test(forwardedHeader)) {
    throw new TypeError(`forwardedHeader must name one header, not ${quote(forwardedHeader)}`);
  }
  const syntax = forwardedHeader.toLowerCase() === "forwarded" ? "forwarded" : "list";
  const proxies = isIPSet(trustedProxies)
    ? trustedProxies
    : trustedProxies && toLookupSet(trustedProxies);

  const peerOf = (args: Args) =>
    clientAddress ? clientAddress(...args) : peerAddress(parts.request(args), parts.env(args));

  /** The forwarding header, if a trusted proxy sent one. */
  const hopsOf = (args: Args, peer: unknown) =>
    proxies && typeof peer === "string" && isProxy(proxies, peer)
      ? parts.request(args).headers.get(forwardedHeader)
      : null;

  return {
    address(args) {
      const peer = peerOf(args);
      const hops = hopsOf(args, peer);
      return hops === null ? peer : forwardedClient(hops, syntax, proxies!);
    },
    readings: (args, policy, needs) =>
      policy.readsPath || needs.host ? readUrl(parts.request(args), policy, needs) : NO_READINGS,
    method: (args) => parts.request(args).method,
    // Behind a proxy, Cloudflare has located the proxy and not the client.
    locate: (args) =>
      proxies && hopsOf(args, peerOf(args)) !== null
        ? undefined
        : peerLocation(parts.request(args)),
    standing(args, ip) {
      if (proxies && isProxy(proxies, ip)) return "exempt";
      const { headers } = parts.request(args);
      return isEmbedded((name) => headers.get(name)) ? "doubtful" : "bannable";
    },
    keepAlive: (args, work) => waitUntil(parts.context(args), work),
  };
}

/** Splits the URL as text. Deno passes it on as it was sent, and `URL` would tidy what a router sees. */
function readUrl(request: Request, policy: Policy, needs: Needs): Readings | string {
  const { url } = request;
  const hostStart = url.indexOf("://") + 3;
  const slash = url.indexOf("/", hostStart);
  const pathStart = slash < 0 ? url.length : slash;
  const host = url.slice(hostStart, pathStart);
  const path = url.slice(pathStart);
  if (!needs.host) return isHost(host) ? readingsOf(policy, path, []) : invalidHost(host);
  // They differ when the request line holds a whole URL, and an origin may go by either.
  const header = request.headers.get("host");
  return readingsOf(policy, path, header && header !== host ? [host, header] : [host]);
}

/** Runs the application for an allowed request, counts its answer and holds its slots. */
export function serve(
  { slots, onAnswer }: Admission,
  request: Request,
  env: unknown,
  application: () => Response | Promise<Response>,
): Response | Promise<Response> {
  const respond = onAnswer
    ? async () => {
      const response = await application();
      await onAnswer(response.status);
      return response;
    }
    : application;
  return slots ? holdResponse(request, env, respond, slots) : respond();
}

/**
 * The response to a refused request.
 * @param showApplication Runs the application, if `continues` asks for that.
 */
export async function refuse<Args extends unknown[]>(
  gate: Gate<Args, Response>,
  verdict: Verdict,
  request: Request,
  args: Args,
  showApplication: () => Response | Promise<Response>,
): Promise<Response> {
  // An application that upgrades a request takes the connection, whatever response is sent.
  const mayContinue = !request.headers.has("upgrade");
  const reply = await gate.callOnRefused(verdict, args);
  if (mayContinue && await gate.continues(verdict, args)) {
    try {
      await (await showApplication()).body?.cancel();
    } catch (error) {
      gate.report(error, args);
    }
  }
  return isResponse(reply) ? reply : plainRefusal(verdict);
}

/** Not `instanceof`, since Hono's server for Node replaces the global class. */
function isResponse(value: unknown): value is Response {
  return (value as Response | undefined)?.headers instanceof Headers && "status" in Object(value);
}
