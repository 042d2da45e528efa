// The compiled form of a policy, which is opened without parsing its text or building its index.
// It is a cache: the text is the source of truth, and a form of another version is made again.
//
// Four 32-bit words (MAGIC, the version, the length of the whole, the length of the header), then
// the header: a `CompiledPolicy` as UTF-8 JSON, in which each typed array is an `ArrayPlace`. The
// arrays follow, each at a multiple of 8 bytes, to be used where they lie. Numbers are in the
// machine's byte order, so one of the other order sees no MAGIC.

import type { IndexTables } from "../engine/tables.ts";
import type { PolicyOptions } from "../policy.ts";

/** Raise it with any change to these bytes, or to what some text compiles to. */
export const COMPILED_VERSION = 1;

/** "IPGP" */
const MAGIC = 0x50475049;
const PREAMBLE_BYTES = 16;

export type Column = Uint8Array | Uint16Array | Uint32Array;

export interface CompiledPolicy {
  /** In bytes. */
  readonly textLength: number;
  readonly settings: Omit<PolicyOptions, "lists" | "warnings">;
  readonly index: IndexTables;
  /** For each rule, its line, or 0. */
  readonly lines: Column;
  /** For each rule, the byte at which its line starts, or `textLength` plus its place in `added`. */
  readonly starts: Column;
  /** For each rule, its place in `effects` counted from 1, or 0 if its line must be parsed. */
  readonly effectIds: Column;
  /** The JSON of each distinct `Effect`. */
  readonly effects: readonly string[];
  /** The rules that are not read from the text. */
  readonly added: readonly RuleLine[];
}

export interface RuleLine {
  readonly text: string;
  readonly comment?: string;
}

interface ArrayPlace {
  /** Its place in `ARRAY_TYPES`. */
  readonly arrayType: number;
  /** In bytes, from the first array. */
  readonly start: number;
  readonly length: number;
}

const ARRAY_TYPES = [Uint8Array, Uint16Array, Uint32Array, Int32Array, Float64Array];

const decoder = /* @__PURE__ */ new TextDecoder();

function aligned(offset: number): number {
  return offset + 7 & ~7;
}

/** The bytes, in pieces. Most are views of the policy's own arrays. */
export function encode(policy: CompiledPolicy): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  let end = 0;
  const header = new TextEncoder().encode(JSON.stringify(policy, (_, value) => {
    if (!ArrayBuffer.isView(value)) return value;
    const start = end;
    arrays.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    end = aligned(start + value.byteLength);
    const arrayType = ARRAY_TYPES.findIndex((type) => value instanceof type);
    return { arrayType, start, length: (value as Column).length } satisfies ArrayPlace;
  }));
  const length = aligned(PREAMBLE_BYTES + header.length) + end;
  const preamble = Uint32Array.of(MAGIC, COMPILED_VERSION, length, header.length);
  return [new Uint8Array(preamble.buffer), header, ...arrays]
    .flatMap((piece) => [piece, new Uint8Array(aligned(piece.length) - piece.length)]);
}

/** Gives undefined for bytes of another kind, version or length. It does not look for damage. */
export function decode(given: Uint8Array): CompiledPolicy | undefined {
  if (given.length < PREAMBLE_BYTES) return undefined;
  const bytes = given.byteOffset % 8 === 0 ? given : new Uint8Array(given);
  const buffer = bytes.buffer as ArrayBuffer;
  const [magic, version, length, headerLength] = new Uint32Array(buffer, bytes.byteOffset, 4);
  if (magic !== MAGIC || version !== COMPILED_VERSION || length !== bytes.length) return undefined;
  const headerEnd = PREAMBLE_BYTES + headerLength;
  const policy = JSON.parse(decoder.decode(bytes.subarray(PREAMBLE_BYTES, headerEnd)));
  restoreArrays(policy, buffer, bytes.byteOffset + aligned(headerEnd));
  return policy;
}

/** It stays out of JSON's arrays, which can be long and hold no typed array. */
function restoreArrays(parent: Record<string, unknown>, buffer: ArrayBuffer, first: number): void {
  for (const key in parent) {
    const value = parent[key];
    if (typeof value !== "object" || value === null || Array.isArray(value)) continue;
    if ("arrayType" in value) {
      const { arrayType, start, length } = value as ArrayPlace;
      parent[key] = new ARRAY_TYPES[arrayType](buffer, first + start, length);
    } else restoreArrays(value as Record<string, unknown>, buffer, first);
  }
}

export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

/** The line of UTF-8 text that starts at a byte. */
export function lineAt(text: Uint8Array, start: number): string {
  let end = start;
  while (end < text.length && text[end] !== LINE_FEED && text[end] !== CARRIAGE_RETURN) end++;
  return decoder.decode(text.subarray(start, end));
}

/** A line's canonical text and comment, if it is canonical but for spaces and quotes no "#". */
export function splitLine(line: string): RuleLine {
  const hash = line.indexOf("#");
  const text = (hash < 0 ? line : line.slice(0, hash)).replace(/ {2,}/g, " ").replace(/^ | $/g, "");
  return { text, comment: hash < 0 ? undefined : line.slice(hash + 1).trim() || undefined };
}
