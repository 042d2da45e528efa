/**
 * The snapshot is the one KV value that changes. It holds the rules and the bans, and names the
 * immutable value of each list, so reading it gives one whole version.
 *
 * Format 2, with numbers little-endian:
 *
 * | Offset | Bytes | Holds                                                                  |
 * | ------ | ----- | ---------------------------------------------------------------------- |
 * | 0      | 32    | The checksum of the rest, in hexadecimal                               |
 * | 32     | 4     | "IPGS"                                                                 |
 * | 36     | 4     | The format, 2                                                          |
 * | 40     | 8     | The revision, as a float                                               |
 * | 48     | 4     | The length of the whole, and then four zero bytes                      |
 * | 56     |       | Sections: JSON manifest, rule text, compiled rules, bans, refusal page |
 */
import { checksumOf } from "../../src/set/checksum.ts";
import { decodeFormat1 } from "./format_1.ts";
import type { Notices } from "./notices.ts";
import { sectionReader, sectionSize, writeSections } from "./sections.ts";

export const SNAPSHOT_KEY = "snapshot";
export const SNAPSHOT_FORMAT = 2;
export const HEADER_BYTES = 56;

const CHECKSUM_BYTES = 32;
const MAGIC = 0x5347_5049;

export function listKey(hash: string): string {
  return `list/${hash}`;
}

export interface ListReference {
  name: string;
  hash: string;
  bytes: number;
  /** Much quicker to verify than the hash. Format 1 has none. */
  checksum?: string;
}

export interface Snapshot {
  /** Rises with every change. 0 until the first. */
  revision: number;
  /** The hash of the rule text; `null` for the bundled rules. */
  policy: string | null;
  /** The rule text in UTF-8, which is the source of truth. Empty for the bundled rules. */
  text: Uint8Array;
  /** The same rules, ready to open. They may be empty, or of a version that has to be ignored. */
  compiled: Uint8Array;
  lists: ListReference[];
  /** The bytes of a `BanIndex`. Empty until the first ban is made. */
  bans: Uint8Array;
  /** The operator's HTML in UTF-8. Empty for the built-in page. */
  refusalPage: Uint8Array;
  notices: Notices;
}

type Manifest = Pick<Snapshot, "policy" | "lists" | "notices">;

/** What a writer holds before its first change. */
export function emptySnapshot(): Snapshot {
  const none = new Uint8Array();
  const sections = { text: none, compiled: none, bans: none, refusalPage: none };
  return { revision: 0, policy: null, lists: [], notices: {}, ...sections };
}

export async function encodeSnapshot(snapshot: Snapshot): Promise<Uint8Array<ArrayBuffer>> {
  const { revision, policy, lists, notices, text, compiled, bans, refusalPage } = snapshot;
  const encoder = new TextEncoder();
  const manifest = encoder.encode(JSON.stringify({ policy, lists, notices } satisfies Manifest));
  const sections = [manifest, text, compiled, bans, refusalPage];

  const size = sections.reduce((sum, { length }) => sum + sectionSize(length), HEADER_BYTES);
  const bytes = new Uint8Array(size);
  const view = new DataView(bytes.buffer);
  view.setUint32(32, MAGIC, true);
  view.setUint32(36, SNAPSHOT_FORMAT, true);
  view.setFloat64(40, revision, true);
  view.setUint32(48, size, true);
  writeSections(sections, bytes, HEADER_BYTES);
  encoder.encodeInto(await checksumOf(bytes.subarray(CHECKSUM_BYTES)), bytes);
  return bytes;
}

/** Reads the first `HEADER_BYTES`, unchecked. Gives `undefined` for format 1, which has no header. */
export function readHeader(bytes: Uint8Array): { revision: number; size: number } | undefined {
  if (bytes.length < HEADER_BYTES) throw new Error("The snapshot is damaged");
  const view = new DataView(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  if (view.getUint32(32, true) !== MAGIC) return undefined;
  const format = view.getUint32(36, true);
  if (format !== SNAPSHOT_FORMAT) throw new Error(`The snapshot has the unknown format ${format}`);
  return { revision: view.getFloat64(40, true), size: view.getUint32(48, true) };
}

/** Throws if the bytes are damaged or of an unknown format. */
export async function decodeSnapshot(bytes: Uint8Array<ArrayBuffer>): Promise<Snapshot> {
  const header = readHeader(bytes);
  if (!header) return { ...emptySnapshot(), ...await decodeFormat1(bytes) };

  const decoder = new TextDecoder();
  const checksum = decoder.decode(bytes.subarray(0, CHECKSUM_BYTES));
  if (checksum !== await checksumOf(bytes.subarray(CHECKSUM_BYTES))) {
    throw new Error("The snapshot is damaged");
  }
  const nextSection = sectionReader(bytes, HEADER_BYTES);
  return {
    ...JSON.parse(decoder.decode(nextSection())) as Manifest,
    revision: header.revision,
    text: nextSection(),
    compiled: nextSection(),
    bans: nextSection(),
    refusalPage: nextSection(),
  };
}
