import type { Change } from "../../../src/api/mod.ts";
import { checkEtag } from "../preview_tag.ts";
import { findList, policyEtag, runningFeed, uploadsOf, withList } from "../records.ts";
import type { Store } from "../store/store.ts";
import { type ChangeOptions, commit } from "./commit.ts";

/** Needs no network, so that it works when things are going wrong. Bans stay as they are. */
export function restore(store: Store, id: number, options: ChangeOptions): Change {
  const { state } = store;
  const old = store.version(id).rules;
  checkEtag(options.ifMatch, policyEtag(state));
  let rules = { ...old, lists: uploadsOf(state) };
  for (const list of old.lists) {
    const { name, feed } = list;
    const running = feed &&
      runningFeed(state, { ...feed.source, name, everyMs: feed.everyMs, line: 0 });
    const present = findList(state, name);
    const restored = {
      ...list,
      lastChange: present?.data.hash === list.data.hash ? present.lastChange : Date.now(),
      feed: feed && { ...feed, nextFetch: Date.now() },
    };
    rules = withList(rules, running ?? restored);
  }
  return commit(store, rules, { kind: "restore", summary: `Restored version ${id}` }, options);
}
