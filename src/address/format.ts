// The text of a subnet.

import { hostMask } from "./prefix.ts";
import { FAMILIES, isFullSegment, type Subnet } from "./subnet.ts";

/** RFC 5952 or dotted decimal, with wildcards and ranges, and no prefix length. */
export function formatWildcards(subnet: Subnet): string {
  const { radix, separator } = FAMILIES[subnet.version];
  const words = subnet.low.map((low, i) =>
    isFullSegment(subnet, i)
      ? "*"
      : low === subnet.high[i]
      ? low.toString(radix)
      : `${low.toString(radix)}-${subnet.high[i].toString(radix)}`
  );
  if (subnet.version === 4) return words.join(separator);
  let best = [0, 0];
  for (let start = 0, end = 0; end <= words.length; end++) {
    if (words[end] === "0") continue;
    if (end - start > Math.max(best[1] - best[0], 1)) best = [start, end];
    start = end + 1;
  }
  return best[1] === 0
    ? words.join(":")
    : `${words.slice(0, best[0]).join(":")}::${words.slice(best[1]).join(":")}`;
}

export function formatCanonical(subnet: Subnet): string {
  const { version, low, prefixLength, zone } = subnet;
  const isBlock = prefixLength !== null &&
    subnet.high.every((high, i) =>
      (high & hostMask(version, prefixLength, i)) === hostMask(version, prefixLength, i) &&
      (low[i] & hostMask(version, prefixLength, i)) === 0
    );
  const high = isBlock
    ? subnet.high.map((value, i) => value & ~hostMask(version, prefixLength, i))
    : subnet.high;
  return formatWildcards({ ...subnet, high }) + (zone === null ? "" : `%${zone}`) +
    (prefixLength === null ? "" : `/${prefixLength}`);
}
