import { IPSet } from "../../mod.ts";

/** An operator's lifting of the bans on an address, block or range. */
export interface Lift {
  readonly ip: string;
  readonly at: number;
}

const setsByLift = new WeakMap<Lift, IPSet>();

/** When the bans on any part of the entries were last lifted, or 0. Lifts come oldest first. */
export function lastLift(lifts: readonly Lift[], entries: string[]): number {
  if (lifts.length === 0) return 0;
  const client = IPSet.from(entries);
  return lifts.findLast((lift) => setOf(lift).overlaps(client))?.at ?? 0;
}

function setOf(lift: Lift): IPSet {
  let set = setsByLift.get(lift);
  if (!set) setsByLift.set(lift, set = IPSet.from([lift.ip]));
  return set;
}
