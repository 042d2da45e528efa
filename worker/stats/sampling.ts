// When isolates make more batches than the budget allows calls, they send a sample (threshold
// sampling). A batch of at least the threshold's size is always sent, so a flood is never missed. One
// of a kth of that size is sent one time in k, and counted k times, so the totals are unbiased.

import type { Counts } from "../../src/api/stats.ts";
import { DAY_MS, MINUTE_MS } from "../../src/common/time.ts";
import { type Budget, spend } from "./budget.ts";

/** Refusals are rarer and matter more, so their batches are likelier to be sent. */
const SIZE_OF_REFUSAL = 4;
/** How far back the estimate of the load looks. */
const MEMORY_MS = 10 * MINUTE_MS;
/** The time in which savings are spent, or a debt is repaid. */
const HORIZON_MS = 30 * MINUTE_MS;
/** The least share of the usual calls, however great the debt. */
const MIN_SHARE = 0.1;

/** The batches that all isolates have made lately, sent or not. Older ones count for less. */
export interface Load {
  /** At index i, the batches of 2^i to 2^(i+1) in size. */
  classes: { batches: number; size: number }[];
  calls: Budget;
}

export function sizeOf({ allowed, refused }: Counts): number {
  return allowed + SIZE_OF_REFUSAL * refused;
}

/** How many batches this one stands for, or 0 if it is not to be sent. */
export function drawWeight(size: number, threshold: number): number {
  const weight = Math.max(1, Math.round(threshold / size));
  return Math.random() * weight < 1 ? weight : 0;
}

export function addToLoad(
  load: Load | undefined,
  { size, weight }: { size: number; weight: number },
  callsPerDay: number,
  now: number,
): Load {
  const kept = load ? Math.exp(Math.min(0, load.calls.time - now) / MEMORY_MS) : 0;
  const classes = (load?.classes ?? []).map((old) => ({
    batches: old.batches * kept,
    size: old.size * kept,
  }));
  const at = Math.floor(Math.log2(Math.max(size, 1)));
  while (classes.length <= at) classes.push({ batches: 0, size: 0 });
  classes[at].batches += weight;
  classes[at].size += weight * size;
  return { classes, calls: spend(load?.calls, 1, callsPerDay, now) };
}

/** The least threshold at which this load keeps to the budget. 0 means that all is sent. */
export function thresholdOf({ classes, calls }: Load, callsPerDay: number): number {
  const usual = callsPerDay / DAY_MS;
  let room = MEMORY_MS * Math.max(usual + calls.balance / HORIZON_MS, usual * MIN_SHARE);
  if (classes.reduce((sum, { batches }) => sum + batches, 0) <= room) return 0;

  // From the largest down, a class is sent whole while its batches are above the threshold.
  let sampledSize = classes.reduce((sum, { size }) => sum + size, 0);
  for (const { batches, size } of classes.toReversed()) {
    if (batches >= room || size < batches * sampledSize / room) break;
    room -= batches;
    sampledSize -= size;
  }
  return sampledSize / room;
}
