// Keeps a list from being in an isolate's memory twice. The next version of the rules reuses the
// lists in force, and the writer and the edge share theirs when they happen to run in one isolate.
import type { IPSet } from "../../mod.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** Two versions of 100 lists, and their rules. */
const MAX_REMEMBERED = 256;

let held: ReadonlyMap<string, IPSet> = new Map();
const seen = new Map<string, { buffer: WeakRef<ArrayBuffer>; offset: number; length: number }>();

/** A list that this isolate enforces. */
export function heldSet(hash: string): IPSet | undefined {
  return held.get(hash);
}

export function holdSets(sets: ReadonlyMap<string, IPSet>): void {
  held = sets;
}

/** Stored content that is still in memory, in use or as garbage. It must not be changed. */
export function recallBytes(hash: string): Bytes | undefined {
  const entry = seen.get(hash);
  const buffer = entry?.buffer.deref();
  return buffer && new Uint8Array(buffer, entry!.offset, entry!.length);
}

/** Lets `recallBytes` find content, without keeping it from being collected. */
export function rememberBytes(hash: string, bytes: Bytes): Bytes {
  // Asking which are gone would keep the others from being collected until the task ends.
  seen.delete(hash);
  if (seen.size === MAX_REMEMBERED) seen.delete(seen.keys().next().value!);
  const { buffer, byteOffset: offset, length } = bytes;
  seen.set(hash, { buffer: new WeakRef(buffer), offset, length });
  return bytes;
}
