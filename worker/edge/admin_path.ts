const MENTION = /_ipgate/i;
const ESCAPED_SEPARATOR = /%2f|%5c/gi;
const ADMIN_PREFIX = /^\/+_ipgate(?:$|[/;])/i;

/**
 * Whether a path is a near miss for the admin routes, as `//_ipgate/policy` and `/x/../_ipgate` are.
 * Forwarding one would carry the admin token to the origin.
 * @param path As Hono gives it, with every escape decoded but those of reserved characters.
 */
export function resemblesAdminPath(path: string): boolean {
  if (!MENTION.test(path)) return false;
  return [path, path.replace(ESCAPED_SEPARATOR, "/")]
    .some((reading) => ADMIN_PREFIX.test(new URL(`http://host${reading}`).pathname));
}
