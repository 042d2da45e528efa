/** Opens and checks a snapshot or a list, whichever store it comes from. */
import { MIB } from "../../src/common/bounded_body.ts";
import { IPSet } from "../../mod.ts";
import { checksumOf } from "../../src/set/checksum.ts";
import { hashOf } from "../snapshot/hash.ts";
import { rememberBytes } from "../snapshot/held_sets.ts";
import {
  decodeSnapshot,
  HEADER_BYTES,
  type ListReference,
  readHeader,
  type Snapshot,
} from "../snapshot/snapshot.ts";
import { readBytes, readStart, withReader } from "./read_stream.ts";

/** KV takes no larger value, so a header that claims more is damaged. */
const MAX_SNAPSHOT_BYTES = 25 * MIB;

/** Gives `undefined`, having read only the header, if it is no newer than `known`. */
export function readSnapshot(stream: ReadableStream, known: number): Promise<Snapshot | undefined> {
  return withReader(stream, async (reader) => {
    const start = await readStart(reader, HEADER_BYTES);
    const header = readHeader(start);
    if (header && header.revision <= known) return undefined;
    const length = Math.min(header?.size ?? Infinity, MAX_SNAPSHOT_BYTES);
    const bytes = await readBytes(reader, length, start);
    // Format 1 does not state its length, so most of that buffer is unused.
    const snapshot = await decodeSnapshot(header ? bytes : bytes.slice());
    return snapshot.revision > known ? snapshot : undefined;
  });
}

/** Gives the bytes of a list, once they are shown to be the very ones that the writer made. */
export async function readList(stream: ReadableStream, list: ListReference): Promise<Uint8Array> {
  const bytes = await withReader(stream, (reader) => readBytes(reader, list.bytes));
  const isWhole = list.checksum
    ? await checksumOf(bytes) === list.checksum
    : await hashOf(bytes) === list.hash;
  if (!isWhole) throw new Error("The list is damaged");
  return rememberBytes(list.hash, bytes);
}

/** The set's own check is left out: it is not native code, so it is slow in a cold isolate. */
export function openList(bytes: Uint8Array): IPSet {
  return IPSet.fromBytes(bytes, { verify: false });
}
