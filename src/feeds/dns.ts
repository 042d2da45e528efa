// Lists that follow a name's A and AAAA records, such as a dynamic DNS name.

import type { Resolver } from "../address/host_names.ts";
import { scanClient } from "../address/parse/scan.ts";
import { DOCUMENTATION_BLOCKS } from "../address/special_ranges.ts";
import { quote } from "../common/quote.ts";
import { IPSet } from "../set/ip_set.ts";
import { FeedError } from "./errors.ts";
import { contentOf, type ListContent } from "./list_facts.ts";
import { dnsNameOf, type FeedSource } from "./source.ts";

/**
 * Fails if either query does, since half an answer would lock out the other IP version. Private
 * addresses are dropped as from any feed: providers answer 127.0.0.1 or 0.0.0.0 for a host that is
 * offline, and a misconfigured client publishes its LAN address.
 */
export async function resolveFeed(
  source: FeedSource,
  resolver: Resolver | undefined,
): Promise<ListContent> {
  const name = dnsNameOf(source)!;
  if (!resolver) throw new FeedError("unreachable", `Looking up ${name} needs a resolver.`);
  const records = (await Promise.all([resolver(name, "A"), resolver(name, "AAAA")])).flat();
  // A record such as "0.0.0.0/0" would be a valid entry.
  const wrong = records.find((record) => scanClient(record, new Uint32Array(4)) === 0);
  if (wrong !== undefined) {
    throw new FeedError("not-a-list", `The record ${quote(wrong)} of ${name} is not an address.`);
  }
  // The blocks for documentation stay: no client has them, and examples use them.
  const reserved = IPSet.reserved.difference(IPSet.from(DOCUMENTATION_BLOCKS));
  const list = {
    set: IPSet.from(records),
    format: "dns",
    entries: records.length,
    problemCount: 0,
    warnings: [],
  };
  return contentOf(list, source.keepReserved ? undefined : reserved);
}
