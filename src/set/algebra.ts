// Set operations as one walk along two streams of boundaries.

import { type BoundaryList, type BoundaryStream, CHUNK_WORDS } from "./boundary_list.ts";
import { compare, copy, decrement, front, NO_WORDS, type Width } from "./words.ts";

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
  const [a, b] = [new Cursor(left), new Cursor(right)];
  for (let used; (used = fillChunk(a, b, operation, out)) > 0;) yield front(out, used);
}

/** Walks on until `out` is full or both streams end. Gives how many words it wrote. */
function fillChunk(a: Cursor, b: Cursor, operation: Operation, out: Uint32Array): number {
  const { width } = a;
  let used = 0;
  let region = a.isInside * IN_LEFT + b.isInside * IN_RIGHT;
  while (used < out.length && (a.words !== NO_WORDS || b.words !== NO_WORDS)) {
    let order = a.words === NO_WORDS ? 1 : -1;
    if (order < 0 && b.words !== NO_WORDS) order = compare(a.words, a.at, b.words, b.at, width);
    const next = region ^ (order <= 0 ? IN_LEFT : 0) ^ (order >= 0 ? IN_RIGHT : 0);
    if ((operation >> region ^ operation >> next) & 1) {
      const lower = order <= 0 ? a : b;
      used = copy(lower.words, lower.at, out, used, width);
    }
    region = next;
    if (order <= 0) a.advance();
    if (order >= 0) b.advance();
  }
  return used;
}

/** A place in a stream. At the end, `words` is `NO_WORDS`. */
class Cursor {
  words = NO_WORDS;
  at = 0;
  /** 1 if an odd number of boundaries lie behind, and otherwise 0. */
  isInside = 0;
  declare readonly width: Width;
  readonly #chunks: Iterator<Uint32Array>;

  constructor(stream: BoundaryStream) {
    this.width = stream.width;
    this.#chunks = stream.chunks()[Symbol.iterator]();
    this.#nextChunk();
  }

  advance(): void {
    this.isInside ^= 1;
    if ((this.at += this.width) === this.words.length) this.#nextChunk();
  }

  #nextChunk(): void {
    this.words = this.#chunks.next().value ?? NO_WORDS;
    this.at = 0;
  }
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
