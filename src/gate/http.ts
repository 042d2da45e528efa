// What guardFetch and ipGate share: reading a request, and refusing one.

import { quote } from "../common/quote.ts";
import type { Policy } from "../policy/policy.ts";
import { toLookupSet } from "../set/collector.ts";
import { isIPSet } from "../set/lookup_set.ts";
import { forwardedClient, isProxy } from "./client/forwarded.ts";
import { invalidHost, type Needs, NO_READINGS, type Readings, readingsOf } from "./decide.ts";
import type { Gate, Transport } from "./gate.ts";
import type { HttpGuardOptions, Refusal, Verdict } from "./options.ts";
import { isHost } from "./paths/hosts.ts";
import { peerAddress, peerLocation, waitUntil } from "./runtimes.ts";

const STATUSES: Record<Refusal, number> = {
  "denied": 403,
  "no-address": 403,
  "bad-request": 400,
  "over-limit": 429,
  "unavailable": 503,
};

const STATUS_TEXTS: Record<number, string | undefined> = {
  400: "Bad Request",
  403: "Forbidden",
  404: "Not Found",
  429: "Too Many Requests",
  503: "Service Unavailable",
};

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

function plainRefusal({ rule, refusal }: Verdict): Response {
  const status = rule?.status ?? STATUSES[refusal!];
  return new Response(`${STATUS_TEXTS[status] ?? "Refused"}\n`, {
    status,
    headers: { "cache-control": "no-store", "content-type": "text/plain; charset=utf-8" },
  });
}
