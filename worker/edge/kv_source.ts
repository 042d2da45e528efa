/** Reads from KV. Each read has a time limit, and a fault is logged and gives `undefined`. */
import { withTimeout } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { listKey, type ListReference, type Snapshot, SNAPSHOT_KEY } from "../snapshot/snapshot.ts";
import { readList, readSnapshot } from "./stored_values.ts";

const SNAPSHOT_MS = 3_000;
const LIST_MS = 5_000;
/** The shortest that KV allows. */
const SHORT_CACHE_SECONDS = 30;
const LONG_CACHE_SECONDS = 7 * 86_400;

/** Also gives `undefined` if the snapshot is no newer than `known`. */
export function snapshotFromKv(env: Env, known: number): Promise<Snapshot | undefined> {
  return tryRead(SNAPSHOT_KEY, SNAPSHOT_MS, async () => {
    const stream = await get(env, SNAPSHOT_KEY, SHORT_CACHE_SECONDS);
    return stream ? readSnapshot(stream, known) : undefined;
  });
}

/**
 * A list never changes, so it is cached for long. But KV caches a miss for just as long, so a list
 * that may still be on its way there (`isNew`) is not, and a miss is asked about again.
 */
export function listFromKv(
  env: Env,
  list: ListReference,
  isNew: boolean,
): Promise<Uint8Array | undefined> {
  const key = listKey(list.hash);
  return tryRead(key, LIST_MS, async () => {
    const cached = isNew ? null : await get(env, key, LONG_CACHE_SECONDS);
    const stream = cached ?? await get(env, key, SHORT_CACHE_SECONDS);
    return stream ? readList(stream, list) : undefined;
  });
}

function get(env: Env, key: string, cacheTtl: number): Promise<ReadableStream | null> {
  return env.RULES.get(key, { type: "stream", cacheTtl }) as Promise<ReadableStream | null>;
}

async function tryRead<Value>(
  key: string,
  timeoutMs: number,
  read: () => Promise<Value | undefined>,
): Promise<Value | undefined> {
  try {
    return await withTimeout(read(), timeoutMs, "Reading KV");
  } catch (error) {
    logFailure("kv-read-failed", error, { key });
    return undefined;
  }
}
