/** When an isolate loads its rules, and which of its requests does the loading. */
import { sleep } from "../../src/common/timeout.ts";
import type { Background, Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { refreshMs } from "../common/settings.ts";
import type { LoadedRules } from "../snapshot/loaded_rules.ts";
import { heldRules, loadFirst, loadLatest, refresh } from "./loading.ts";

/** Asking the writer now and then bounds how stale KV can leave an isolate. */
const REFRESHES_PER_WRITER_CHECK = 30;
const CATCH_UP_ATTEMPTS = 3;
const POLL_MS = 10;
const LOCK_MS = 2_000;

let nextRefresh = 0;
let nextWriterCheck = 0;

// One request loads at a time, so a burst keeps one copy of the lists. The others poll instead of
// awaiting its promise, which would never settle if the runtime dropped that request; its lock
// just runs out.
let lockedUntil = 0;
let lastFailure: { error: unknown } | undefined;

/**
 * The rules in force. Once loaded they come synchronously and without I/O. Rejects only if none are
 * loaded and both stores fail.
 */
export function currentRules(env: Env, ctx: Background): LoadedRules | Promise<LoadedRules> {
  const held = heldRules();
  if (!held) return firstRules(env, ctx);
  const now = Date.now();
  if (now >= nextRefresh && now >= lockedUntil) refreshInBackground(env, ctx, now);
  return held;
}

/** Resolves once this isolate enforces `revision` or a later one. */
export async function catchUp(env: Env, ctx: Background, revision: number): Promise<void> {
  let attempts = 0;
  while ((heldRules()?.revision ?? -1) < revision) {
    if (Date.now() < lockedUntil) {
      await sleep(POLL_MS);
      continue;
    }
    if (++attempts > CATCH_UP_ATTEMPTS) throw new Error(`Revision ${revision} could not be loaded`);
    await underLock(ctx, () => loadLatest(env))
      .catch((error) => logFailure("refresh-failed", error));
  }
}

async function firstRules(env: Env, ctx: Background): Promise<LoadedRules> {
  const earlierFailure = lastFailure;
  while (!heldRules()) {
    if (lastFailure !== earlierFailure) throw lastFailure?.error;
    if (Date.now() < lockedUntil) {
      await sleep(POLL_MS);
      continue;
    }
    schedule(env, Date.now(), true);
    await new Promise<void>((resolve, reject) => {
      underLock(ctx, () => loadFirst(env, ctx, resolve)).then(noteCheck).then(resolve, reject);
    });
  }
  return heldRules()!;
}

function refreshInBackground(env: Env, ctx: Background, now: number): void {
  const asksWriter = now >= nextWriterCheck;
  schedule(env, now, asksWriter);
  underLock(ctx, () => refresh(env, ctx, asksWriter))
    .then(noteCheck, (error) => logFailure("refresh-failed", error));
}

function schedule(env: Env, now: number, asksWriter: boolean): void {
  nextRefresh = now + refreshMs(env);
  if (asksWriter) nextWriterCheck = now + REFRESHES_PER_WRITER_CHECK * refreshMs(env);
}

/** An isolate that knows it is behind asks the writer again at its next refresh. */
function noteCheck(isUpToDate: boolean): void {
  if (!isUpToDate) nextWriterCheck = 0;
}

function underLock<Result>(ctx: Background, load: () => Promise<Result>): Promise<Result> {
  const renew = () => lockedUntil = Date.now() + LOCK_MS;
  renew();
  const renewal = setInterval(renew, LOCK_MS / 4);
  const loading = load()
    .catch((error) => {
      lastFailure = { error };
      throw error;
    })
    .finally(() => {
      clearInterval(renewal);
      lockedUntil = 0;
    });
  // Others depend on this load, so it outlives a client that leaves.
  ctx.waitUntil(loading.catch(() => {}));
  return loading;
}
