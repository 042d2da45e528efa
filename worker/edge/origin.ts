import type { Verdict } from "../../mod.ts";
import { logError } from "../common/log.ts";
import { type Settings, SettingsError } from "../common/settings.ts";
import { reply } from "./reply.ts";

/** Hosts with no zone behind them, where fetching the request's own URL would come back here. */
const ZONELESS_HOST = /^(?:(?:.+\.)?localhost|.+\.workers\.dev|[\d.]+|\[.+\])\.?(?::\d+)?$/i;

/** Under a limit the guard pipes the body, which workerd would otherwise unpack and pack again. */
const KEEP_COMPRESSED = { encodeResponseBody: "manual" } as RequestInit;

/** Answers an allowed request: from ORIGIN, from the zone's origin, or else with a page. */
export function serveAllowed(
  request: Request,
  verdict: Verdict,
  { origin, local }: Settings,
): Response | Promise<Response> {
  const { url } = request;
  const hostStart = url.indexOf("//") + 2;
  const pathStart = url.indexOf("/", hostStart);
  // `OPTIONS *` has no path, and its target would be joined to the origin's host name.
  if (pathStart < 0) return reply(400, "Bad Request");
  const host = url.slice(hostStart, pathStart);

  const init = verdict.limits.length > 0 ? KEEP_COMPRESSED : undefined;

  const isOwnHost = origin === undefined || origin === url.slice(0, pathStart);
  if (isOwnHost) {
    if (!local && !ZONELESS_HOST.test(host)) return forward(request, request, init);
    if (origin === undefined) return statusPage(verdict);
    logError(request, new SettingsError("ORIGIN names this Worker, which would call itself"));
    return reply(508, "Loop Detected");
  }

  // Joined as text: resolved as a URL, a path such as //other.example would replace the host.
  const outbound = new Request(origin + url.slice(pathStart), request);
  outbound.headers.set("x-forwarded-host", host);
  if (local) restoreAcceptEncoding(request, outbound);
  return forward(request, outbound, init);
}

/** Wrangler asks for compression as Cloudflare does, but does not undo it for plain `curl`. */
function restoreAcceptEncoding(request: Request, outbound: Request): void {
  const accepted = (request as { cf?: { clientAcceptEncoding?: string } }).cf?.clientAcceptEncoding;
  outbound.headers.set("accept-encoding", accepted || "identity");
}

/** The response is handed on unread, so the runtime streams it, compressed or upgraded, as it is. */
async function forward(request: Request, outbound: Request, init?: RequestInit): Promise<Response> {
  try {
    return await fetch(outbound, init);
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
