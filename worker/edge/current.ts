/** The rules that this isolate holds, and how it comes by newer ones. */
import type { IPSet, Policy } from "../../mod.ts";
import { sleep } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { refreshMs } from "../common/settings.ts";
import { heldSet, holdSets } from "../snapshot/held_sets.ts";
import { LoadedRules } from "../snapshot/loaded_rules.ts";
import type { ListReference, Snapshot } from "../snapshot/snapshot.ts";
import {
  latestRevision,
  listFromKv,
  listFromWriter,
  snapshotFromKv,
  snapshotFromWriter,
} from "./sources.ts";

export interface Background {
  waitUntil(promise: Promise<unknown>): void;
}

/** Asking the writer now and then bounds how stale KV can leave an isolate. */
const REFRESHES_PER_WRITER_CHECK = 30;
const WRITER_CHECK_MS = 1_000;
const CATCH_UP_ATTEMPTS = 3;
const POLL_MS = 10;
const LEASE_MS = 2_000;

let held: LoadedRules | undefined;
let nextRefresh = 0;
let nextWriterCheck = 0;

// One request loads at a time, so a burst keeps one copy of the lists. The others poll instead of
// awaiting its promise, which would never settle if the runtime dropped that request; its lease
// just runs out.
let leaseEnd = 0;
let lastFailure: { error: unknown } | undefined;

/**
 * The policy in force, bans included. Once loaded it comes synchronously and without I/O, and is the
 * same object until something changes. Rejects only if nothing is loaded and storage fails.
 */
export function currentPolicy(env: Env, ctx: Background): Policy | Promise<Policy> {
  if (!held) return firstLoad(env, ctx);
  const now = Date.now();
  if (now >= nextRefresh && now >= leaseEnd) {
    underLease(ctx, () => refresh(env)).catch((error) => logFailure("refresh-failed", error));
  }
  return held.policyAt(now);
}

/** Resolves once this isolate enforces `revision` or a later one. */
export async function catchUp(env: Env, ctx: Background, revision: number): Promise<void> {
  let attempts = 0;
  while (!held || held.revision < revision) {
    if (Date.now() < leaseEnd) {
      await sleep(POLL_MS);
      continue;
    }
    if (++attempts > CATCH_UP_ATTEMPTS) throw new Error(`Revision ${revision} could not be loaded`);
    // Not from KV, which would remember a miss on a list that is still on its way there.
    await underLease(ctx, async () => install(env, await snapshotFromWriter(env), listFromWriter))
      .catch((error) => logFailure("refresh-failed", error));
  }
}

export { heldSet };

async function firstLoad(env: Env, ctx: Background): Promise<Policy> {
  const earlierFailure = lastFailure;
  while (!held) {
    if (lastFailure !== earlierFailure) throw lastFailure?.error;
    if (Date.now() < leaseEnd) await sleep(POLL_MS);
    else await underLease(ctx, () => refresh(env));
  }
  return held.policyAt(Date.now());
}

function underLease(ctx: Background, load: () => Promise<void>): Promise<void> {
  const renew = () => leaseEnd = Date.now() + LEASE_MS;
  renew();
  const renewal = setInterval(renew, LEASE_MS / 4);
  const loading = load()
    .catch((error) => {
      lastFailure = { error };
      throw error;
    })
    .finally(() => {
      clearInterval(renewal);
      leaseEnd = 0;
    });
  // Others depend on this load, so it outlives a client that leaves.
  ctx.waitUntil(loading.catch(() => {}));
  return loading;
}

async function refresh(env: Env): Promise<void> {
  const now = Date.now();
  const asksWriter = !held || now >= nextWriterCheck;
  nextRefresh = now + refreshMs(env);
  if (asksWriter) nextWriterCheck = now + REFRESHES_PER_WRITER_CHECK * refreshMs(env);

  const [read, latest = 0] = await Promise.all([
    snapshotFromKv(env, held?.revision ?? -1).catch((error) => {
      if (!held) throw error;
      logFailure("kv-read-failed", error);
      return undefined;
    }),
    asksWriter ? latestRevision(env, WRITER_CHECK_MS) : undefined,
  ]);

  // KV may be stale or have cached a miss, so only the writer can tell a cold isolate that the bundled
  // rules still apply. With neither a snapshot nor rules held, the newest is -1 and the writer is asked.
  const stored = held || read?.text ? read : undefined;
  const newestAtHand = Math.max(stored?.revision ?? -1, held?.revision ?? -1);
  if (latest > newestAtHand) {
    try {
      return await install(env, await snapshotFromWriter(env), listFromKv);
    } catch (error) {
      if (!stored) throw error;
      logFailure("writer-read-failed", error);
    }
  }
  if (stored) await install(env, stored, listFromKv);
}

/** Swaps to a snapshot once all of it is here, unless a newer one is in force by then. */
async function install(
  env: Env,
  snapshot: Snapshot,
  readList: (env: Env, list: ListReference) => Promise<IPSet>,
): Promise<void> {
  const isNews = () => !held || snapshot.revision > held.revision;
  if (!isNews()) return;
  const distinct = new Map(snapshot.lists.map((list) => [list.hash, list]));
  const sets = await Promise.all(
    Array.from(distinct, async ([hash, list]) => {
      return [hash, heldSet(hash) ?? await readList(env, list)] as const;
    }),
  );
  if (!isNews()) return;
  held = new LoadedRules(snapshot, new Map(sets), held);
  holdSets(held.sets);
}
