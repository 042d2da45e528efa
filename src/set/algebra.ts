// Set operations as one walk along two streams of boundaries.

import { type BoundaryList, type BoundaryStream, CHUNK_WORDS } from "./boundary_list.ts";
import { compare, copy, decrement } from "./words.ts";

/** A truth table: the sum of the regions that an operation keeps. */
export type Operation = number;

// A region is 1 inside the left operand, plus 2 inside the right. Each has its bit in the table.
const IN_LEFT = 1;
const IN_RIGHT = 2;
const LEFT_ONLY = 1 << IN_LEFT;
const RIGHT_ONLY = 1 << IN_RIGHT;
const BOTH = 1 << (IN_LEFT | IN_RIGHT);

export const UNION: Operation = LEFT_ONLY | RIGHT_ONLY | BOTH;
export const INTERSECTION: Operation = BOTH;
export const DIFFERENCE: Operation = LEFT_ONLY;
export const SYMMETRIC_DIFFERENCE: Operation = LEFT_ONLY | RIGHT_ONLY;

const NO_WORDS = /* @__PURE__ */ new Uint32Array(0);
const address = /* @__PURE__ */ new Uint32Array(4);

/** The result of an operation: one of the operands where that is plain to see, or else a stream. */
export function combine(
  left: BoundaryList,
  right: BoundaryList,
  operation: Operation,
): BoundaryStream {
  if (right.length === 0) return operation & LEFT_ONLY ? left : right;
  if (left.length === 0) return operation & RIGHT_ONLY ? right : left;
  if (left === right && operation & BOTH) return left;
  if (operation === INTERSECTION && isEverything(right)) return left;
  if (operation === INTERSECTION && isEverything(left)) return right;
  return merged(left, right, operation);
}

/** The union of one stream or more. */
export function unionOf(streams: readonly BoundaryStream[]): BoundaryStream {
  if (streams.length === 1) return streams[0];
  const half = streams.length >> 1;
  return merged(unionOf(streams.slice(0, half)), unionOf(streams.slice(half)), UNION);
}

export function areEqual(left: BoundaryList, right: BoundaryList): boolean {
  if (left === right) return true;
  return left.length === right.length && walk(left, right, SYMMETRIC_DIFFERENCE).next().done!;
}

export function isSubset(inner: BoundaryList, outer: BoundaryList): boolean {
  return liesWholly(inner, "inside", outer);
}

export function overlaps(left: BoundaryList, right: BoundaryList): boolean {
  const [smaller, larger] = left.length <= right.length ? [left, right] : [right, left];
  return !liesWholly(smaller, "outside", larger);
}

function isEverything(list: BoundaryList): boolean {
  return list.length === 1 && list.valueAt(0) === 0n;
}

function merged(left: BoundaryStream, right: BoundaryStream, operation: Operation): BoundaryStream {
  const { version, width } = left;
  const length = left.length + right.length;
  return { version, width, length, chunks: () => walk(left, right, operation) };
}

function* walk(
  left: BoundaryStream,
  right: BoundaryStream,
  operation: Operation,
): Generator<Uint32Array> {
  const { width } = left;
  const out = new Uint32Array(Math.min((left.length + right.length) * width, CHUNK_WORDS));
  const leftChunks = left.chunks()[Symbol.iterator]();
  const rightChunks = right.chunks()[Symbol.iterator]();
  let a = nextChunk(leftChunks);
  let b = nextChunk(rightChunks);
  let i = 0;
  let j = 0;
  let used = 0;
  let region = 0;
  while (a !== NO_WORDS || b !== NO_WORDS) {
    const order = a === NO_WORDS ? 1 : b === NO_WORDS ? -1 : compare(a, i, b, j, width);
    const next = region ^ (order <= 0 ? IN_LEFT : 0) ^ (order >= 0 ? IN_RIGHT : 0);
    if ((operation >> region ^ operation >> next) & 1) {
      used = order <= 0 ? copy(a, i, out, used, width) : copy(b, j, out, used, width);
      if (used === out.length) {
        yield out;
        used = 0;
      }
    }
    region = next;
    if (order <= 0 && (i += width) === a.length) [a, i] = [nextChunk(leftChunks), 0];
    if (order >= 0 && (j += width) === b.length) [b, j] = [nextChunk(rightChunks), 0];
  }
  if (used > 0) yield out.subarray(0, used);
}

function nextChunk(chunks: Iterator<Uint32Array>): Uint32Array {
  return chunks.next().value ?? NO_WORDS;
}

/**
 * Looks up both ends of each range, so a small set is quick to check against a large one. Where they
 * have the same rank, no boundary of the other set cuts the range.
 */
function liesWholly(
  ranges: BoundaryList,
  where: "inside" | "outside",
  other: BoundaryList,
): boolean {
  const { width } = ranges;
  /** The rank of the current range's first address, or -1 between ranges. */
  let rank = -1;
  for (const chunk of ranges.chunks()) {
    for (let at = 0; at < chunk.length; at += width) {
      copy(chunk, at, address, 0, width);
      if (rank < 0) {
        rank = other.rank(address);
        if (rank % 2 !== +(where === "inside")) return false;
      } else {
        decrement(address, width);
        if (other.rank(address) !== rank) return false;
        rank = -1;
      }
    }
  }
  return rank < 0 || rank === other.length;
}
