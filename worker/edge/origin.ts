import type { Verdict } from "../../mod.ts";
import { splitUrl } from "../../src/common/url.ts";
import { logError } from "../common/log.ts";
import { type Settings, SettingsError } from "../common/settings.ts";
import { reply } from "./reply.ts";
import type { TokenFilter } from "./token_filter.ts";

/** Hosts with no zone behind them, where fetching the request's own URL would come back here. */
const ZONELESS_HOST = /^(?:(?:.+\.)?localhost|.+\.workers\.dev|[\d.]+|\[.+\])\.?(?::\d+)?$/i;

/** Under a limit the guard pipes the body, which workerd would otherwise unpack and pack again. */
const KEEP_COMPRESSED = { encodeResponseBody: "manual" } as RequestInit;

/** CGI and PHP read `X_Ipgate_Client` and `X.Ipgate.Client` as the same header. */
const OWN_HEADER = /^x[-_.]ipgate[-_.]/;

export type Send = (outbound: Request, init?: RequestInit) => Promise<Response>;

/** Answers an allowed request: from ORIGIN, from the zone's origin, or else with a page. */
export function serveAllowed(
  request: Request,
  verdict: Verdict,
  settings: Settings,
  tokens: TokenFilter,
  send: Send = fetch,
): Response | Promise<Response> {
  const { origin, local } = settings;
  const { url } = request;
  const { host, path: target } = splitUrl(url);
  // `OPTIONS *` has no path, and its target would be joined to the origin's host name.
  if (target === "") return reply(400, "Bad Request");

  const isOwnHost = origin === undefined || origin === url.slice(0, -target.length);
  if (isOwnHost && (local || ZONELESS_HOST.test(host))) {
    if (origin === undefined) return statusPage(verdict);
    logError(request, new SettingsError("ORIGIN names this Worker, which would call itself"));
    return reply(508, "Loop Detected");
  }

  if (tokens.isInText(target)) return reply(400, "An ipgate token does not belong in a URL");

  // Joined as text: resolved as a URL, a path such as //other.example would replace the host.
  const outbound = isOwnHost ? new Request(request) : new Request(origin + target, request);
  const { headers } = outbound;
  for (const name of withheldHeaders(headers, tokens)) headers.delete(name);
  headers.set("x-ipgate-client", verdict.ip!);
  if (settings.originSecret) headers.set("x-ipgate-secret", settings.originSecret);
  if (!isOwnHost) headers.set("x-forwarded-host", host);
  if (local) restoreAcceptEncoding(request, outbound);
  return forward(request, outbound, send, verdict.limits.length > 0 ? KEEP_COMPRESSED : undefined);
}

/** Those that an origin would take for ipgate's word, and those that hold a token. */
function withheldHeaders(headers: Headers, filter: TokenFilter): string[] {
  const names: string[] = [];
  headers.forEach((value, name) => {
    if (OWN_HEADER.test(name) || filter.isInHeader(name, value)) names.push(name);
  });
  return names;
}

/** Wrangler asks for compression as Cloudflare does, but does not undo it for plain `curl`. */
function restoreAcceptEncoding(request: Request, outbound: Request): void {
  const accepted = (request as { cf?: { clientAcceptEncoding?: string } }).cf?.clientAcceptEncoding;
  outbound.headers.set("accept-encoding", accepted || "identity");
}

/** The response is handed on unread, so the runtime streams it, compressed or upgraded, as it is. */
async function forward(
  request: Request,
  outbound: Request,
  send: Send,
  init?: RequestInit,
): Promise<Response> {
  try {
    return await send(outbound, init);
  } catch (error) {
    if (!request.signal.aborted) {
      logError(request, new Error("The origin did not answer", { cause: error }));
    }
    return reply(502, "Bad Gateway");
  }
}

function statusPage({ ip, rule }: Verdict): Response {
  return reply(
    200,
    `ipgate allowed this request.

Address: ${ip}
Rule:    ${rule ? `${rule.text} (line ${rule.line})` : "default allow"}

No site stands behind this host. Set ORIGIN, or put the Worker on a route, to forward requests.`,
  );
}
