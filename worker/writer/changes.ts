/** The changes that make a version: publishing, uploading, deleting and restoring. */
import {
  type Feed,
  IPSet,
  type ListOptions,
  parsePolicy,
  type Policy,
  type Warning,
} from "../../mod.ts";
import type { Change, Problem } from "../../src/api/mod.ts";
import { quote } from "../../src/common/quote.ts";
import { sameSource, sourceOf } from "../../src/feeds/source.ts";
import { AdminError } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import { BANS } from "../snapshot/ban_rule.ts";
import type { Caller } from "./caller.ts";
import { readList, storeList } from "./compile_list.ts";
import type { Feeds } from "./feeds/feeds.ts";
import {
  findList,
  listEtag,
  type ListRecord,
  policyEtag,
  requireList,
  type RuleSet,
  type Version,
  withList,
} from "./records.ts";
import { diffRuleSets, warningsAbout } from "./review.ts";
import { checkSize, type Store } from "./store/store.ts";

export interface ChangeOptions {
  note: string;
  dryRun: boolean;
  ifMatch: string | undefined;
  caller: Caller;
}

export async function publish(
  store: Store,
  feeds: Feeds,
  text: string,
  options: ChangeOptions & { allowEmpty: boolean },
): Promise<Change> {
  const etagAtStart = policyEtag(store.state);
  checkMatch(options, etagAtStart);
  const draft = parseDraft(text, store.state);
  const declared = [...draft.feeds];
  checkFeeds(declared);
  const policy = await store.blobs.put(new TextEncoder().encode(text));

  const warnings: Warning[] = [];
  const feedLists: ListRecord[] = [];
  for (const feed of declared) {
    const running = runningFeed(store.state, feed);
    const list = running ?? await feeds.first(feed, options.allowEmpty);
    if (!running) {
      warnings.push(...skippedLines(list));
      // Its caller may have given up and published something else, which this must not bury.
      checkMatch({ ifMatch: options.ifMatch ?? etagAtStart }, policyEtag(store.state));
    }
    feedLists.push(list);
    checkSize({ policy, lists: feedLists, used: [] });
  }

  // Other changes may have been saved while this one waited.
  const { state } = store;
  checkMatch(options, policyEtag(state));
  let rules: RuleSet = { policy, lists: uploadsOf(state), used: namesUsed(draft) };
  for (const [index, feed] of declared.entries()) {
    if (uploadsOf(state).some(({ name }) => name === feed.name)) {
      const message = `This feed takes the place of the uploaded list ${feed.name}.`;
      warnings.push({ code: "upload-replaced", message, line: feed.line });
    }
    rules = withList(rules, runningFeed(state, feed) ?? feedLists[index]);
  }
  return commit(
    store,
    rules,
    { kind: "policy", summary: "Published the policy" },
    options,
    warnings,
  );
}

export async function uploadList(
  store: Store,
  name: string,
  body: ReadableStream<Uint8Array>,
  options: ChangeOptions & { list: ListOptions; skipProblems: boolean; allowEmpty: boolean },
): Promise<Change & { list: ListRecord; problems: Problem[] }> {
  checkListName(name);
  const replaced = () => {
    const list = findList(store.state, name);
    if (list?.feed) {
      throw new AdminError("conflict", `The list ${name} comes from a feed. Use another name.`);
    }
    checkMatch(options, list && listEtag(list));
    return list;
  };
  replaced();

  const { data, problems } = await store.compiling.run(async () => {
    const list = await readList(body, options.list);
    const { problems, facts: { skipped } } = list;
    if (skipped > 0 && !options.skipProblems) {
      const message =
        `${lines(skipped)} could not be read, so nothing was stored. Mend the file, ` +
        "or upload it with skip-problems.";
      throw new AdminError("bad-list", message, { problems });
    }
    if (list.set.isEmpty && !options.allowEmpty) {
      const message = "The list has no entries. If that is meant, upload it with allow-empty.";
      throw new AdminError("bad-list", message, { problems });
    }
    return { data: await storeList(store.blobs, list), problems };
  });

  const before = replaced();
  const lastChange = before?.data.hash === data.hash ? before.lastChange : Date.now();
  const list = { name, data, lastChange };
  const change = { kind: "list", summary: `Uploaded the list ${name}` } as const;
  const outcome = commit(store, withList(store.state, list), change, options, skippedLines(list));
  return { ...outcome, list, problems };
}

export function deleteList(store: Store, name: string, options: ChangeOptions): Change {
  const { state } = store;
  const list = requireList(state, name);
  checkMatch(options, listEtag(list));
  if (list.feed || state.used.includes(name)) {
    throw new AdminError("conflict", `The policy names the list ${name}. Remove it there first.`);
  }
  const rules = { ...state, lists: state.lists.filter((other) => other !== list) };
  return commit(store, rules, { kind: "list", summary: `Deleted the list ${name}` }, options);
}

