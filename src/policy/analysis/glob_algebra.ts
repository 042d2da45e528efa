// Containment and intersection of globs. A glob's "witness" is its text with each star replaced by a
// character that no glob holds. Another glob can match that character only with a star of its own,
// so if it matches the witness, it matches everything that the first glob does.

import { type Glob, globMatches } from "../glob.ts";
import { type Budget, OverBudget } from "./budget.ts";

export const ANY_TEXT: Glob = ["", ""];
export const ANY_PATH: Glob = ["/", ""];

const STAR = "\uffff";
const MAX_LENGTH_TO_INTERSECT = 1000;

export function witnessOf(glob: Glob): string {
  return glob.join(STAR);
}

export function covers(wide: Glob, narrow: Glob): boolean {
  return globMatches(wide, witnessOf(narrow));
}

/** Globs that together match exactly the texts that both match. */
export function intersect(a: Glob, b: Glob, budget: Budget): Glob[] {
  budget.spend(1);
  if (covers(a, b)) return [b];
  if (covers(b, a)) return [a];
  const [endA, endB] = [a[a.length - 1], b[b.length - 1]];
  const endsAgree = (a[0].startsWith(b[0]) || b[0].startsWith(a[0])) &&
    (endA.endsWith(endB) || endB.endsWith(endA));
  if (a.length === 1 || b.length === 1 || !endsAgree) return [];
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
