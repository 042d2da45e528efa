/** Stored records, as the admin API shows them. */
import type { BanView, FeedView, ListView, VersionView } from "../../../src/api/mod.ts";
import type { Ban, FeedState, ListRecord, RuleSet, Version } from "../records.ts";

export function listsView(rules: RuleSet): ListView[] {
  const byName = rules.lists.toSorted((a, b) => a.name < b.name ? -1 : 1);
  return byName.map((list) => listView(list, rules));
}

export function listView({ name, data, lastChange, feed }: ListRecord, rules: RuleSet): ListView {
  const { hash: _hash, ...facts } = data;
  const inUse = rules.used.includes(name);
  return { name, inUse, ...facts, lastChange: iso(lastChange), feed: feed ? feedView(feed) : null };
}

export function versionView(
  { id, time, kind, summary, note }: Version,
  current: number,
): VersionView {
  return { id, time: iso(time), kind, summary, note, current: id === current };
}

export function banView({ ip, expires, note, created }: Ban): BanView {
  return { ip, expires: expires === null ? null : iso(expires), note, created: iso(created) };
}

function feedView(
  { source, everyMs, lastSuccess, nextFetch, lastError, held }: FeedState,
): FeedView {
  return {
    url: source.url,
    everyMs,
    lastSuccess: iso(lastSuccess),
    nextFetch: iso(nextFetch),
    lastError: lastError ? { ...lastError, time: iso(lastError.time) } : null,
    held: held
      ? { entries: held.entries, ipv4Count: held.ipv4Count, ipv6Count: held.ipv6Count }
      : null,
  };
}

function iso(time: number): string {
  return new Date(time).toISOString();
}
