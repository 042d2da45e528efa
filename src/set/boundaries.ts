// The one search over plain addresses, behind sets and policies.

import type { AddressWords } from "../address/parse/scan.ts";
import { type BoundaryList, type BoundaryStream, firstIndex } from "./boundary_list.ts";
import { compare, readValue, type Width, widthOf } from "./words.ts";

// The index is a trie in one array. A node looks at one word of the address, and cuts the values
// that its own boundaries have in that word into equal buckets. A bucket that holds too many gets a
// node of its own, so the trie is deep only where addresses crowd, as IPv6 prefixes do.
//
// A node is these five fields, and then an entry for each bucket.
/** The word that the node looks at, times 32, plus the base-2 logarithm of a bucket's width. */
const SHAPE = 0;
const LOWEST = 1;
const BUCKETS = 2;
/** The node's boundaries are those from START up to END. */
const START = 3;
const END = 4;
const ENTRIES = 5;

// An entry is 0 until a lookup needs it. Then it is minus the place of a child node, or else a leaf:
// its first boundary times 8, plus how many it has, plus 1.
const MAX_LEAF_SIZE = 4;
const MAX_BUCKETS = 2 ** 16;
/** 4 MiB. Once the index is full, the buckets that it lacks are searched without it. */
const MAX_INDEX_LENGTH = 2 ** 20;
const MIN_INDEXED = 32;

const NO_NODES = /* @__PURE__ */ new Int32Array(0);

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
    if (this.length < MIN_INDEXED) return this.#search(0, this.length, address);
    if (this.#used === 0) this.#addNode(0, this.length, 0);
    for (let node = 0;;) {
      const nodes = this.#nodes;
      const shape = nodes[node + SHAPE];
      const value = address[shape >> 5];
      if (value < nodes[node + LOWEST] >>> 0) return nodes[node + START];
      const bucket = (value - nodes[node + LOWEST] | 0) >>> shape;
      if (bucket >= nodes[node + BUCKETS]) return nodes[node + END];
      const entry = nodes[node + ENTRIES + bucket | 0] || this.#fillEntry(node, bucket);
      if (entry > 0) return this.#search(entry >> 3, (entry & 7) - 1, address);
      if (entry === 0) {
        return this.#search(nodes[node + START], nodes[node + END] - nodes[node + START], address);
      }
      node = -entry | 0;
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

  /** The rank of an address that lies among the `size` boundaries from `low` on. */
  #search(low: number, size: number, address: AddressWords): number {
    if (size === 0) return low;
    return this.width === 1
      ? searchIPv4(this.words, low, size, address)
      : searchIPv6(this.words, low, size, address);
  }

  /** Gives the new entry, or 0 if there is no room for it. */
  #fillEntry(node: number, bucket: number): number {
    const { words, width } = this;
    const [shape, lowest, , nodeStart, nodeEnd] = this.#nodes.subarray(node, node + ENTRIES);
    const word = shape >> 5;
    const bucketOf = (index: number) => words[index * width + word] - lowest >>> shape;
    const start = firstIndex(nodeStart, nodeEnd, (index) => bucketOf(index) >= bucket);
    const end = firstIndex(start, nodeEnd, (index) => bucketOf(index) > bucket);
    // A child can go on to the next word only when its bucket is one value of this word.
    const entry = end - start <= MAX_LEAF_SIZE
      ? start * 8 + end - start + 1
      : -this.#addNode(start, end, shape % 32 === 0 ? word + 1 : word);
    return this.#nodes[node + ENTRIES + bucket] = entry;
  }

  /** Gives the node's place, or 0 if there is no room for it. */
  #addNode(start: number, end: number, word: number): number {
    const { words, width } = this;
    const lowest = words[start * width + word];
    const spread = words[(end - 1) * width + word] - lowest >>> 0;
    const mostBuckets = Math.min(end - start, MAX_BUCKETS);
    let shift = 0;
    while (spread >>> shift >= mostBuckets) shift++;
    const buckets = (spread >>> shift) + 1;

    const node = this.#used;
    const used = node + ENTRIES + buckets;
    // Only damaged bytes, which may repeat an address, can run out of words.
    if (word === width || used > Math.min(8 * this.length, MAX_INDEX_LENGTH)) return 0;
    if (used > this.#nodes.length) {
      const grown = new Int32Array(Math.min(2 * used, MAX_INDEX_LENGTH));
      grown.set(this.#nodes);
      this.#nodes = grown;
    }
    this.#nodes.set([word * 32 + shift, lowest, buckets, start, end], node);
    this.#used = used;
    return node;
  }
}

/** Reads a stream into memory. It is read twice, so that no memory is wasted. */
export function collect(stream: BoundaryStream): Boundaries {
  let length = 0;
  for (const chunk of stream.chunks()) length += chunk.length;
  const words = new Uint32Array(length);
  copyChunks(stream, words);
  return new Boundaries(words, stream.version);
}

export function copyChunks(stream: BoundaryStream, words: Uint32Array): void {
  let at = 0;
  for (const chunk of stream.chunks()) {
    words.set(chunk, at);
    at += chunk.length;
  }
}

// Both searches give the rank of an address that lies among the `size` boundaries from `low` on.
// Each round probes the starts of the last three quarters, which wait for memory together, and
// moves to a quarter by arithmetic: the processor would guess a branch wrong half the time.
// `| 0` spares the engine its checks for overflow.

function searchIPv4(words: Uint32Array, low: number, size: number, address: AddressWords): number {
  const value = address[0];
  while (size > 4) {
    const passed = +(words[low + (size >> 2) | 0] <= value) +
      +(words[low + (size >> 1) | 0] <= value) +
      +(words[low + (Math.imul(3, size) >> 2) | 0] <= value);
    low = low + (Math.imul(passed, size) >> 2) | 0;
    size = size + 3 >> 2;
  }
  // Four probes cover the one to four that are left, so each stands for a quarter of them.
  const passed = +(words[low] <= value) +
    +(words[low + (size >> 2) | 0] <= value) +
    +(words[low + (size >> 1) | 0] <= value) +
    +(words[low + size - 1 | 0] <= value);
  return low + (Math.imul(passed, size) >> 2) | 0;
}

function searchIPv6(words: Uint32Array, low: number, size: number, address: AddressWords): number {
  while (size > 1) {
    const passed = probeIPv6(words, low + (size >> 2) | 0, address) +
      probeIPv6(words, low + (size >> 1) | 0, address) +
      probeIPv6(words, low + (Math.imul(3, size) >> 2) | 0, address);
    low = low + (Math.imul(passed, size) >> 2) | 0;
    size = size + 3 >> 2;
  }
  return low + probeIPv6(words, low, address) | 0;
}

/** 1 if the boundary is at or below the address, and otherwise 0. */
function probeIPv6(words: Uint32Array, boundary: number, address: AddressWords): number {
  const at = boundary << 2;
  const top = words[at];
  const next = words[at | 1];
  const sharesNetwork = (top ^ address[0] | next ^ address[1]) === 0;
  if (sharesNetwork) return +(compare(words, at, address, 0, 4) <= 0);
  return +(top < address[0]) | +(top === address[0]) & +(next < address[1]);
}
