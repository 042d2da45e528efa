/**
 * A URL's host, and all that follows it. It is split as text: Deno passes a URL on as it was sent,
 * and `URL` would tidy what a router sees.
 */
export function splitUrl(url: string): { host: string; path: string } {
  const hostStart = url.indexOf("://") + 3;
  const slash = url.indexOf("/", hostStart);
  const pathStart = slash < 0 ? url.length : slash;
  return { host: url.slice(hostStart, pathStart), path: url.slice(pathStart) };
}
