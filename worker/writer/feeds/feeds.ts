import { dohResolver, type Feed } from "../../../mod.ts";
import { findAnomaly, isEmpty } from "../../../src/feeds/anomalies.ts";
import { downloadFeed, type Validators } from "../../../src/feeds/download.ts";
import { FeedError } from "../../../src/feeds/errors.ts";
import { FEED_RETRY_MS, type FeedSource, sameSource, sourceOf } from "../../../src/feeds/source.ts";
import type { Env } from "../../common/env.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { logFailure } from "../../common/log.ts";
import { feedTimeoutMs, readSettings } from "../../common/settings.ts";
import { storeList } from "../compile_list.ts";
import { checkEtag, checkPreview, isPreviewTag } from "../preview_tag.ts";
import { Queue } from "../queue.ts";
import {
  type FeedState,
  findList,
  heldTag,
  type ListData,
  listEtag,
  type ListRecord,
  requireList,
  withList,
} from "../records.ts";
import type { Store } from "../store/store.ts";

export type FeedList = ListRecord & { feed: FeedState };

interface StoredDownload {
  data: ListData;
  validators: Validators;
}

/** Keeps the feeds of the policy current. */
export class Feeds {
  readonly #env: Env;
  readonly #store: Store;
  /** So that an older download never lands after a newer one. */
  readonly #refreshing = new Queue();

  constructor(env: Env, store: Store) {
    this.#env = env;
    this.#store = store;
  }

  get dueAt(): number {
    return this.#soonest()?.feed.nextFetch ?? Infinity;
  }

  /** The first download of a feed, for a publish to save. Throws unless it is fit for use. */
  async first(feed: Feed, allowEmpty: boolean): Promise<FeedList> {
    const refuse = (code: string, cause: string) => {
      const message = `The feed ${feed.name} cannot be used. ${cause}`;
      const problems = [{ line: feed.line, column: 1, code, message }];
      return new AdminError("feed-failed", message, { problems });
    };
    const source = sourceOf(feed);
    const download = (await this.#download(source))!;
    if (download instanceof FeedError) throw refuse(download.code, download.message);
    const { data, validators } = download;
    const anomaly = findAnomaly(data, source);
    if (anomaly && !(anomaly.code === "empty" && allowEmpty)) {
      throw refuse(anomaly.code, anomaly.message);
    }

    const { name, everyMs } = feed;
    const now = Date.now();
    const state = { source, everyMs, validators, lastSuccess: now, nextFetch: now + everyMs };
    return { name, data, lastChange: now, feed: state };
  }

  /** Refreshes one feed, so that each gets a whole alarm's allowance of CPU and subrequests. */
  refreshDue(): Promise<void> {
    return this.#refreshing.run(async () => {
      const list = this.#soonest();
      if (list && list.feed.nextFetch <= Date.now()) await this.#refresh(list);
    });
  }

  /** Fetches a feed now. The outcome is in its record. */
  refresh(name: string): Promise<void> {
    return this.#refreshing.run(() => this.#refresh(this.get(name)));
  }

  /** Puts the held download in force, if it is the one that `ifMatch` names. */
  accept(name: string, ifMatch?: string): void {
    const list = this.get(name);
    const { held } = list.feed;
    if (!held) throw new AdminError("conflict", `The feed ${name} has no held download.`);
    if (isPreviewTag(ifMatch)) checkPreview(ifMatch, heldTag(list));
    else checkEtag(ifMatch, listEtag(list));
    this.#succeed(list, held, { validators: {} });
  }

  get(name: string): FeedList {
    const list = requireList(this.#store.state, name);
    if (!isFeed(list)) throw new AdminError("conflict", `The list ${name} is not a feed.`);
    return list;
  }

  async #refresh(list: FeedList): Promise<void> {
    const { source, everyMs, validators, fetching } = list.feed;
    const started = Date.now();
    this.#update(list, {
      ...fetching && { lastError: errorOf("interrupted", "A download was cut off by a restart.") },
      fetching: true,
      nextFetch: started + Math.min(everyMs, FEED_RETRY_MS),
    });
    const download = await this.#download(source, validators);

    // A publish may have changed or dropped the feed meanwhile.
    const latest = findList(this.#store.state, list.name);
    if (!latest || !isFeed(latest) || !sameSource(latest.feed.source, source)) return;
    if (download instanceof FeedError) return this.#fail(latest, download);

    const nextFetch = started + latest.feed.everyMs;
    if (!download) return this.#succeed(latest, latest.data, { nextFetch });
    // An operator may have accepted this very download, anomaly and all.
    // The empty set has had more than one byte form, so its hashes may differ.
    const isSame = download.data.hash === latest.data.hash ||
      [download.data, latest.data].every(isEmpty);
    const isKnown = isSame && download.data.skipped <= latest.data.skipped;
    const anomaly = isKnown ? undefined : findAnomaly(download.data, source, latest.data);
    if (anomaly) return this.#fail(latest, anomaly, { held: download.data, nextFetch });
    try {
      this.#succeed(latest, download.data, { validators: download.validators, nextFetch });
    } catch (error) {
      if (!(error instanceof AdminError)) throw error;
      this.#fail(latest, error);
    }
  }

  /** Gives `undefined` if the feed still matches `validators`. */
  async #download(
    source: FeedSource,
    validators?: Validators,
  ): Promise<StoredDownload | FeedError | undefined> {
    try {
      const download = await downloadFeed(source, {
        validators,
        secretOf: (name) => this.#secret(name),
        resolver: (name, type) => dohResolver(readSettings(this.#env).dnsEndpoint)(name, type),
        timeoutMs: feedTimeoutMs(this.#env),
        maxEntries: LIMITS.listEntries,
        enqueue: (read) => this.#store.compiling.run(read),
      });
      if (!download) return undefined;
      const data = await storeList(this.#store.blobs, download);
      return { data, validators: download.validators };
    } catch (error) {
      if (error instanceof FeedError) return error;
      if (error instanceof AdminError) return new FeedError("too-large", error.message);
      throw error;
    }
  }

  #secret(name: string): unknown {
    const value: unknown = Reflect.get(this.#env, name);
    if (value) return value;
    const message = `The secret ${name} is not set. Set it with "wrangler secret put ${name}".`;
    throw new FeedError("secret", message);
  }

  #succeed(list: FeedList, data: ListData, changes: Partial<FeedState>): void {
    const now = Date.now();
    const lastChange = data.hash === list.data.hash ? list.lastChange : now;
    const healthy = {
      lastSuccess: now,
      lastError: undefined,
      held: undefined,
      fetching: undefined,
    };
    this.#update({ ...list, data, lastChange }, { ...healthy, ...changes });
  }

  #fail(
    list: FeedList,
    cause: { code: string; message: string },
    changes?: Partial<FeedState>,
  ): void {
    const { code, message } = cause;
    logFailure("feed-failed", message, { list: list.name, code });
    this.#update(list, { lastError: errorOf(code, message), fetching: undefined, ...changes });
  }

  #update(list: FeedList, changes: Partial<FeedState>): void {
    this.#store.save(withList(this.#store.state, { ...list, feed: { ...list.feed, ...changes } }));
  }

  #soonest(): FeedList | undefined {
    const feeds = this.#store.state.lists.filter(isFeed);
    return feeds.sort((a, b) => a.feed.nextFetch - b.feed.nextFetch)[0];
  }
}

function isFeed(list: ListRecord): list is FeedList {
  return list.feed !== undefined;
}

function errorOf(code: string, message: string): FeedState["lastError"] {
  return { time: Date.now(), code, message };
}
