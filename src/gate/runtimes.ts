// What each runtime tells of a request's connection. `env` is a handler's second argument, which
// Hono passes on as `c.env`.

export interface NodeSocket {
  readonly remoteAddress?: string;
  readonly server?: { address?(): unknown };
}

interface ServerInfo {
  /** Deno. */
  remoteAddr?: { transport?: string; hostname?: string };
  completed?: Promise<void>;
  /** Hono's server for Node. */
  incoming?: { socket?: NodeSocket };
  outgoing?: { once?(event: "close", listener: () => void): unknown };
}

/** Cloudflare's headers can be trusted only in a Worker. Anywhere else a client can forge them. */
export const ON_WORKERS: boolean = /* @__PURE__ */ isWorker();

function isWorker(): boolean {
  return globalThis.navigator?.userAgent === "Cloudflare-Workers";
}

/** The start of an address in 240.0.0.0/4, where Cloudflare's Pseudo IPv4 addresses lie. */
const PSEUDO_IPV4 = /^2(?:4\d|5[0-5])\./;

/**
 * The address that a request's connection came from, which the guards use by default. It is text
 * that has yet to be parsed. Cloudflare's headers count only when this runs in a Worker.
 *
 * @param env A fetch handler's second argument, or Hono's `c.env`. A Worker does not need it.
 */
export function peerAddress(request: Request, env?: unknown): string | undefined {
  if (!ON_WORKERS) {
    const info = env as ServerInfo | undefined;
    return info?.remoteAddr?.hostname ?? info?.incoming?.socket?.remoteAddress;
  }
  const address = request.headers.get("cf-connecting-ip");
  if (!address || !PSEUDO_IPV4.test(address)) return address || undefined;
  return request.headers.get("cf-connecting-ipv6") ?? address;
}

/** Whether the connection came over a unix socket, and so has no address. */
export function isFromUnixSocket(env: unknown): boolean {
  const info = env as ServerInfo | undefined;
  return info?.remoteAddr?.transport === "unix" || isUnixSocket(info?.incoming?.socket);
}

/** A TCP socket loses its address when it closes, so a missing address alone proves nothing. */
export function isUnixSocket(socket: NodeSocket | undefined): boolean {
  return typeof socket?.server?.address?.() === "string";
}

export function peerLocation(request: Request): { country?: string; asn?: number } | undefined {
  return (request as { cf?: { country?: string; asn?: number } }).cf;
}

/** Calls back once the server is done with the request, on servers that tell. */
export function whenServed(env: unknown, callback: () => void): void {
  if (ON_WORKERS) return;
  const info = env as ServerInfo | undefined;
  if (info?.completed instanceof Promise) info.completed.then(callback, callback);
  else info?.outgoing?.once?.("close", callback);
}

/** The socket behind a response from `Deno.upgradeWebSocket`, which keeps it under a symbol. */
export function upgradedSocket(response: Response): WebSocket | undefined {
  if (response.status !== 101 || typeof WebSocket === "undefined") return undefined;
  return Object.getOwnPropertySymbols(response)
    .map((symbol) => Reflect.get(response, symbol))
    .find((value) => value instanceof WebSocket);
}

export function waitUntil(context: unknown, work: Promise<void>): void {
  (context as { waitUntil?(work: Promise<void>): void } | undefined)?.waitUntil?.(work);
}
