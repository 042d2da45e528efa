// The index of `Boundaries` is a trie in one array. A node looks at one word of the address, and
// cuts the values that its own boundaries have in that word into aligned buckets of equal width. A
// bucket with no boundary past its first address has one rank, which is the answer. One with a few
// gets a leaf. A crowded one gets a node of its own, so the trie is deep only where addresses
// crowd, as IPv6 prefixes do. A lookup mostly waits for memory, so the index is small rather than
// shallow.
//
// A node is two fields and then its entries: one for all that lies below its buckets, one for each
// bucket, and one for all that lies above.

/** The node's word of its lowest boundary, divided by a bucket's width. */
export const FIRST_BUCKET = 0;
export const LAST_ENTRY = 1;
export const ENTRIES = 2;

// An entry is 0 until a lookup needs it. A negative one is a link: the complement of a node's place
// times 128, plus the node's word times 32, plus the base-2 logarithm of a bucket's width. Any other
// is a number times 4, plus one of these.
/** The number is the rank of every address in the bucket. */
export const EXACT = 1;
/** It is the place of a leaf times 4, plus the word that the leaf looks at. */
export const LEAF = 2;
/** It is the rank of the bucket's first address. The few boundaries that follow are compared in turn. */
export const SCAN = 3;
/** A whole entry, which says that the index had no room. */
export const SEARCH = 4;

/**
 * A leaf is for boundaries that differ in one word and are zero after it. It holds the rank of its
 * bucket's first address, and then that word, less one, of up to this many boundaries.
 */
export const LEAF_KEYS = 7;
export const MAX_SCANNED = 4;
export const BOUNDARIES_PER_BUCKET = 4;
export const MIN_BUCKETS = 4;
export const MAX_BUCKETS = 2 ** 18;
/** 8 MiB. Once the index is full, what it lacks is found by binary search. */
export const MAX_INDEX_LENGTH = 2 ** 21;

/** Adds up comparisons, since the processor would guess a branch on each of them wrong. */
export function rankInLeaf(nodes: Int32Array, leaf: number, word: number): number {
  return nodes[leaf] +
      +(word > nodes[leaf + 1 | 0] >>> 0) +
      +(word > nodes[leaf + 2 | 0] >>> 0) +
      +(word > nodes[leaf + 3 | 0] >>> 0) +
      +(word > nodes[leaf + 4 | 0] >>> 0) +
      +(word > nodes[leaf + 5 | 0] >>> 0) +
      +(word > nodes[leaf + 6 | 0] >>> 0) +
      +(word > nodes[leaf + 7 | 0] >>> 0) | 0;
}
