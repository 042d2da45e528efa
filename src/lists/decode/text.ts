// Bytes to text, in whatever encoding an editor or a spreadsheet chose.

import { concatBytes } from "../../common/bytes.ts";
import { refuse } from "../errors.ts";

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

/** How many bytes are looked at to tell the encoding. */
const OPENING_BYTES = 64;
const MAX_EXCERPT_LENGTH = 200;
/** Windows-1252 from 0x80 to 0x9f. Some releases of Node decode these as Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/**
 * Decodes a list or rule file: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes
 * that are not UTF-8 are read as Windows-1252, whose dashes, quotes and spaces are those of every
 * Windows-125x code page. Line endings are kept.
 */
export function decodeText(input: string | Uint8Array | ArrayBuffer): string {
  if (typeof input === "string") return withoutMark(input);
  const bytes = toBytes(input);
  return withoutMark(decodeAs(detectEncoding(bytes), bytes));
}

function withoutMark(text: string): string {
  return text.startsWith("\ufeff") ? text.slice(1) : text;
}

export function toBytes(input: Uint8Array | ArrayBuffer): Uint8Array {
  if (ArrayBuffer.isView(input)) {
    return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  }
  if (input instanceof ArrayBuffer) return new Uint8Array(input);
  return refuse("not-a-list", "it must be bytes or, outside a stream, a string");
}

/** Copies a string. A slice would keep the whole chunk that it was cut from in memory. */
export function detach(text: string): string {
  return JSON.parse(JSON.stringify(text));
}

export function excerpt(text: string): string {
  return detach(text.slice(0, MAX_EXCERPT_LENGTH));
}

/** Decodes a chunk at a time, with the same result wherever the chunks are cut. */
export class Decoder {
  #encoding: Encoding | undefined;
  #held: Uint8Array = new Uint8Array(0);
  #hasStarted = false;

  decode(chunk: Uint8Array, isLast: boolean): string {
    const text = this.#decodeWholeCharacters(chunk, isLast);
    if (this.#hasStarted) return text;
    this.#hasStarted = text !== "";
    return withoutMark(text);
  }

  #decodeWholeCharacters(chunk: Uint8Array, isLast: boolean): string {
    const bytes = concatBytes([this.#held, chunk]);
    if (isLast || bytes.length >= OPENING_BYTES) this.#encoding ??= detectEncoding(bytes);
    const encoding = this.#encoding;
    const end = !encoding ? 0 : isLast ? bytes.length : endOfWholeCharacters(bytes, encoding);
    // A copy: the caller may reuse its buffer, and `slice` of a Node Buffer copies nothing.
    this.#held = Uint8Array.from(bytes.subarray(end));
    return encoding ? decodeAs(encoding, bytes.subarray(0, end)) : "";
  }
}

function decodeAs(encoding: Encoding, bytes: Uint8Array): string {
  if (encoding === "utf-8") return decodeUTF8(bytes);
  if (encoding.startsWith("utf-32")) return decodeUTF32(bytes, encoding === "utf-32le");
  return new TextDecoder(encoding, { fatal: false, ignoreBOM: true }).decode(bytes);
}

function detectEncoding(bytes: Uint8Array): Encoding {
  const [a, b, c, d] = bytes;
  if (c === 0 && d === 0 && (a === 0xff && b === 0xfe || a > 0 && b === 0)) return "utf-32le";
  if (a === 0 && b === 0 && (c === 0xfe && d === 0xff || c === 0 && d > 0)) return "utf-32be";
  if (a === 0xff && b === 0xfe) return "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  // Without a mark, UTF-16 shows by the zero beside each ASCII character.
  const opening = bytes.subarray(0, OPENING_BYTES);
  const zeros = [0, 0];
  opening.forEach((byte, at) => zeros[at & 1] += byte === 0 ? 1 : 0);
  if (Math.abs(zeros[0] - zeros[1]) * 8 <= opening.length) return "utf-8";
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function endOfWholeCharacters(bytes: Uint8Array, encoding: Encoding): number {
  const { length } = bytes;
  if (encoding.startsWith("utf-32")) return length & ~3;
  if (encoding === "utf-8") {
    for (let at = length - 1; at >= length - 3; at--) if (bytes[at] >= 0xc0) return at;
    return length;
  }
  const end = length & ~1;
  const endsInHighSurrogate = (bytes[end - (encoding === "utf-16le" ? 1 : 2)] & 0xfc) === 0xd8;
  return endsInHighSurrogate ? end - 2 : end;
}

function decodeUTF8(bytes: Uint8Array): string {
  const decoder = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true });
  const text = decoder.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  let mended = "";
  let start = 0;
  for (let at = 0; at < bytes.length;) {
    const length = sequenceLength(bytes, at);
    if (length === 0) {
      if (at > start) mended += decoder.decode(bytes.subarray(start, at));
      mended += WINDOWS_1252[bytes[at] - 0x80] ?? String.fromCharCode(bytes[at]);
      start = at + 1;
    }
    at += length || 1;
  }
  return mended + decoder.decode(bytes.subarray(start));
}

/** The length of the UTF-8 sequence that starts here, or 0 if none does. */
function sequenceLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (let next = 1; next < length; next++) if ((bytes[at + next] & 0xc0) !== 0x80) return 0;
  return length;
}

function decodeUTF32(bytes: Uint8Array, isLittleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let at = 0; at < bytes.length; at += 4) {
    const point = at + 4 <= bytes.length ? view.getUint32(at, isLittleEndian) : Infinity;
    text += point <= 0x10ffff ? String.fromCodePoint(point) : "\ufffd";
  }
  return text;
}
