// The one search over plain addresses, behind sets and policies.

import type { AddressWords } from "../address/parse/scan.ts";
import { type BoundaryList, type BoundaryStream, firstIndex } from "./boundary_list.ts";
import {
  BOUNDARIES_PER_BUCKET,
  ENTRIES,
  EXACT,
  FIRST_BUCKET,
  LAST_ENTRY,
  LEAF,
  LEAF_KEYS,
  MAX_BUCKETS,
  MAX_INDEX_LENGTH,
  MAX_SCANNED,
  MIN_BUCKETS,
  rankInLeaf,
  SCAN,
  SEARCH,
} from "./trie_layout.ts";
import { compare, copy, NO_WORDS, readValue, type Width, widthOf } from "./words.ts";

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
  #root = 0;

  constructor(words: Uint32Array, version: 4 | 6) {
    this.words = words;
    this.version = version;
    this.width = widthOf(version);
    this.length = words.length / this.width;
  }

  rank(address: AddressWords): number {
    let link = this.#root || (this.#root = this.#addNode(0, this.length, 0));
    for (let nodes = this.#nodes;;) {
      const node = ~link >> 7;
      const bucket = address[link >> 5 & 3] >>> link;
      const first = nodes[node + FIRST_BUCKET | 0] >>> 0;
      const last = nodes[node + LAST_ENTRY | 0];
      const place = bucket < first ? 0 : Math.min((bucket - first | 0) >>> 0, last - 1) + 1 | 0;
      const entry = nodes[node + ENTRIES + place | 0];
      if (entry < 0) link = entry;
      else if ((entry & 3) === LEAF) return rankInLeaf(nodes, entry >> 4, address[entry >> 2 & 3]);
      else if ((entry & 3) === EXACT) return entry >> 2;
      else if ((entry & 3) === SCAN) return this.#scan(entry >> 2, address);
      else if (entry === SEARCH) return this.#search(node, address);
      else nodes = this.#fillEntry(link, place, address);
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
  #fillEntry(link: number, place: number, address: AddressWords): Int32Array<ArrayBuffer> {
    const node = ~link >> 7;
    const word = link >> 5 & 3;
    copy(address, 0, edge, 0, this.width);
    edge.fill(0, word + 1)[word] &= -1 << link;
    const start = this.#search(node, edge);
    edge.fill(-1, word + 1)[word] |= ~(-1 << link);
    const end = this.#search(node, edge);
    // A child can go on to the next word only when its bucket is one value of this word.
    const childWord = (link & 31) === 0 ? word + 1 : word;
    const entry = start >= end
      ? start * 4 + EXACT
      : this.#fitsLeaf(start, end, childWord)
      ? this.#addLeaf(start, end, childWord)
      : end - start <= MAX_SCANNED
      ? start * 4 + SCAN
      : this.#addNode(start, end, childWord);
    this.#nodes[node + ENTRIES + place] = entry;
    return this.#nodes;
  }

  #fitsLeaf(start: number, end: number, word: number): boolean {
    const { words, width } = this;
    // Half the index is kept for nodes, which save more.
    if (end - start > LEAF_KEYS || this.#used > MAX_INDEX_LENGTH / 2) return false;
    for (let at = start * width; at < end * width; at++) {
      if (at % width > word && words[at] !== 0) return false;
    }
    return true;
  }

  /** Makes a leaf for the boundaries from `start` up to `end`, and gives its entry. */
  #addLeaf(start: number, end: number, word: number): number {
    const leaf = this.#used;
    if (!this.#reserve(1 + LEAF_KEYS)) return SEARCH;
    this.#nodes[leaf] = start;
    for (let key = 1, at = start; key <= LEAF_KEYS; key++, at++) {
      this.#nodes[leaf + key] = at < end ? this.words[at * this.width + word] - 1 : -1;
    }
    return (leaf * 4 + word) * 4 + LEAF;
  }

  /** Makes a node for the boundaries from `start` up to `end`, and gives its entry. */
  #addNode(start: number, end: number, word: number): number {
    const { words, width } = this;
    const lowest = words[start * width + word];
    // Damaged bytes may be out of order, and a lookup in them must still end.
    const highest = Math.max(lowest, words[(end - 1) * width + word]);
    const mostBuckets = Math.min((end - start) / BOUNDARIES_PER_BUCKET + MIN_BUCKETS, MAX_BUCKETS);
    let shift = 0;
    while ((highest >>> shift) - (lowest >>> shift) >= mostBuckets) shift++;
    const last = (highest >>> shift) - (lowest >>> shift) + 2;

    const node = this.#used;
    if (!this.#reserve(ENTRIES + last + 1)) return SEARCH;
    this.#nodes.set([lowest >>> shift, last, start * 4 + EXACT], node);
    this.#nodes[node + ENTRIES + last] = end * 4 + EXACT;
    return ~node << 7 | word << 5 | shift;
  }

  /** Lengthens the index, if it may grow so far. The root always fits. */
  #reserve(length: number): boolean {
    const used = this.#used + length;
    if (used > Math.min(8 * this.length + 256, MAX_INDEX_LENGTH)) return false;
    if (used > this.#nodes.length) {
      const grown = new Int32Array(Math.min(2 * used, MAX_INDEX_LENGTH));
      grown.set(this.#nodes);
      this.#nodes = grown;
    }
    this.#used = used;
    return true;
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
