// Gzip (RFC 1952) and deflate (RFC 1951). DecompressionStream cannot serve the synchronous
// `parseList`, and platforms disagree on files of several members.

import { concatBytes } from "../../common/bytes.ts";
import { refuse } from "../errors.ts";

const WINDOW = 1 << 15;
const MAX_MATCH_LENGTH = 258;
const FLUSH_AT = 3 * WINDOW;
/** More input than any one step reads. The longest is a block's code tables, under 600 bytes. */
const LOOKAHEAD = 1024;
/** Real lists shrink some 3 to 30 times. */
const MAX_GROWTH = 200;
const GROWTH_ALLOWANCE = 8 << 20;

const HAS_HEADER_CRC = 2, HAS_EXTRA = 4, HAS_NAME = 8, HAS_COMMENT = 16;
const END_OF_BLOCK = 256;
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** A canonical Huffman code: how many codes have each length, and their symbols in order. */
interface Code {
  readonly counts: Uint16Array;
  readonly symbols: Uint16Array;
}

/** Work that pauses whenever it runs short of input. */
type Steps = Generator<void, void>;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Inflates a chunk at a time. What it hands to `emit` is valid only during that call. */
export class Gunzip {
  readonly #emit: (bytes: Uint8Array) => void;
  readonly #steps = this.#readMembers();
  readonly #fixedCodes = makeFixedCodes();
  readonly #crcTable = makeCrcTable();
  #input: Uint8Array = new Uint8Array(0);
  #at = 0;
  #isLast = false;
  #bitBuffer = 0;
  #bitCount = 0;
  readonly #output = new Uint8Array(FLUSH_AT + MAX_MATCH_LENGTH);
  #written = 0;
  #flushed = 0;
  #crc = 0;
  #memberSize = 0;
  #allowance = GROWTH_ALLOWANCE;

  constructor(emit: (bytes: Uint8Array) => void) {
    this.#emit = emit;
  }

  push(chunk: Uint8Array, isLast: boolean): void {
    this.#input = concatBytes([this.#input, chunk]);
    this.#isLast = isLast;
    this.#allowance += chunk.length * MAX_GROWTH;
    this.#steps.next();
    this.#input = this.#input.slice(this.#at);
    this.#at = 0;
  }

