// Reads a request of node:http or node:http2, for both adapters that get one.

import type { IncomingMessage } from "node:http";
import { quote } from "../common/quote.ts";
import { UNIX } from "../gate/client/proxies.ts";
import type { RequestReader } from "../gate/http_transport.ts";
import { isUnixSocket } from "../gate/runtimes.ts";

/** Parsers disagree on where any other host ends, and so on what the path is. */
const ABSOLUTE_URL = /^https?:\/\/((?:[\w.-]+|\[[\da-f:.]+\])(?::\d*)?)([/?#].*)?$/is;
const RAW_BYTES = /[\x80-\xff]/g;

export function nodeReader<Args extends unknown[]>(
  requestOf: (args: Args) => IncomingMessage,
): RequestReader<Args> {
  return {
    peer(args) {
      const { socket } = requestOf(args);
      return socket.remoteAddress ?? (isUnixSocket(socket) ? UNIX : undefined);
    },
    header: (args, name) => requestOf(args).headers[name]?.toString(),
    target: (args) => targetOf(requestOf(args)),
    method: (args) => requestOf(args).method ?? "GET",
  };
}

function targetOf(
  request: IncomingMessage & { originalUrl?: string },
): { host: string | undefined; path: string } | string {
  // Under a sub-path, Express and Connect cut the prefix off `url`. Node gives each byte as a character.
  const url = (request.originalUrl ?? request.url ?? "/")
    .replace(RAW_BYTES, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  if (url.startsWith("/") || url === "*") {
    const { ":authority": authority, host } = request.headers;
    return { host: authority?.toString() || host || undefined, path: url };
  }
  const [, host, path = "/"] = ABSOLUTE_URL.exec(url) ?? [];
  return host ? { host, path } : `invalid path: ${quote(url)} is neither a path nor an HTTP URL`;
}
