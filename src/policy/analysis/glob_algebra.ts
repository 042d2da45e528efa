// Containment and intersection of globs. A glob's "witness" is its text with each star replaced by a
// character that no glob holds. Another glob can match that character only with a star of its own,
// so if it matches the witness, it matches everything that the first glob does.

import { type Glob, globMatches } from "../glob.ts";
import { type Budget, OverBudget, QUICK_STEP } from "./budget.ts";

export const ANY_TEXT: Glob = ["", ""];
export const ANY_PATH: Glob = ["/", ""];

const NO_GLOBS: readonly Glob[] = [];
export const STAR = "\uffff";
const MAX_LENGTH_TO_INTERSECT = 1000;

export function witnessOf(glob: Glob): string {
  return glob.join(STAR);
}

export function covers(wide: Glob, narrow: Glob): boolean {
  return globMatches(wide, witnessOf(narrow));
}

/** Whether one of the wide globs matches all that the narrow one does. */
export function isCovered(narrow: Glob, wide: readonly Glob[], budget: Budget): boolean {
  if (wide.length === 0) return false;
  budget.spend(1 + wide.length * QUICK_STEP);
  const witness = witnessOf(narrow);
  return wide.some((glob) => globMatches(glob, witness));
}

/** False if the starts or the ends of two globs show that no text matches both. */
export function endsAgree(a: Glob, b: Glob): boolean {
  const endA = a[a.length - 1];
  const endB = b[b.length - 1];
  return (a[0].startsWith(b[0]) || b[0].startsWith(a[0])) &&
    (endA.endsWith(endB) || endB.endsWith(endA));
}

/** The start and the end that all of the globs share. The two may overlap: use it in `endsAgree`. */
export function commonEnds(globs: readonly Glob[]): Glob {
  let start = globs[0][0];
  let end = globs[0].at(-1)!;
  for (const glob of globs) {
    while (!glob[0].startsWith(start)) start = start.slice(0, -1);
    while (!glob.at(-1)!.endsWith(end)) end = end.slice(1);
  }
  return [start, end];
}

/** Globs that together match exactly the texts that both match. */
export function intersect(a: Glob, b: Glob, budget: Budget): readonly Glob[] {
  budget.spend(QUICK_STEP);
  if (!endsAgree(a, b)) return NO_GLOBS;
  budget.spend(1);
  if (covers(a, b)) return [b];
  if (covers(b, a)) return [a];
  if (a.length === 1 || b.length === 1) return NO_GLOBS;
  const globs = interleave(witnessOf(a), witnessOf(b), budget).map((text) => text.split(STAR));
  budget.spend(globs.length ** 2);
  return globs.filter((glob) => !globs.some((other) => other !== glob && covers(other, glob)));
}

/** Every way of lining two witnesses up, where a star of one takes characters of the other. */
function interleave(a: string, b: string, budget: Budget): string[] {
  if (a.length + b.length > MAX_LENGTH_TO_INTERSECT) throw new OverBudget();
  const known = new Map<number, string[]>();
  const from = (i: number, j: number): string[] => {
    if (i > a.length || j > b.length) return [];
    if (i === a.length && j === b.length) return [""];
    const key = i * (b.length + 1) + j;
    if (!known.has(key)) known.set(key, [...new Set(step(i, j))]);
    budget.spend(4 + 2 * known.get(key)!.length);
    return known.get(key)!;
  };
  const after = (head: string, tails: string[]): string[] =>
    tails.map((tail) => head === STAR && tail[0] === STAR ? tail : head + tail);
  const step = (i: number, j: number): string[] => {
    if (a[i] === STAR && b[j] === STAR) return after(STAR, [...from(i + 1, j), ...from(i, j + 1)]);
    if (a[i] === STAR) return [...from(i + 1, j), ...after(b[j], from(i, j + 1))];
    if (b[j] === STAR) return [...from(i, j + 1), ...after(a[i], from(i + 1, j))];
    return a[i] === b[j] ? after(a[i], from(i + 1, j + 1)) : [];
  };
  return from(0, 0);
}
