/**
 * Reads from the writer, when KV fails or is behind. The writer is one object for the whole world, so
 * isolates take turns at it, and each leaves what it got in its data centre's cache for the others.
 */
import { chunksOf } from "../../src/common/bytes.ts";
import { sleep, withTimeout } from "../../src/common/timeout.ts";
import type { Background, Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { streamOf } from "../common/streams.ts";
import { writer } from "../common/writer_stub.ts";
import { receiveSnapshot } from "../snapshot/handover.ts";
import {
  decodeSnapshot,
  listKey,
  type ListReference,
  type Snapshot,
  SNAPSHOT_KEY,
} from "../snapshot/snapshot.ts";
import { readList, readSnapshot } from "./stored_values.ts";

const WRITER_MS = 10_000;
const CACHE_MS = 5_000;
const CACHE_SECONDS = 3_600;
const CACHE_CHUNK_BYTES = 2 ** 18;
/** An isolate that cannot do without looks in the cache this often, and then goes out of turn. */
const MAX_WAITS = 4;
const WAIT_MS = 200;

/** The writer's revision, or `undefined` if it does not answer in time. */
export async function latestRevision(
  env: Env,
  timeoutMs: number = WRITER_MS,
): Promise<number | undefined> {
  try {
    return await ask(writer(env).revision(), timeoutMs);
  } catch (error) {
    logFailure("writer-read-failed", error);
    return undefined;
  }
}

/** The newest snapshot, without waiting for a turn. For admin calls, which are few. */
export async function snapshotFromWriter(env: Env): Promise<Snapshot> {
  return decodeSnapshot(await askForSnapshot(env));
}

/** A list, without waiting for a turn. */
export function listFromWriter(env: Env, list: ListReference): Promise<Uint8Array> {
  return ask(writer(env).list(list.hash).then((stream) => readList(stream, list)));
}

/**
 * The snapshot of `revision` or a later one. An isolate that has other rules to go by does not wait
 * for a turn, and then gets `undefined`.
 */
export function sharedSnapshot(
  env: Env,
  ctx: Background,
  revision: number,
  isNeeded: boolean,
): Promise<Snapshot | undefined> {
  return share(env, ctx, `${SNAPSHOT_KEY}/${revision}`, isNeeded, {
    fromCache: (stream) => readSnapshot(stream, revision - 1),
    async fromWriter() {
      const bytes = await askForSnapshot(env);
      return { bytes, value: await decodeSnapshot(bytes) };
    },
  });
}

export async function sharedList(
  env: Env,
  ctx: Background,
  list: ListReference,
): Promise<Uint8Array> {
  return (await share(env, ctx, listKey(list.hash), true, {
    fromCache: (stream) => readList(stream, list),
    fromWriter: () => listFromWriter(env, list).then((bytes) => ({ bytes, value: bytes })),
  }))!;
}

interface Readers<Value> {
  fromCache(stream: ReadableStream): Promise<Value | undefined>;
  fromWriter(): Promise<{ bytes: Uint8Array; value: Value }>;
}

async function share<Value>(
  env: Env,
  ctx: Background,
  key: string,
  isNeeded: boolean,
  { fromCache, fromWriter }: Readers<Value>,
): Promise<Value | undefined> {
  // The writer's id keeps the gateways of one zone apart. This address is never fetched.
  const url = `https://ipgate.invalid/${env.WRITER.idFromName("rules")}/${key}`;
  for (let waits = 0;; waits++) {
    const cached = await useCache(async (cache) => {
      const stream = (await cache.match(url))?.body;
      return stream ? fromCache(stream) : undefined;
    });
    if (cached) return cached;
    if (waits === MAX_WAITS || await ask(writer(env).takeTurn(key))) break;
    if (!isNeeded) return undefined;
    await sleep(WAIT_MS * (waits + Math.random()));
  }
  const { bytes, value } = await fromWriter();
  const headers = { "cache-control": `max-age=${CACHE_SECONDS}` };
  // A response made from all the bytes at once would copy them.
  const copy = new Response(streamOf(chunksOf(bytes, CACHE_CHUNK_BYTES)), { headers });
  ctx.waitUntil(useCache((cache) => cache.put(url, copy)));
  return value;
}

/** The cache only spares the writer, so a fault in it gives `undefined`. */
async function useCache<Result>(
  use: (cache: Cache) => Promise<Result>,
): Promise<Result | undefined> {
  try {
    // Not the default cache, from which Cloudflare answers visitors.
    return await withTimeout(caches.open("ipgate").then(use), CACHE_MS, "The cache");
  } catch (error) {
    logFailure("cache-failed", error);
    return undefined;
  }
}

function askForSnapshot(env: Env): Promise<Uint8Array<ArrayBuffer>> {
  return receiveSnapshot((ticket) => ask(writer(env).snapshot(ticket)));
}

function ask<Answer>(call: Promise<Answer>, timeoutMs: number = WRITER_MS): Promise<Answer> {
  return withTimeout(call, timeoutMs, "Asking the writer");
}
