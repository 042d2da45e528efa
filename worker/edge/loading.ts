/** Which store an isolate loads its rules from. Either KV or the writer is enough. */
import type { IPSet } from "../../mod.ts";
import { withTimeout } from "../../src/common/timeout.ts";
import type { Background, Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { heldSet, holdSets, recallBytes } from "../snapshot/held_sets.ts";
import { LoadedRules } from "../snapshot/loaded_rules.ts";
import { emptySnapshot, type ListReference, type Snapshot } from "../snapshot/snapshot.ts";
import { listFromKv, snapshotFromKv } from "./kv_source.ts";
import { openList } from "./stored_values.ts";
import {
  latestRevision,
  listFromWriter,
  sharedList,
  sharedSnapshot,
  snapshotFromWriter,
} from "./writer_source.ts";

/** How long a first request that KV can serve waits to hear whether the writer has newer rules. */
const WRITER_PATIENCE_MS = 90;
/** If the writer is near enough to say so in time, they are worth waiting this long for. */
const CATCH_UP_MS = 250;
/** How long it waits for KV before it turns to the writer. */
const KV_PATIENCE_MS = 1_000;
const WRITER_CHECK_MS = 2_000;

let held: LoadedRules | undefined;

/** The rules in force in this isolate. */
export function heldRules(): LoadedRules | undefined {
  return held;
}

/**
 * Loads a cold isolate's rules. It calls `onReady` if it puts KV's in force and goes on waiting for
 * the writer. Gives false if the writer has newer ones that this isolate has yet to get.
 */
export async function loadFirst(env: Env, ctx: Background, onReady: () => void): Promise<boolean> {
  const reading = snapshotFromKv(env, -1);
  const asking = latestRevision(env);
  const early = await waitAtMost(reading, KV_PATIENCE_MS);

  const fromKv = early && isEnough(early) ? await tryOpen(env, ctx, early) : undefined;
  if (fromKv) {
    // Newer rules share these lists, even if they overtake them.
    holdSets(fromKv.sets);
    const following = asking.then((latest) => follow(env, ctx, fromKv.revision, latest));
    const latest = await waitAtMost(asking, WRITER_PATIENCE_MS);
    if (latest && latest > fromKv.revision) await waitAtMost(following, CATCH_UP_MS);
    adopt(fromKv);
    onReady();
    return following;
  }

  try {
    const latest = await asking;
    if (latest === undefined) throw new Error("Neither KV nor the writer gave the rules");
    const snapshot = latest === 0
      ? emptySnapshot()
      : early?.revision === latest && !isEnough(early)
      ? early
      : await sharedSnapshot(env, ctx, latest, true);
    adopt(await open(snapshot!, viaKv(env, ctx, true)));
  } catch (error) {
    const late = await reading;
    if (early || !late || !isEnough(late)) throw error;
    adopt(await open(late, viaKv(env, ctx, false)));
  }
  return true;
}

/** Looks for a change. Gives false if the writer has one that this isolate has yet to get. */
export async function refresh(env: Env, ctx: Background, asksWriter: boolean): Promise<boolean> {
  const [stored, latest] = await Promise.all([
    snapshotFromKv(env, held!.revision),
    asksWriter ? latestRevision(env, WRITER_CHECK_MS) : undefined,
  ]);
  const fromKv = stored && await tryOpen(env, ctx, stored);
  if (fromKv) adopt(fromKv);
  return follow(env, ctx, held!.revision, latest);
}

/** Loads what the writer has just saved, which is still on its way to KV. */
export async function loadLatest(env: Env): Promise<void> {
  adopt(await open(await snapshotFromWriter(env), (list) => listFromWriter(env, list)));
}

/**
 * Whether an isolate may start on KV's word alone. A snapshot that has never had a policy or a ban
 * may be a stale one from while the gateway was being set up, and would let everyone in.
 */
function isEnough({ policy, bans }: Snapshot): boolean {
  return policy !== null || bans.length > 0;
}

/** Moves on to the writer's revision if it is newer. Gives false if that has to wait. */
async function follow(env: Env, ctx: Background, known: number, latest = 0): Promise<boolean> {
  if (latest <= known) return true;
  try {
    const snapshot = await sharedSnapshot(env, ctx, latest, false);
    if (snapshot) adopt(await open(snapshot, viaKv(env, ctx, true)));
    return snapshot !== undefined;
  } catch (error) {
    logFailure("writer-read-failed", error);
    return false;
  }
}

/** For work that never rejects, and goes on if it is late. */
function waitAtMost<Result>(work: Promise<Result>, ms: number): Promise<Result | undefined> {
  return withTimeout(work, ms).catch(() => undefined);
}

type ListReader = (list: ListReference) => Promise<Uint8Array>;

function viaKv(env: Env, ctx: Background, isNew: boolean): ListReader {
  return async (list) => await listFromKv(env, list, isNew) ?? sharedList(env, ctx, list);
}

function tryOpen(env: Env, ctx: Background, stored: Snapshot): Promise<LoadedRules | undefined> {
  return open(stored, viaKv(env, ctx, false)).catch((error) => {
    logFailure("refresh-failed", error);
    return undefined;
  });
}

/** Resolves once all of a snapshot is here, so that no request is judged by a part of one. */
async function open(snapshot: Snapshot, read: ListReader): Promise<LoadedRules> {
  const distinct = new Map(snapshot.lists.map((list) => [list.hash, list]));
  const sets = await Promise.all(
    Array.from(distinct, async ([hash, list]): Promise<[string, IPSet]> => [
      hash,
      heldSet(hash) ?? openList(recallBytes(hash) ?? await read(list)),
    ]),
  );
  return new LoadedRules(snapshot, new Map(sets), held);
}

/** An isolate never goes back to older rules. */
function adopt(rules: LoadedRules): void {
  if (!held || rules.revision > held.revision) held = rules;
  holdSets(held.sets);
}
