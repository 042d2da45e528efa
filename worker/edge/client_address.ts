/** The start of an address in 240.0.0.0/4, where Cloudflare's Pseudo IPv4 addresses lie. */
const PSEUDO_IPV4 = /^2(?:4\d|5[0-5])\./;

/**
 * The address that Cloudflare saw the request come from, as text that has yet to be parsed.
 * `CF-Connecting-IPv6` counts only behind a Pseudo IPv4 address: otherwise a client may have sent it.
 */
export function clientAddress(request: Request): string | undefined {
  const address = request.headers.get("cf-connecting-ip");
  if (!address) return undefined;
  if (!PSEUDO_IPV4.test(address)) return address;
  return request.headers.get("cf-connecting-ipv6") ?? address;
}
