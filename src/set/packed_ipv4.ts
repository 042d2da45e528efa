// Large IPv4 sets, in 17 bits for a single address and 34 for a longer range, searched in place.
//
// A range is stored as points: its first address and, if that differs, its last. The points ascend
// and are grouped by /16, so each needs only its low 16 bits. One more bit says whether it opens a
// range that the next point closes. An address is a member if it is a point, or if the nearest point
// below it opens a range. Points are numbered from 1; point 0 is a blank that opens nothing.

import type { AddressWords } from "../address/parse/scan.ts";
import { type BoundaryList, CHUNK_WORDS, firstIndex } from "./boundary_list.ts";

export const BUCKETS = 2 ** 16;

/** Views of the stored bytes. */
export interface PackedArrays {
  /** For each /8, the number of its first point. */
  readonly octetStarts: Uint32Array;
  /** For each /16, how many points it has. That is at most two for every three addresses. */
  readonly counts: Uint16Array;
  /** For each point, the bit that says whether it opens a range; the lowest bit comes first. */
  readonly opens: Uint32Array;
  /** For each point, the low 16 bits of its address. */
  readonly lows: Uint16Array;
}

/** Lays the arrays out in the words that `take` gives, one after another. */
export function packedArrays(points: number, take: (words: number) => Uint32Array): PackedArrays {
  const takeHalves = (length: number) => {
    const { buffer, byteOffset } = take(Math.ceil(length / 2));
    return new Uint16Array(buffer, byteOffset, length);
  };
  return {
    octetStarts: take(256),
    counts: takeHalves(BUCKETS),
    opens: take(Math.ceil((points + 1) / 32)),
    lows: takeHalves(points + 1),
  };
}

/** How many words `packedArrays` takes. */
export function packedLength(points: number): number {
  return 256 + BUCKETS / 2 + Math.ceil((points + 1) / 32) + Math.ceil((points + 1) / 2);
}

export class PackedIPv4 implements BoundaryList {
  readonly version = 4;
  readonly width = 1;
  // Declared and then set once: a field that starts as undefined is checked anew at every read.
  declare readonly length: number;
  declare readonly arrays: PackedArrays;
  /** For each /16, the number of its first point; 0 until a lookup first comes to its /8. */
  readonly #starts = new Int32Array(BUCKETS + 1);
  /** For each word of `opens`, how many bits are set before it. Lookups do not need it. */
  #opensBeforeWord: Uint32Array | undefined;

  constructor(arrays: PackedArrays, length: number) {
    this.arrays = arrays;
    this.length = length;
  }

  has(address: AddressWords): boolean {
    const { lows, opens } = this.arrays;
    const bucket = address[0] >>> 16;
    const low = address[0] & 0xffff;
    const point = this.#pointAtOrBelow(bucket, low);
    const isPoint = +(point >= this.#starts[bucket]) & +(lows[point] === low);
    return ((isPoint | opens[point >> 5] >> point) & 1) === 1;
  }

  rank(address: AddressWords): number {
    const point = this.#pointAtOrBelow(address[0] >>> 16, address[0] & 0xffff);
    // At the last address of a range, the boundary after it is not reached yet.
    const isLast = this.has(address) && opensRange(this.arrays, point) === 0;
    return this.#boundariesBefore(point + 1) - +isLast;
  }

  valueAt(index: number): bigint {
    const { lows, octetStarts } = this.arrays;
    const point = firstIndex(1, lows.length, (next) => this.#boundariesBefore(next) > index) - 1;
    const octet = firstIndex(0, 256, (next) => octetStarts[next] > point) - 1;
    this.#fillStarts(octet);
    const bucket = firstIndex(octet << 8, octet + 1 << 8, (next) => this.#starts[next] > point) - 1;
    return BigInt(bucket * 0x10000 + lows[point] + index % 2);
  }

  *chunks(): Generator<Uint32Array> {
    const { counts } = this.arrays;
    // Room for a whole /16 after a chunk that is nearly full.
    const chunk = new Uint32Array(CHUNK_WORDS + 0x10002);
    for (let bucket = 0, point = 1, left = this.length; left > 0 && bucket < BUCKETS;) {
      let used = 0;
      for (; used < CHUNK_WORDS && bucket < BUCKETS; point += counts[bucket++]) {
        used = unpackBucket(this.arrays, bucket, point, chunk, used);
      }
      // A range that reaches the highest address has no boundary after it.
      if (used > 0) yield chunk.subarray(0, Math.min(used, left));
      left -= used;
    }
  }

  /**
   * Each round probes the starts of the last three quarters, which wait for memory together, and
   * moves by arithmetic: the processor would guess a branch wrong half the time. `| 0` spares the
   * engine its checks for overflow.
   */
  #pointAtOrBelow(bucket: number, low: number): number {
    const { lows } = this.arrays;
    const starts = this.#starts;
    if (starts[bucket] === 0 || starts[bucket + 1] === 0) this.#fillStarts(bucket >> 8);
    // The search starts at the last point of an earlier /16, which is below any address of this one.
    let point = starts[bucket] - 1 | 0;
    const above = ~low;
    for (let size = starts[bucket + 1] - point | 0; size > 1; size = size + 3 >> 2) {
      const quarter = size >> 2;
      const half = size >> 1;
      const threeQuarters = size - (size + 3 >> 2) | 0;
      // `lows[at] + above >> 31` is all ones for a point at or below the address, and otherwise 0.
      point = point + (quarter & lows[point + quarter | 0] + above >> 31) +
          (half - quarter & lows[point + half | 0] + above >> 31) +
          (threeQuarters - half & lows[point + threeQuarters | 0] + above >> 31) | 0;
    }
    return point;
  }

  #fillStarts(octet: number): void {
    const { counts, octetStarts } = this.arrays;
    let point = this.#starts[octet << 8] = octetStarts[octet];
    for (let bucket = octet << 8; bucket < octet + 1 << 8; bucket++) {
      this.#starts[bucket + 1] = point += counts[bucket];
    }
  }

  /** A single address makes two boundaries, and a point that opens or closes a range makes one. */
  #boundariesBefore(point: number): number {
    const { opens } = this.arrays;
    const last = point - 1;
    const opened = (this.#opensBeforeWord ??= runningBitCounts(opens))[last >> 5] +
      countBits(opens[last >> 5] & ~(-1 << last));
    return 2 * (last - opened) - opensRange(this.arrays, last);
  }
}

export function opensRange({ opens }: PackedArrays, point: number): number {
  return opens[point >> 5] >> point & 1;
}

/** Writes the boundaries of one /16 into `out` from `used` on, and gives the place after them. */
function unpackBucket(
  arrays: PackedArrays,
  bucket: number,
  point: number,
  out: Uint32Array,
  used: number,
): number {
  const { counts, lows } = arrays;
  let wasOpen = opensRange(arrays, point - 1);
  for (const end = point + counts[bucket]; point < end; point++) {
    const address = bucket << 16 | lows[point];
    // Each boundary is written, and then kept or not by arithmetic, to spare a branch.
    out[used] = address;
    used += 1 - wasOpen;
    wasOpen = opensRange(arrays, point);
    out[used] = address + 1 | 0;
    used += 1 - wasOpen;
  }
  return used;
}

function runningBitCounts(words: Uint32Array): Uint32Array {
  const before = new Uint32Array(words.length);
  for (let at = 1; at < words.length; at++) before[at] = before[at - 1] + countBits(words[at - 1]);
  return before;
}

function countBits(word: number): number {
  let count = 0;
  for (; word !== 0; word &= word - 1) count++;
  return count;
}
