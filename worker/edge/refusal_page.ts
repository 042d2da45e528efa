/** The page that a refused browser gets in place of a line of text. It never names a rule. */
import type { Verdict } from "../../mod.ts";
import { fillTemplate } from "../common/page_template.ts";
import { referenceOf } from "../common/reference.ts";
import type { LoadedRules } from "../snapshot/loaded_rules.ts";
import { BUILT_IN_PAGE } from "./built_in_page.ts";

/** The page shares an origin with the dashboard, so no script in an uploaded one may run. */
const SECURITY_POLICY = "default-src 'none'; style-src 'unsafe-inline' https:; " +
  "img-src data: https:; font-src data: https:; base-uri 'none'; form-action 'none'";

const DENIED = ["Access denied", "This site does not accept this request."];
const WORDING: Record<number, string[] | undefined> = {
  400: ["Bad request", "This site cannot read this request."],
  429: ["Too many requests", "Please wait a little, and then try again."],
  503: ["Temporarily unavailable", "Please try again later."],
};

/**
 * The answer to a refused request: a page for a browser, and `plain` for anything else.
 * @param plain The guard's own answer, whose status and headers are kept.
 * @param rules Absent if none could be loaded.
 */
export function refusalResponse(
  request: Request,
  verdict: Verdict,
  rules: LoadedRules | undefined,
  plain: Response,
): Response {
  const { status } = plain;
  // A redirect needs no page, and one with 404 would give away that the path is guarded.
  if (status < 400 || status === 404 || !acceptsHtml(request)) return plain;

  const now = Date.now();
  const [title, message] = WORDING[status] ?? DENIED;
  const html = fillTemplate(rules?.refusalPage || BUILT_IN_PAGE, {
    address: verdict.ip ?? "unknown",
    reference: referenceOf(request, verdict, now),
    time: new Date(now).toISOString().replace(/\.\d+/, ""),
    contact: rules?.policy.contact ?? "",
    status: String(status),
    title,
    message,
  });
  const page = new Response(html, plain);
  page.headers.set("content-type", "text/html; charset=utf-8");
  page.headers.set("content-security-policy", SECURITY_POLICY);
  page.headers.set("x-content-type-options", "nosniff");
  return page;
}

/** A wildcard does not count: `curl` sends one. */
function acceptsHtml(request: Request): boolean {
  return (request.headers.get("accept") ?? "").split(",")
    .some((range) =>
      /^\s*text\/html\s*(;|$)/i.test(range) && !/;\s*q=0(\.0*)?\s*(;|$)/i.test(range)
    );
}
