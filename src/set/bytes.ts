// The stored form of a set, laid out in docs/library/sets.md: the arrays that a search reads, and a header.

import { Boundaries } from "./boundaries.ts";
import { SetError } from "./errors.ts";
import { compare } from "./words.ts";

/** "IPGS" as a little-endian word. */
const MAGIC = 0x53475049;
const FORMAT_VERSION = 1;
const CHECKSUM_AT = 2;
const HEADER_WORDS = 5;

export function encode(ipv4: Boundaries, ipv6: Boundaries): Uint8Array<ArrayBuffer> {
  const header = Uint32Array.of(MAGIC, FORMAT_VERSION, 0, ipv4.length, ipv6.length);
  const parts = [header, ipv4.words, ipv4.index, ipv6.words, ipv6.index];
  const words = new Uint32Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    words.set(part, at);
    at += part.length;
  }
  words[CHECKSUM_AT] = checksum(words.subarray(CHECKSUM_AT + 1));
  return new Uint8Array(words.buffer);
}

export function decode(
  bytes: Uint8Array | ArrayBuffer,
  verify: boolean,
): [ipv4: Boundaries, ipv6: Boundaries] {
  const words = viewAsWords(bytes);
  let at = 0;
  const take = (length: number): Uint32Array => {
    if (at + length > words.length) {
      throw damaged(`they are cut short at ${bytes.byteLength} bytes`);
    }
    return words.subarray(at, at += length);
  };

  const [magic, version, expectedChecksum, ipv4Length, ipv6Length] = take(HEADER_WORDS);
  if (magic !== MAGIC) throw damaged(`they do not start with "IPGS"`);
  if (version !== FORMAT_VERSION) {
    throw new SetError(
      "version",
      `Cannot open the bytes as a set: they are in format ${version}, and this release of ` +
        `ipgate reads format ${FORMAT_VERSION}`,
    );
  }
  const ipv4 = new Boundaries(take(ipv4Length), 4, take);
  const ipv6 = new Boundaries(take(ipv6Length * 4), 6, take);
  if (at * 4 !== bytes.byteLength) {
    throw damaged(`there are ${bytes.byteLength} in place of ${at * 4}`);
  }

  if (verify) {
    if (checksum(words.subarray(CHECKSUM_AT + 1)) !== expectedChecksum) {
      throw damaged("their checksum does not match");
    }
    // A checksum shows that the bytes are as they were written, not that they were written right.
    if (!isSoundIPv4(ipv4.words) || !isSoundIPv6(ipv6.words)) {
      throw damaged("their addresses are out of order, or IPv4-mapped");
    }
    if (!ipv4.hasRightIndex() || !ipv6.hasRightIndex()) {
      throw damaged("their index does not fit their addresses");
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

/** Each step is one-to-one in the sum and in the word, so damage to one word always shows. */
function checksum(words: Uint32Array): number {
  const length = words.length | 0;
  let sum = length;
  for (let at = 0; at < length; at = at + 1 | 0) {
    sum = (sum << 13 | sum >>> 19) + Math.imul(words[at], 0x9e3779b1 | 0) | 0;
  }
  return sum >>> 0;
}

function isSoundIPv4(words: Uint32Array): boolean {
  const length = words.length | 0;
  // Flipping the top bit lets signed integers, which engines handle best, keep the order.
  let previous = words[0] ^ 1 << 31;
  for (let at = 1; at < length; at = at + 1 | 0) {
    const word = words[at] ^ 1 << 31;
    if (word <= previous) return false;
    previous = word;
  }
  return true;
}

function isSoundIPv6(words: Uint32Array): boolean {
  for (let at = 0; at < words.length; at += 4) {
    if (at > 0 && compare(words, at - 4, words, at, 4) >= 0) return false;
    if (words[at] === 0 && words[at + 1] === 0 && words[at + 2] === 0xffff) return false;
  }
  return true;
}

function damaged(cause: string): SetError {
  return new SetError("damaged", `Cannot open the bytes as a set: ${cause}`);
}
