import type { DurableObjectState } from "@cloudflare/workers-types/index.ts";
import { DurableObject } from "cloudflare:workers";
import type { Identity } from "../../src/api/mod.ts";
import { discardEagerly } from "../../src/common/scratch.ts";
import { sleep } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { graceMs } from "../common/settings.ts";
import { discardBody } from "../common/streams.ts";
import { mintToken } from "../common/tokens.ts";
import type { AutomaticBan, AutomaticBansReceipt, Writer } from "../common/writer_stub.ts";
import { handOverSnapshot } from "../snapshot/handover.ts";
import { AutomaticBans, automaticBanWritesPerDay } from "./bans/automatic.ts";
import { Feeds } from "./feeds/feeds.ts";
import { writerRoutes } from "./routes/app.ts";
import type { WriterServices } from "./routes/context.ts";
import { Database } from "./store/database.ts";
import { KvMirror } from "./store/kv_mirror.ts";
import { Store } from "./store/store.ts";
import { Turns } from "./turns.ts";

/** How long after its timer the alarm stands in, should a reset have taken the timer away. */
const BACKSTOP_MS = 2_000;
const ALARM_RETRY_MS = 60_000;

/**
 * The one object that changes rules. It also does the heavy work of the admin API and fetches feeds,
 * as a Durable Object has far more CPU time than a Worker on the Free plan.
 */
export class RuleWriter extends DurableObject<Env> implements Writer {
  readonly #services: WriterServices;
  readonly #turns = new Turns();
  #syncTimer?: ReturnType<typeof setTimeout>;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    discardEagerly();
    const db = new Database(ctx.storage);
    // A microtask runs after the change's transaction, yet commits with it.
    const reschedule = () => queueMicrotask(() => this.#schedule());
    const store = new Store(db, reschedule);
    const mirror = new KvMirror(db, store, env.RULES, graceMs(env), reschedule);
    this.#services = {
      store,
      mirror,
      feeds: new Feeds(env, store),
      automaticBans: new AutomaticBans(db, store, automaticBanWritesPerDay(env)),
      mintToken: (revision) => mintToken(env, revision),
    };
    if (mirror.status.pending) this.#schedule();
  }

  // @ts-expect-error: workerd's types describe a Request of their own; this is the standard one.
  override async fetch(request: Request): Promise<Response> {
    const response = await writerRoutes.fetch(request, this.#services);
    // Setting the alarm writes a row, which a caller without the right must not cause.
    const isDenied = response.status === 401 || response.status === 403;
    if (request.method !== "GET" && !isDenied) this.#schedule();
    if (!response.ok) await discardBody(request);
    return response;
  }

  revision(): Promise<number> {
    return Promise.resolve(this.#services.store.revision);
  }

  takeTurn(key: string): Promise<boolean> {
    return Promise.resolve(this.#turns.take(key));
  }

  snapshot(ticket: string): Promise<Uint8Array<ArrayBuffer>> {
    return new Promise((resolve, reject) => {
      this.#services.store.withSnapshot((bytes, keep) => {
        const isTaken = handOverSnapshot(ticket, bytes);
        if (isTaken) keep();
        resolve(isTaken ? new Uint8Array() : bytes);
        // The runtime copies the answer before any timer fires.
        return sleep(0);
      }).catch(reject);
    });
  }

  list(hash: string): Promise<ReadableStream<Uint8Array>> {
    return Promise.resolve(this.#services.store.blobs.stream(hash));
  }

  identify(tokenHash: string): Promise<Identity | undefined> {
    return Promise.resolve(this.#services.store.tokens.identify(tokenHash));
  }

  addAutomaticBans(bans: AutomaticBan[]): Promise<AutomaticBansReceipt> {
    const { automaticBans } = this.#services;
    const { dueAt } = automaticBans;
    const receipt = automaticBans.add(bans);
    if (automaticBans.dueAt !== dueAt) this.#schedule();
    return Promise.resolve(receipt);
  }

  override async alarm(): Promise<void> {
    const { store, mirror, feeds, automaticBans } = this.#services;
    try {
      store.blobs.sweep(Date.now() - graceMs(this.env));
      if (automaticBans.dueAt <= Date.now()) automaticBans.spread();
      await Promise.all([mirror.sync(), feeds.refreshDue()]);
      this.#schedule();
    } catch (error) {
      // The runtime would give up after six tries, and the feeds would then go stale for good.
      logFailure("alarm-failed", error);
      await this.ctx.storage.setAlarm(Date.now() + ALARM_RETRY_MS);
    }
  }

  #schedule(): void {
    const { store, mirror, feeds, automaticBans } = this.#services;
    const now = Date.now();
    const syncAt = Math.max(mirror.dueAt, now);

    // A timer, since the one alarm may be busy with a slow feed while a ban waits to spread.
    clearTimeout(this.#syncTimer);
    if (!mirror.busy && syncAt - now < BACKSTOP_MS) {
      this.#syncTimer = setTimeout(() => {
        if (Date.now() < mirror.dueAt) this.#schedule();
        else mirror.sync();
      }, syncAt - now);
    }

    const sweepAt = store.blobs.oldestUnused() + graceMs(this.env);
    const alarmAt = Math.min(syncAt + BACKSTOP_MS, feeds.dueAt, automaticBans.dueAt, sweepAt);
    if (alarmAt === Infinity) this.ctx.storage.deleteAlarm();
    else this.ctx.storage.setAlarm(Math.max(alarmAt, now));
  }
}
