/** The two places that an isolate reads from. Every read is checked and has a time limit. */
import { IPSet } from "../../mod.ts";
import { withTimeout } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { type Writer, writer } from "../common/writer_stub.ts";
import {
  claimedRevision,
  decodeSnapshot,
  hashOf,
  listKey,
  type ListReference,
  type Snapshot,
  SNAPSHOT_KEY,
} from "../snapshot/snapshot.ts";

const KV_SNAPSHOT_MS = 3_000;
const KV_LIST_MS = 5_000;
const WRITER_MS = 10_000;
/** The shortest that KV allows. */
const CACHE_SECONDS = 30;

export { type Writer, writer };

/** Gives `undefined` if it is missing, damaged or no newer than `known`. Rejects if KV fails. */
export async function snapshotFromKv(env: Env, known: number): Promise<Snapshot | undefined> {
  const value = await readKv(env, SNAPSHOT_KEY, KV_SNAPSHOT_MS);
  if (value === null) return undefined;
  try {
    const bytes = new Uint8Array(value);
    return claimedRevision(bytes) > known ? await decodeSnapshot(bytes) : undefined;
  } catch (error) {
    logFailure("kv-read-failed", error, { key: SNAPSHOT_KEY });
    return undefined;
  }
}

export async function snapshotFromWriter(env: Env): Promise<Snapshot> {
  return decodeSnapshot(await withTimeout(writer(env).snapshot(), WRITER_MS, "Asking the writer"));
}

/** The writer's revision, or `undefined` if it does not answer in time. */
export async function latestRevision(env: Env, ms: number): Promise<number | undefined> {
  try {
    return await withTimeout(writer(env).revision(), ms, "Asking the writer");
  } catch (error) {
    logFailure("writer-read-failed", error);
    return undefined;
  }
}

/** Turns to the writer when KV lacks the list, as it may just after a change. */
export async function listFromKv(env: Env, list: ListReference): Promise<IPSet> {
  const key = listKey(list.hash);
  try {
    const value = await readKv(env, key, KV_LIST_MS);
    if (value !== null) return await openList(new Uint8Array(value), list);
  } catch (error) {
    logFailure("kv-read-failed", error, { key });
  }
  return listFromWriter(env, list);
}

export function listFromWriter(env: Env, list: ListReference): Promise<IPSet> {
  const read = async () => {
    const bytes = new Uint8Array(list.bytes);
    let offset = 0;
    for await (const chunk of await writer(env).list(list.hash)) {
      bytes.set(chunk, offset);
      offset += chunk.length;
    }
    return openList(bytes.subarray(0, offset), list);
  };
  return withTimeout(read(), WRITER_MS, "Asking the writer");
}

/**
 * The hash shows that these are the very bytes that the writer made. It is native code, so unlike
 * the set's own check it is quick in an isolate that has only just started.
 */
async function openList(bytes: Uint8Array, { hash }: ListReference): Promise<IPSet> {
  if (await hashOf(bytes) !== hash) throw new Error("The list is damaged");
  return IPSet.fromBytes(bytes, { verify: false });
}

function readKv(env: Env, key: string, ms: number): Promise<ArrayBuffer | null> {
  const value = env.RULES.get(key, { type: "arrayBuffer", cacheTtl: CACHE_SECONDS });
  return withTimeout(value, ms, "Reading KV");
}
