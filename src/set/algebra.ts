// Set operations as one walk along two lists of boundaries.

import { Boundaries } from "./boundaries.ts";
import { collectWords, compare, copy } from "./words.ts";

/** A truth table: the sum of the regions that an operation keeps. */
export type Operation = number;

const IN_LEFT = 1;
const IN_RIGHT = 2;
const LEFT_ONLY = 1 << IN_LEFT;
const RIGHT_ONLY = 1 << IN_RIGHT;
const BOTH = 1 << (IN_LEFT | IN_RIGHT);

export const UNION: Operation = LEFT_ONLY | RIGHT_ONLY | BOTH;
export const INTERSECTION: Operation = BOTH;
export const DIFFERENCE: Operation = LEFT_ONLY;
export const SYMMETRIC_DIFFERENCE: Operation = LEFT_ONLY | RIGHT_ONLY;

const start = new Uint32Array(4);

export function combine(left: Boundaries, right: Boundaries, operation: Operation): Boundaries {
  // A result that is one of the operands shares its memory.
  if (right.length === 0) return operation & LEFT_ONLY ? left : right;
  if (left.length === 0) return operation & RIGHT_ONLY ? right : left;
  if (left === right && operation & BOTH) return left;
  if (operation === INTERSECTION && isEverything(right)) return left;
  if (operation === INTERSECTION && isEverything(left)) return right;
  const capacity = left.words.length + right.words.length;
  const words = collectWords(capacity, (out) => walk(left, right, operation, out));
  return new Boundaries(words, left.version);
}

function isEverything({ length, words }: Boundaries): boolean {
  return length === 1 && words.every((word) => word === 0);
}

function walk(left: Boundaries, right: Boundaries, operation: Operation, out: Uint32Array): number {
  const { words: a, width } = left;
  const { words: b } = right;
  let i = 0;
  let j = 0;
  let length = 0;
  let region = 0;
  while (i < a.length || j < b.length) {
    const order = i === a.length ? 1 : j === b.length ? -1 : compare(a, i, b, j, width);
    const next = region ^ (order <= 0 ? IN_LEFT : 0) ^ (order >= 0 ? IN_RIGHT : 0);
    if ((operation >> region ^ operation >> next) & 1) {
      length = order <= 0 ? copy(a, i, out, length, width) : copy(b, j, out, length, width);
    }
    region = next;
    if (order <= 0) i += width;
    if (order >= 0) j += width;
  }
  return length;
}

/** Looks each range of `inner` up in `outer`, so a small set is quick to check against a large. */
export function isSubset(inner: Boundaries, outer: Boundaries): boolean {
  const { words, width } = inner;
  for (let at = 0; at < words.length; at += 2 * width) {
    copy(words, at, start, 0, width);
    const rank = outer.rank(start);
    if (rank % 2 === 0) return false;
    if (rank === outer.length) return true;
    const end = at + width;
    if (end === words.length || compare(words, end, outer.words, rank * width, width) > 0) {
      return false;
    }
  }
  return true;
}

/** Looks each range of the smaller operand up in the larger. */
export function overlaps(left: Boundaries, right: Boundaries): boolean {
  if (left.length > right.length) return overlaps(right, left);
  const { words, width } = left;
  for (let at = 0; at < words.length; at += 2 * width) {
    copy(words, at, start, 0, width);
    const rank = right.rank(start);
    if (rank % 2 === 1) return true;
    if (rank === right.length) return false;
    const end = at + width;
    if (end === words.length || compare(words, end, right.words, rank * width, width) > 0) {
      return true;
    }
  }
  return false;
}
