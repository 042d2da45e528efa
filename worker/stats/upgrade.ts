// Reads format 1, which had no version field, no busiest sources and ungrouped refusals.

import type { Budget } from "./budget.ts";
import type { Batch, RefusalGroup, State, Traffic } from "./records.ts";
import { clientOf, mergeRefusals } from "./refusals.ts";

type TrafficV1 = Pick<Traffic, "series" | "rules" | "otherHits">;
type RefusalV1 = Pick<
  RefusalGroup,
  "time" | "ip" | "country" | "method" | "host" | "path" | "refusal" | "rule"
>;

export interface BatchV1 extends TrafficV1 {
  refusals: RefusalV1[];
}

export function upgradeTraffic(stored: Traffic | TrafficV1): Traffic {
  if ("version" in stored) return stored;
  const none = { clients: [], paths: [], countries: [], asns: [], matches: [] };
  return { version: 2, estimated: false, ...stored, ...none };
}

export function upgradeState(stored: State | { refusals: RefusalV1[]; budget?: Budget }): State {
  if ("version" in stored) return stored;
  // The budget starts afresh: format 1 could run up a day's debt.
  return { version: 2, refusals: upgradeRefusals(stored.refusals), hasAddresses: true };
}

export function upgradeBatch({ refusals, ...traffic }: BatchV1): Batch {
  return { traffic: upgradeTraffic(traffic), refusals: upgradeRefusals(refusals) };
}

function upgradeRefusals(refusals: RefusalV1[]): RefusalGroup[] {
  return mergeRefusals(refusals.map((refusal) => ({
    asn: null,
    line: null,
    client: refusal.ip && clientOf(refusal.ip),
    count: 1,
    firstTime: refusal.time,
    earlierPaths: [],
    ...refusal,
  })));
}
