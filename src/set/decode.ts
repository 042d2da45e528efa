// Opens the stored form of a set, in place. It is made of little-endian, unsigned 32-bit words;
// big-endian machines are not supported.
//
// Format 2, which encode.ts writes:
//   "IPGS", 2, the checksum of all later words, n4, n6, points
//   IPv4: if `points` is 0, n4 boundaries; otherwise the arrays of packed_ipv4.ts, padded to words
//   IPv6: n6 boundaries of four words, most significant first, none of them IPv4-mapped
//
// Format 1 has no `points` and never packs. After the boundaries of each family it has an index,
// which is skipped now that `Boundaries` makes its own.

import { Boundaries } from "./boundaries.ts";
import type { BoundaryList } from "./boundary_list.ts";
import { SetError } from "./errors.ts";
import { BUCKETS, opensRange, packedArrays, PackedIPv4 } from "./packed_ipv4.ts";
import { compare, NO_WORDS } from "./words.ts";

/** "IPGS" as a little-endian word. */
export const MAGIC = 0x53475049;
export const FORMAT_VERSION = 2;
export const CHECKSUM_AT = 2;

export function decode(
  bytes: Uint8Array | ArrayBuffer,
  verify: boolean,
): [ipv4: BoundaryList, ipv6: BoundaryList] {
  const words = viewAsWords(bytes);
  let at = 0;
  const take = (length: number): Uint32Array => {
    if (at + length > words.length) {
      throw damaged(`they are cut short at ${bytes.byteLength} bytes`);
    }
    // An empty view would keep the whole buffer alive in every set that shares it.
    return length === 0 ? NO_WORDS : words.subarray(at, at += length);
  };

  const [magic, format, expectedChecksum, ipv4Length, ipv6Length] = take(5);
  if (magic !== MAGIC) throw damaged(`they do not start with "IPGS"`);
  if (format !== 1 && format !== FORMAT_VERSION) {
    throw new SetError(
      "version",
      `Cannot open the bytes as a set: they are in format ${format}, and this release of ` +
        `ipgate reads formats 1 and ${FORMAT_VERSION}`,
    );
  }
  const takePlain = (length: number, version: 4 | 6): Boundaries => {
    const boundaries = new Boundaries(take(length), version);
    if (format === 1) take(format1IndexLength(boundaries));
    return boundaries;
  };
  const points = format === 1 ? 0 : take(1)[0];
  const ipv4 = points === 0
    ? takePlain(ipv4Length, 4)
    : new PackedIPv4(packedArrays(points, take), ipv4Length);
  const ipv6 = takePlain(ipv6Length * 4, 6);
  if (at * 4 !== bytes.byteLength) {
    throw damaged(`there are ${bytes.byteLength} in place of ${at * 4}`);
  }

  if (verify) {
    if (checksum(words) !== expectedChecksum) throw damaged("their checksum does not match");
    // A checksum shows that the bytes are as they were written, not that they were written right.
    const isValidIPv4 = ipv4 instanceof PackedIPv4 ? isValidPacked(ipv4) : isValidPlain(ipv4);
    if (!isValidIPv4 || !isValidPlain(ipv6)) {
      throw damaged("their addresses are out of order, miscounted or IPv4-mapped");
    }
  }
  return [ipv4, ipv6];
}

function viewAsWords(bytes: Uint8Array | ArrayBuffer): Uint32Array {
  if (typeof bytes?.byteLength !== "number") throw damaged("they are no Uint8Array or ArrayBuffer");
  const length = Math.floor(bytes.byteLength / 4);
  if (!ArrayBuffer.isView(bytes)) return new Uint32Array(bytes, 0, length);
  const { buffer, byteOffset } = bytes;
  return byteOffset % 4 === 0
    ? new Uint32Array(buffer, byteOffset, length)
    : new Uint32Array(buffer.slice(byteOffset, byteOffset + length * 4));
}

/** From 64 boundaries on, it had a word for each of its buckets, at most one in nine, and one more. */
function format1IndexLength({ words, width, length }: Boundaries): number {
  if (length < 64) return 0;
  let lastBucket = words[words.length - width] - words[0] >>> 0;
  while (lastBucket >= Math.floor(length / 9)) lastBucket >>>= 1;
  return lastBucket + 2;
}

/** Each step is one-to-one in the sum and in the word, so damage to one word always shows. */
export function checksum(words: Uint32Array): number {
  const length = words.length | 0;
  let sum = length - CHECKSUM_AT - 1;
  for (let at = CHECKSUM_AT + 1; at < length; at = at + 1 | 0) {
    sum = (sum << 13 | sum >>> 19) + Math.imul(words[at], 0x9e3779b1 | 0) | 0;
  }
  return sum >>> 0;
}

function isValidPlain({ words, width }: Boundaries): boolean {
  for (let at = 0; at < words.length; at += width) {
    if (at > 0 && compare(words, at - width, words, at, width) >= 0) return false;
    if (width === 4 && words[at + 2] === 0xffff && (words[at] | words[at + 1]) === 0) return false;
  }
  return true;
}

function isValidPacked({ arrays, length }: PackedIPv4): boolean {
  const { octetStarts, counts, lows } = arrays;
  let point = 1;
  let ranges = 0;
  let isOpen = 0;
  /** The previous point, counted from the start of the current /16. */
  let previous = -2;
  for (let bucket = 0; bucket < BUCKETS; bucket++) {
    if (bucket % 256 === 0 && octetStarts[bucket >> 8] !== point) return false;
    const end = point + counts[bucket];
    if (end > lows.length) return false;
    for (; point < end; point++) {
      const opens = opensRange(arrays, point);
      // Two ranges have a gap between them, or they would be one.
      if (lows[point] < previous + 2 - isOpen || (isOpen & opens) === 1) return false;
      previous = lows[point];
      ranges += 1 - isOpen;
      isOpen = opens;
    }
    previous = Math.max(previous - 0x10000, -2);
  }
  const reachesHighest = previous === -1;
  return point === lows.length && (isOpen | opensRange(arrays, 0)) === 0 &&
    length === 2 * ranges - +reachesHighest;
}

function damaged(cause: string): SetError {
  return new SetError("damaged", `Cannot open the bytes as a set: ${cause}`);
}
