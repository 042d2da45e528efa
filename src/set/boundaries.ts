// The one search over plain addresses, behind sets and policies.

import type { AddressWords } from "../address/parse/scan.ts";
import { type BoundaryList, type BoundaryStream, firstIndex } from "./boundary_list.ts";
import { compare, copy, NO_WORDS, readValue, type Width, widthOf } from "./words.ts";

// The index is a trie in one array. A node looks at one word of the address, and cuts the values
// that its own boundaries have in that word into aligned buckets of equal width. A bucket with no
// boundary past its first address has one rank, which is the answer. A crowded one gets a node of its
// own, so the trie is deep only where addresses crowd, as IPv6 prefixes do.
//
// A node is three fields and then its entries: one for all that lies below its buckets, one for each
// bucket, and one for all that lies above.
/** The word that the node looks at, times 32, plus the base-2 logarithm of a bucket's width. */
const SHAPE = 0;
/** That word of the node's lowest boundary, divided by a bucket's width. */
const FIRST_BUCKET = 1;
const LAST_ENTRY = 2;
const ENTRIES = 3;

// An entry is 0 until a lookup needs it. Then it is minus the place of a child node, or else a rank
// times 4, plus one of these.
/** The rank of every address in the bucket. */
const EXACT = 1;
/** The rank of the bucket's first address. The few boundaries that follow are compared in turn. */
const SCAN = 2;
/** The index had no room for a child node. */
const SEARCH = 3;

const MAX_SCANNED = 4;
const MIN_BUCKETS = 16;
const MAX_BUCKETS = 2 ** 18;
/** 8 MiB. Once the index is full, what it lacks is found by binary search. */
const MAX_INDEX_LENGTH = 2 ** 21;

const NO_NODES = /* @__PURE__ */ new Int32Array(0);
const edge = /* @__PURE__ */ new Uint32Array(4);

/**
 * Strictly ascending addresses of one family. Making one takes constant time: the index starts
 * empty, and each lookup fills in only the entries on its own path.
 */
export class Boundaries implements BoundaryList {
  // Declared and then set once: a field that starts as undefined is checked anew at every read.
  declare readonly words: Uint32Array;
  declare readonly version: 4 | 6;
  declare readonly width: Width;
  declare readonly length: number;
  #nodes = NO_NODES;
  #used = 0;

  constructor(words: Uint32Array, version: 4 | 6) {
    this.words = words;
    this.version = version;
    this.width = widthOf(version);
    this.length = words.length / this.width;
  }

  rank(address: AddressWords): number {
    if (this.#used === 0) this.#addNode(0, this.length, 0);
    let nodes = this.#nodes;
    for (let node = 0;;) {
      const shape = nodes[node + SHAPE];
      const bucket = address[shape >> 5] >>> shape;
      const first = nodes[node + FIRST_BUCKET | 0] >>> 0;
      const last = nodes[node + LAST_ENTRY | 0];
      const place = bucket < first ? 0 : Math.min((bucket - first | 0) >>> 0, last - 1) + 1 | 0;
      const entry = nodes[node + ENTRIES + place | 0];
      if (entry < 0) node = -entry | 0;
      else if ((entry & 3) === EXACT) return entry >> 2;
      else if ((entry & 3) === SCAN) return this.#scan(entry >> 2, address);
      else if ((entry & 3) === SEARCH) return this.#search(node, address);
      else nodes = this.#fillEntry(node, place, address);
    }
  }

  has(address: AddressWords): boolean {
    return (this.rank(address) & 1) === 1;
  }

  valueAt(index: number): bigint {
    return readValue(this.words, index * this.width, this.width);
  }

  chunks(): Uint32Array[] {
    return this.length === 0 ? [] : [this.words];
  }

  #scan(rank: number, address: AddressWords): number {
    const { words, width, length } = this;
    while (rank < length && compare(words, rank * width, address, 0, width) <= 0) rank++;
    return rank;
  }

  /** The rank of an address that reaches the node, by binary search. */
  #search(node: number, address: AddressWords): number {
    const { words, width } = this;
    const start = this.#nodes[node + ENTRIES] >> 2;
    const end = this.#nodes[node + ENTRIES + this.#nodes[node + LAST_ENTRY]] >> 2;
    return firstIndex(start, end, (at) => compare(words, at * width, address, 0, width) > 0);
  }

  /** Fills the entry of the address's bucket. Gives the index, which may have moved. */
  #fillEntry(node: number, place: number, address: AddressWords): Int32Array<ArrayBuffer> {
    const shape = this.#nodes[node + SHAPE];
    const word = shape >> 5;
    copy(address, 0, edge, 0, this.width);
    edge.fill(0, word + 1)[word] &= -1 << shape;
    const start = this.#search(node, edge);
    edge.fill(-1, word + 1)[word] |= ~(-1 << shape);
    const end = this.#search(node, edge);
    // A child can go on to the next word only when its bucket is one value of this word.
    const childWord = shape % 32 === 0 ? word + 1 : word;
    // A node would save little where the comparisons are short, or where few lookups get so far.
    const isWorthNode = end - start > MAX_SCANNED || (this.width === 4 && childWord < 2);
    let entry = start * 4 + (start < end ? SCAN : EXACT);
    if (start < end && isWorthNode) entry = -this.#addNode(start, end, childWord) || SEARCH;
    this.#nodes[node + ENTRIES + place] = entry;
    return this.#nodes;
  }

  /** Makes a node for the boundaries from `start` up to `end`. Gives its place, or 0 if none fits. */
  #addNode(start: number, end: number, word: number): number {
    const { words, width } = this;
    const lowest = words[start * width + word];
    // Damaged bytes may be out of order, and a lookup in them must still end.
    const highest = Math.max(lowest, words[(end - 1) * width + word]);
    const mostBuckets = Math.min(end - start + MIN_BUCKETS, MAX_BUCKETS);
    let shift = 0;
    while ((highest >>> shift) - (lowest >>> shift) >= mostBuckets) shift++;
    const last = (highest >>> shift) - (lowest >>> shift) + 2;

    const node = this.#used;
    const used = node + ENTRIES + last + 1;
    if (word === width || used > Math.min(8 * this.length + 256, MAX_INDEX_LENGTH)) return 0;
    if (used > this.#nodes.length) {
      const grown = new Int32Array(Math.min(2 * used, MAX_INDEX_LENGTH));
      grown.set(this.#nodes);
      this.#nodes = grown;
    }
    this.#nodes.set([word * 32 + shift, lowest >>> shift, last, start * 4 + EXACT], node);
    this.#nodes[used - 1] = end * 4 + EXACT;
    this.#used = used;
    return node;
  }
}

/** Reads a stream into memory. A long one is measured first, so that no memory is wasted. */
export function collect(stream: BoundaryStream): Boundaries {
  let length = 0;
  let onlyChunk: Uint32Array | undefined;
  for (const chunk of stream.chunks()) {
    onlyChunk = length === 0 ? chunk.slice() : undefined;
    length += chunk.length;
  }
  if (onlyChunk || length === 0) return new Boundaries(onlyChunk ?? NO_WORDS, stream.version);
  const words = new Uint32Array(length);
  copyChunks(stream, words);
  return new Boundaries(words, stream.version);
}

/** Gives how many words it copied. */
export function copyChunks(stream: BoundaryStream, words: Uint32Array): number {
  let at = 0;
  for (const chunk of stream.chunks()) {
    words.set(chunk, at);
    at += chunk.length;
  }
  return at;
}
