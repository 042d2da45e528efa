// Chooses how boundaries are held in memory, and remembers the bytes that large sets live in.

import { discard } from "../common/scratch.ts";
import { Boundaries, collect, copyChunks } from "./boundaries.ts";
import type { BoundaryList, BoundaryStream } from "./boundary_list.ts";
import { decode } from "./decode.ts";
import { encode, MIN_PACKED } from "./encode.ts";
import { PackedIPv4 } from "./packed_ipv4.ts";
import { NO_WORDS } from "./words.ts";

/** 8 MiB of IPv4 boundaries. A longer stream is computed twice rather than held unpacked. */
const MAX_BUFFERED = 2 ** 21;

type Families = [ipv4: BoundaryList, ipv6: BoundaryList];

/** By IPv4 family: the bytes that it lies in, and the IPv6 family that lies there with it. */
const homes = /* @__PURE__ */ new WeakMap<BoundaryList, [Uint8Array<ArrayBuffer>, BoundaryList]>();

/** One family in memory. A list that is there already is shared. */
export function store(stream: BoundaryStream): BoundaryList {
  if (isList(stream)) return stream;
  if (!isLargeIPv4(stream)) return collect(stream);
  return decode(encode(stream, new Boundaries(NO_WORDS, 6)), false)[0];
}

/** Both families in memory. A large set is written straight into its stored form. */
export function storeBoth(ipv4: BoundaryStream, ipv6: BoundaryStream): Families {
  if (isList(ipv4) || !isLargeIPv4(ipv4)) return [store(ipv4), store(ipv6)];
  const bytes = encode(ipv4.length <= MAX_BUFFERED ? buffered(ipv4) : ipv4, store(ipv6));
  const families = decode(bytes, false);
  homes.set(families[0], [bytes, families[1]]);
  return families;
}

/** The bytes that `storeBoth` wrote for these families, if it did. */
export function homeOf(...[ipv4, ipv6]: Families): Uint8Array<ArrayBuffer> | undefined {
  const [bytes, partner] = homes.get(ipv4) ?? [];
  return partner === ipv6 || (partner?.length === 0 && ipv6.length === 0) ? bytes : undefined;
}

/** Frees the buffer that a family lies in, with all else that lies there. See `discard`. */
export function discardFamily(list: BoundaryList): void {
  if (list instanceof Boundaries) discard(list.words);
  if (list instanceof PackedIPv4) discard(list.arrays.lows);
}

function buffered(ipv4: BoundaryStream): Boundaries {
  const words = new Uint32Array(ipv4.length);
  return new Boundaries(words.subarray(0, copyChunks(ipv4, words)), 4);
}

function isList(stream: BoundaryStream): stream is BoundaryList {
  return stream instanceof Boundaries || stream instanceof PackedIPv4;
}

function isLargeIPv4({ version, length }: BoundaryStream): boolean {
  return version === 4 && length >= MIN_PACKED;
}
