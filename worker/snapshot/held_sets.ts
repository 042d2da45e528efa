// The lists that this isolate enforces, by hash. The next version reuses them, and so does the
// writer when it happens to run in the same isolate: no list is in memory twice.
import type { IPSet } from "../../mod.ts";

let held: ReadonlyMap<string, IPSet> = new Map();

export function heldSet(hash: string): IPSet | undefined {
  return held.get(hash);
}

export function holdSets(sets: ReadonlyMap<string, IPSet>): void {
  held = sets;
}
