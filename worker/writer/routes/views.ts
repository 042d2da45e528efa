/** Stored records, as the admin API shows them. */
import type { BanView, FeedView, ListView, TokenView, VersionView } from "../../../src/api/mod.ts";
import {
  type Ban,
  heldTag,
  type ListRecord,
  type RuleSet,
  type Token,
  type Version,
} from "../records.ts";

export function listsView(rules: RuleSet): ListView[] {
  const byName = rules.lists.toSorted((a, b) => a.name < b.name ? -1 : 1);
  return byName.map((list) => listView(list, rules));
}

export function listView(list: ListRecord, rules: RuleSet): ListView {
  const { name, data: { hash: _hash, warnings = [], ...facts } } = list;
  const inUse = rules.used.includes(name);
  const lastChange = iso(list.lastChange);
  return { name, inUse, ...facts, lastChange, warnings, feed: feedView(list) };
}

export function versionView(version: Version, current: number): VersionView {
  const { id, time, kind, summary, note, by = null } = version;
  return { id, time: iso(time), kind, summary, note, by, current: id === current };
}

export function banView({ ip, expires, note, created, by, rule, evidence }: Ban): BanView {
  const times = { expires: expires === null ? null : iso(expires), created: iso(created) };
  return { ip, ...times, note, by: by ?? null, rule, evidence };
}

export function tokenView({ name, scope, created }: Token): TokenView {
  return { name, scope, created: iso(created) };
}

function feedView(list: ListRecord): FeedView | null {
  if (!list.feed) return null;
  const { source, everyMs, lastSuccess, nextFetch, lastError, held } = list.feed;
  return {
    url: source.url,
    everyMs,
    lastSuccess: iso(lastSuccess),
    nextFetch: iso(nextFetch),
    lastError: lastError ? { ...lastError, time: iso(lastError.time) } : null,
    held: !held ? null : {
      entries: held.entries,
      ipv4Count: held.ipv4Count,
      ipv6Count: held.ipv6Count,
      warnings: held.warnings ?? [],
      previewTag: heldTag(list),
    },
  };
}

function iso(time: number): string {
  return new Date(time).toISOString();
}
