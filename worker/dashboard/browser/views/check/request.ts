import type { CheckQuery, RefusalGroup, Source } from "../../api.ts";

/** All that is known of a counted request, so that a test of it gives the verdict that it got. */
export function requestOf(known: Source & Partial<RefusalGroup>): CheckQuery {
  const { ip, country, asn, path, method, host } = known;
  return {
    ip: ip ?? undefined,
    country: country ?? undefined,
    asn: asn ?? undefined,
    path,
    method,
    host,
  };
}
