type Header = (name: string) => string | null | undefined;

/**
 * Whether a page made a browser send this request without its user's doing: another site's link,
 * form or script, or any page's image or frame. Browsers say so in headers that a page cannot set.
 */
export function isEmbedded(header: Header): boolean {
  const destination = header("sec-fetch-dest");
  if (header("sec-fetch-site") === "cross-site") return true;
  if (destination) return destination !== "document" && destination !== "empty";
  // Over plain HTTP browsers send neither header, but still ask for some things by their type.
  const accept = header("accept") ?? "";
  if (/^(image\/|audio\/|video\/|text\/css)/.test(accept) && !accept.includes("html")) return true;
  return !!header("accept-language") && isFromOtherSite(header);
}

/**
 * Only a page that is itself plain HTTP can embed such a script or frame. Scanners that make up a
 * `Referer` give a bare name, a search engine's HTTPS address or their target.
 */
function isFromOtherSite(header: Header): boolean {
  const origin = header("origin");
  // Sandboxed frames and forms with no referrer.
  if (origin === "null") return true;
  const page = /^http:\/\/([^/]+)\//.exec(origin ? `${origin}/` : header("referer") ?? "")?.[1];
  // A proxy may have put its own target in `Host`.
  const hosts = [header("host"), header("x-forwarded-host")];
  return !!page && !!hosts[0] && hosts.every((host) => siteOf(host ?? "") !== siteOf(page));
}

function siteOf(host: string): string {
  return host.toLowerCase().replace(/^www\.|:\d+$/g, "");
}
