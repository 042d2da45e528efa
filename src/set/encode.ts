// Writes the stored form of a set, which decode.ts describes. A stream is read once to measure it
// and once to write it, so nothing but the result is ever held in memory.

import { copyChunks } from "./boundaries.ts";
import type { BoundaryList, BoundaryStream } from "./boundary_list.ts";
import { checksum, CHECKSUM_AT, FORMAT_VERSION, MAGIC } from "./decode.ts";
import { BUCKETS, type PackedArrays, packedArrays, packedLength } from "./packed_ipv4.ts";

/** With fewer IPv4 boundaries, packing saves less than its directory of 129 KiB costs. */
export const MIN_PACKED = 2 ** 16;

export function encode(ipv4: BoundaryStream, ipv6: BoundaryList): Uint8Array<ArrayBuffer> {
  const measured = new PointCounter();
  for (const chunk of ipv4.chunks()) measured.add(chunk);
  const { length } = measured;
  const points = length < MIN_PACKED ? 0 : measured.points;

  const header = [MAGIC, FORMAT_VERSION, 0, length, ipv6.length, points];
  const ipv4Words = points === 0 ? length : packedLength(points);
  const words = new Uint32Array(header.length + ipv4Words + ipv6.length * 4);
  let at = 0;
  const take = (length: number) => words.subarray(at, at += length);
  take(header.length).set(header);
  if (points === 0) copyChunks(ipv4, take(length));
  else pack(ipv4, packedArrays(points, take));
  copyChunks(ipv6, take(ipv6.length * 4));
  words[CHECKSUM_AT] = checksum(words);
  return new Uint8Array(words.buffer);
}

class PointCounter {
  /** How many boundaries were added. */
  length = 0;
  #singles = 0;
  #previous = 0;

  add(chunk: Uint32Array): void {
    let singles = 0;
    let previous = this.#previous | 0;
    for (let at = 0, isEnd = this.length & 1; at < chunk.length; at++, isEnd ^= 1) {
      singles += isEnd & +((chunk[at] - previous | 0) === 1);
      previous = chunk[at] | 0;
    }
    this.length += chunk.length;
    this.#singles += singles;
    this.#previous = previous;
  }

  get points(): number {
    if (this.length % 2 === 0) return this.length - this.#singles;
    const isLastSingle = this.#previous === -1;
    return this.length + 1 - this.#singles - +isLastSingle;
  }
}

function pack(stream: BoundaryStream, arrays: PackedArrays): void {
  const writer = new PointWriter(arrays);
  for (const chunk of stream.chunks()) writer.add(chunk);
  writer.finish();
}

class PointWriter {
  readonly #arrays: PackedArrays;
  /** The last point written. */
  #point = 0;
  /** The first address of the range that has begun, as a signed integer. */
  #first = 0;
  #isInside = false;

  constructor(arrays: PackedArrays) {
    this.#arrays = arrays;
  }

  add(chunk: Uint32Array): void {
    const { counts, opens, lows } = this.#arrays;
    let point = this.#point;
    let first = this.#first | 0;
    let isInside = this.#isInside;
    for (let at = 0; at < chunk.length; at++, isInside = !isInside) {
      let address = chunk[at] | 0;
      if (!isInside) first = address;
      else {
        address = address - 1 | 0;
        if (address === first) continue;
        opens[point >> 5] |= 1 << point;
      }
      lows[++point] = address;
      counts[address >>> 16]++;
    }
    this.#point = point;
    this.#first = first;
    this.#isInside = isInside;
  }

  finish(): void {
    // The address after the highest wraps around to zero.
    if (this.#isInside) this.add(Uint32Array.of(0));
    const { counts, octetStarts } = this.#arrays;
    for (let bucket = 0, point = 1; bucket < BUCKETS; point += counts[bucket++]) {
      if (bucket % 256 === 0) octetStarts[bucket >> 8] = point;
    }
  }
}