/** Needs no network, so that it works when things are going wrong. Bans stay as they are. */
export function restore(store: Store, id: number, options: ChangeOptions): Change {
  const { state } = store;
  const old = store.version(id).rules;
  checkMatch(options, policyEtag(state));
  let rules = { ...old, lists: uploadsOf(state) };
  for (const list of old.lists) {
    const { name, feed } = list;
    const running = feed &&
      runningFeed(state, { ...feed.source, name, everyMs: feed.everyMs, line: 0 });
    const unchanged = findList(state, name)?.data.hash === list.data.hash;
    const restored = {
      ...list,
      lastChange: unchanged ? findList(state, name)!.lastChange : Date.now(),
      feed: feed && { ...feed, nextFetch: Date.now() },
    };
    rules = withList(rules, running ?? restored);
  }
  return commit(store, rules, { kind: "restore", summary: `Restored version ${id}` }, options);
}

/** Synchronous, so that nothing comes between a caller's checks and the save. */
function commit(
  store: Store,
  { policy, lists, used }: RuleSet,
  change: Pick<Version, "kind" | "summary">,
  { note, dryRun, caller }: ChangeOptions,
  earlierWarnings: Warning[] = [],
): Change {
  const rules = { policy, lists, used };
  checkSize(rules);
  const bans = store.bans.set();
  const opened = new Map<string, IPSet>();
  const written = store.policy(rules, bans, opened);
  const warnings = [...earlierWarnings, ...warningsAbout(written, bans, caller)];
  const { state } = store;
  if (dryRun) {
    const diff = diffRuleSets(store, state, rules, opened);
    return { version: null, etag: policyEtag(state), dryRun, warnings, diff };
  }

  const id = state.version + 1;
  const policyVersion = change.kind === "list" ? state.policyVersion : id;
  const next = { ...rules, version: id, policyVersion };
  const kept = { ...rules, lists: lists.map(withoutDownloadStatus) };
  store.save(next, [{ id, time: Date.now(), ...change, note, rules: kept }]);
  return { version: id, etag: policyEtag(next), dryRun, warnings };
}

/** Checks the text against the lists that there are, without opening them. */
function parseDraft(text: string, rules: RuleSet): Policy {
  const known = new Set([BANS, ...uploadsOf(rules).map(({ name }) => name)]);
  return parsePolicy(text, {
    lists: (name, feed) => feed || known.has(name) ? IPSet.empty : undefined,
  });
}

function namesUsed(policy: Policy): string[] {
  return [...policy.lists.keys()].filter((name) => name !== BANS);
}

function uploadsOf(rules: RuleSet): ListRecord[] {
  return rules.lists.filter(({ feed }) => !feed);
}

/** The list that already follows this feed, on the feed's schedule. */
function runningFeed(rules: RuleSet, feed: Feed): ListRecord | undefined {
  const list = findList(rules, feed.name);
  if (!list?.feed || !sameSource(list.feed.source, sourceOf(feed))) return undefined;
  const { everyMs } = feed;
  const nextFetch = list.feed.nextFetch - list.feed.everyMs + everyMs;
  return { ...list, feed: { ...list.feed, everyMs, nextFetch } };
}

/** History keeps a feed's data, not how its downloads were going. */
function withoutDownloadStatus(list: ListRecord): ListRecord {
  if (!list.feed) return list;
  const { held: _held, lastError: _lastError, fetching: _fetching, ...feed } = list.feed;
  return { ...list, feed };
}

function skippedLines({ name, data: { skipped } }: ListRecord): Warning[] {
  if (skipped === 0) return [];
  return [{ code: "lines-skipped", message: `${lines(skipped)} of ${name} could not be read.` }];
}

function lines(count: number): string {
  return count === 1 ? "1 line" : `${count} lines`;
}

function checkFeeds(feeds: Feed[]): void {
  if (feeds.length > LIMITS.feeds) {
    throw new AdminError("too-large", `A policy can have ${LIMITS.feeds} feeds.`);
  }
  for (const feed of feeds) {
    checkListName(feed.name);
    if (JSON.stringify(feed).length > LIMITS.feedSettingsLength) {
      throw new AdminError("too-large", `The URL and options of ${feed.name} are too long.`);
    }
  }
}

function checkListName(name: string): void {
  if (name === BANS) {
    throw new AdminError("bad-request", `The name ${BANS} is taken by the bans; see /bans.`);
  }
  if (!/^[a-z\d][\w.-]{0,63}$/i.test(name)) {
    throw new AdminError(
      "bad-request",
      `${quote(name)} is no name for a list. Use up to 64 letters, digits, "_", "-" and ".".`,
    );
  }
}

/** Takes weak tags too: Cloudflare weakens the ETag of an answer that it compresses. */
function checkMatch({ ifMatch }: { ifMatch?: string }, etag: string | undefined): void {
  if (ifMatch === undefined) return;
  const tags = ifMatch.split(",").map((tag) => tag.trim().replace(/^W\//, ""));
  if (etag && tags.some((tag) => tag === "*" || tag === etag || `"${tag}"` === etag)) return;
  const message = `Another change came first: the ETag is now ${etag ?? "absent"}.`;
  throw new AdminError("stale", message);
}
