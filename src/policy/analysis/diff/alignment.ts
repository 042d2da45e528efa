// Finds which rules two policies have in common, as a text diff finds common lines.

import { type Rule, textOf } from "../../rule.ts";

/** For the rules before and after, a 1 at each position that belongs to a longest common run. */
export type Alignment = readonly [before: Uint8Array, after: Uint8Array];

export function alignRules(before: readonly Rule[], after: readonly Rule[]): Alignment {
  const kept = [new Uint8Array(before.length), new Uint8Array(after.length)] as const;
  const keepIfSame = (old: number, fresh: number): boolean => {
    if (before[old] !== after[fresh] && textOf(before[old]) !== textOf(after[fresh])) return false;
    kept[0][old] = kept[1][fresh] = 1;
    return true;
  };
  let [start, oldEnd, freshEnd] = [0, before.length, after.length];
  while (start < oldEnd && start < freshEnd && keepIfSame(start, start)) start++;
  while (start < oldEnd && start < freshEnd && keepIfSame(oldEnd - 1, freshEnd - 1)) {
    oldEnd--;
    freshEnd--;
  }

  const oldPositions = new Map<string, number>();
  for (let at = start; at < oldEnd; at++) oldPositions.set(textOf(before[at]), at);
  const partners = new Int32Array(freshEnd);
  const previous = new Int32Array(freshEnd);
  // For each length, the last new position of the run that ends earliest in the old rules.
  const runEnds: number[] = [];
  for (let at = start; at < freshEnd; at++) {
    partners[at] = oldPositions.get(textOf(after[at])) ?? -1;
    if (partners[at] < 0) continue;
    let length = 0;
    for (let end = runEnds.length; length < end;) {
      const middle = length + end >> 1;
      if (partners[runEnds[middle]] < partners[at]) length = middle + 1;
      else end = middle;
    }
    previous[at] = runEnds[length - 1] ?? -1;
    runEnds[length] = at;
  }
  for (let at = runEnds.at(-1) ?? -1; at >= 0; at = previous[at]) {
    kept[0][partners[at]] = kept[1][at] = 1;
  }
  return kept;
}