  get #isShort(): boolean {
    return !this.#isLast && this.#input.length - this.#at < LOOKAHEAD;
  }

  *#readMembers(): Steps {
    for (;;) {
      while (this.#isShort) yield;
      if (this.#at === this.#input.length) return;
      // Tape and block devices pad a file with zeros.
      if (this.#input[this.#at] === 0) this.#at++;
      else yield* this.#readMember();
    }
  }

  *#readMember(): Steps {
    yield* this.#skipHeader();
    this.#written = this.#flushed = this.#memberSize = 0;
    this.#crc = -1;
    for (let isFinal = false; !isFinal;) {
      while (this.#isShort) yield;
      isFinal = this.#bits(1) === 1;
      const type = this.#bits(2);
      if (type === 3) corrupt("a block is of no known type");
      if (type === 0) yield* this.#copyStored();
      else {
        const [literals, distances] = type === 1 ? this.#fixedCodes : this.#codes();
        while (!this.#inflate(literals, distances)) yield;
      }
    }
    this.#flush();
    while (this.#isShort) yield;
    this.#bitBuffer = this.#bitCount = 0;
    if (this.#word() !== ~this.#crc || this.#word() !== (this.#memberSize | 0)) {
      corrupt("its checksum does not match");
    }
  }

  *#skipHeader(): Steps {
    if (this.#bits(16) !== 0x8b1f || this.#bits(8) !== 8) corrupt("a member's header is not gzip");
    const flags = this.#bits(8);
    for (let skipped = 0; skipped < 6; skipped++) this.#bits(8);
    for (let left = flags & HAS_EXTRA ? this.#bits(16) : 0; left > 0; left--) {
      while (this.#isShort) yield;
      this.#bits(8);
    }
    for (const field of [HAS_NAME, HAS_COMMENT]) {
      while (flags & field && this.#bits(8) !== 0) while (this.#isShort) yield;
    }
    if (flags & HAS_HEADER_CRC) this.#bits(16);
  }

  *#copyStored(): Steps {
    this.#bitBuffer = this.#bitCount = 0;
    const length = this.#bits(16);
    if ((length ^ this.#bits(16)) !== 0xffff) corrupt("a stored block's length is wrong");
    for (let left = length; left > 0; left--) {
      while (this.#isShort) yield;
      if (this.#written >= FLUSH_AT) this.#slide();
      this.#output[this.#written++] = this.#bits(8);
    }
  }

  #codes(): [literals: Code, distances: Code] {
    const literalCount = this.#bits(5) + 257;
    const lengths = new Uint8Array(literalCount + this.#bits(5) + 1);
    const codeLengths = new Uint8Array(CODE_LENGTH_ORDER.length);
    for (const symbol of CODE_LENGTH_ORDER.slice(0, this.#bits(4) + 4)) {
      codeLengths[symbol] = this.#bits(3);
    }
    const code = makeCode(codeLengths);
    for (let at = 0; at < lengths.length;) {
      const symbol = this.#symbol(code);
      if (symbol < 16) lengths[at++] = symbol;
      else {
        const run = symbol === 18 ? 11 + this.#bits(7) : 3 + this.#bits(symbol - 14);
        if (at + run > lengths.length || symbol === 16 && at === 0) corrupt("a table is wrong");
        lengths.fill(symbol === 16 ? lengths[at - 1] : 0, at, at += run);
      }
    }
    return [makeCode(lengths.subarray(0, literalCount)), makeCode(lengths.subarray(literalCount))];
  }

  /** Gives true at the end of the block, and false when it needs more input. */
  #inflate(literals: Code, distances: Code): boolean {
    const output = this.#output;
    while (!this.#isShort) {
      if (this.#written >= FLUSH_AT) this.#slide();
      const symbol = this.#symbol(literals);
      if (symbol === END_OF_BLOCK) return true;
      if (symbol < END_OF_BLOCK) {
        output[this.#written++] = symbol;
        continue;
      }
      const length = symbol === 285 ? MAX_MATCH_LENGTH : 3 + this.#scaled(symbol - 257, 2);
      const distance = 1 + this.#scaled(this.#symbol(distances), 1);
      let at = this.#written;
      if (length > MAX_MATCH_LENGTH || distance > Math.min(at, WINDOW)) corrupt("a match is wrong");
      for (this.#written += length; at < this.#written; at++) output[at] = output[at - distance];
    }
    return false;
  }

  /** Length and distance symbols are small floats: a mantissa, and an exponent above it. */
  #scaled(symbol: number, mantissaBits: number): number {
    const extraBits = (symbol >> mantissaBits) - 1;
    if (extraBits <= 0) return symbol;
    const one = 1 << mantissaBits;
    return ((one | symbol & one - 1) << extraBits) + this.#bits(extraBits);
  }

  #symbol({ counts, symbols }: Code): number {
    for (let length = 1, rank = 0, shorter = 0; length < counts.length; length++) {
      rank = rank << 1 | this.#bits(1);
      const count = counts[length];
      if (rank < count) return symbols[shorter + rank];
      rank -= count;
      shorter += count;
    }
    return corrupt("a code is in no table");
  }

  #bits(count: number): number {
    for (; this.#bitCount < count; this.#bitCount += 8) {
      if (this.#at === this.#input.length) refuse("damaged", "the gzip data is cut short");
      this.#bitBuffer |= this.#input[this.#at++] << this.#bitCount;
    }
    const value = this.#bitBuffer & (1 << count) - 1;
    this.#bitBuffer >>>= count;
    this.#bitCount -= count;
    return value;
  }

  #word(): number {
    return this.#bits(16) | this.#bits(16) << 16;
  }

  #slide(): void {
    this.#flush();
    this.#output.copyWithin(0, this.#written - WINDOW, this.#written);
    this.#written = this.#flushed = WINDOW;
  }

  #flush(): void {
    const bytes = this.#output.subarray(this.#flushed, this.#written);
    this.#memberSize += bytes.length;
    this.#allowance -= bytes.length;
    if (this.#allowance < 0) {
      refuse("limit", `the gzip data inflates to more than ${MAX_GROWTH} times its size`);
    }
    const table = this.#crcTable;
    let crc = this.#crc;
    for (let at = 0; at < bytes.length; at++) crc = table[(crc ^ bytes[at]) & 0xff] ^ crc >>> 8;
    this.#crc = crc;
    this.#emit(bytes);
  }
}

function makeCode(lengths: Uint8Array): Code {
  const counts = new Uint16Array(16);
  for (const length of lengths) counts[length]++;
  const next = new Uint16Array(16);
  for (let length = 2; length < 16; length++) next[length] = next[length - 1] + counts[length - 1];
  const symbols = new Uint16Array(lengths.length);
  lengths.forEach((length, symbol) => {
    if (length > 0) symbols[next[length]++] = symbol;
  });
  return { counts, symbols };
}

function corrupt(cause: string): never {
  return refuse("damaged", `the gzip data is corrupt: ${cause}`);
}

function makeFixedCodes(): [literals: Code, distances: Code] {
  const literalLengths = new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280);
  return [makeCode(literalLengths), makeCode(new Uint8Array(30).fill(5))];
}

function makeCrcTable(): Int32Array {
  return Int32Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ crc >>> 1 : crc >>> 1;
    return crc;
  });
}
