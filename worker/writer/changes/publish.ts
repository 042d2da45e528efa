import { type Feed, IPSet, type Policy, type Warning } from "../../../mod.ts";
import type { Change } from "../../../src/api/mod.ts";
import { BANS } from "../../../src/policy/bans/ban_rule.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Feeds } from "../feeds/feeds.ts";
import { checkEtag, isPreviewTag } from "../preview_tag.ts";
import {
  type ListRecord,
  policyEtag,
  type RuleSet,
  runningFeed,
  uploadsOf,
  withList,
} from "../records.ts";
import { parseShared } from "../store/parsed_policies.ts";
import { checkSize, type Store } from "../store/store.ts";
import { type ChangeOptions, commit } from "./commit.ts";
import { checkConditionSizes } from "./condition_sizes.ts";
import { checkListName } from "./lists.ts";
import { listWarnings } from "./review.ts";

export interface PublishOptions extends ChangeOptions {
  /** Lets a new feed start out empty. */
  allowEmpty?: boolean;
  summary?: string;
  /** The ETag of the rules that `text` was made from, if it is an edit of them. */
  basedOn?: string;
}

export async function publish(
  store: Store,
  feeds: Feeds,
  text: string,
  options: PublishOptions,
): Promise<Change> {
  const etagAtStart = policyEtag(store.state);
  const ifMatch = isPreviewTag(options.ifMatch) ? undefined : options.ifMatch;
  checkEtag(ifMatch, etagAtStart);
  const { declared, used } = readDraft(text, store.state);
  const policy = await store.blobs.put(new TextEncoder().encode(text));

  const warnings: Warning[] = [];
  const feedLists: ListRecord[] = [];
  for (const feed of declared) {
    const running = runningFeed(store.state, feed);
    const list = running ?? await feeds.first(feed, options.allowEmpty ?? false);
    if (!running) {
      warnings.push(...listWarnings(list));
      // Its caller may have given up and published something else, which this must not bury.
      checkEtag(ifMatch ?? etagAtStart, policyEtag(store.state));
    }
    feedLists.push(list);
    checkSize({ policy, lists: feedLists, used: [] });
  }

  // Other changes may have been saved while this one waited.
  const { state } = store;
  checkEtag(ifMatch, policyEtag(state));
  checkEtag(options.basedOn, policyEtag(state));
  let rules: RuleSet = { policy, lists: uploadsOf(state), used };
  for (const [index, feed] of declared.entries()) {
    if (uploadsOf(state).some(({ name }) => name === feed.name)) {
      const message = `This feed takes the place of the uploaded list ${feed.name}.`;
      warnings.push({ code: "upload-replaced", message, line: feed.line });
    }
    rules = withList(rules, runningFeed(state, feed) ?? feedLists[index]);
  }
  const { summary = "Published the policy" } = options;
  return commit(store, rules, { kind: "policy", summary }, options, warnings);
}

/** Checks the text against the lists that there are, without opening them. */
export function parseDraft(text: string, rules: RuleSet): Policy {
  const names = [BANS, ...uploadsOf(rules).map(({ name }) => name)];
  const lists = new Map(names.map((name) => [name, IPSet.empty]));
  return parseShared(text, lists, { feedsAreEmpty: true });
}

/** Gives only the feeds and the lists' names, so that the parsed rules can be freed. */
function readDraft(text: string, rules: RuleSet): { declared: Feed[]; used: string[] } {
  const draft = parseDraft(text, rules);
  const { feeds, lists } = draft;
  checkConditionSizes(draft);
  if (feeds.length > LIMITS.feeds) {
    throw new AdminError("too-large", `A policy can have ${LIMITS.feeds} feeds.`);
  }
  for (const feed of feeds) {
    checkListName(feed.name);
    if (JSON.stringify(feed).length > LIMITS.feedSettingsLength) {
      throw new AdminError("too-large", `The URL and options of ${feed.name} are too long.`);
    }
  }
  return { declared: [...feeds], used: [...lists.keys()].filter((name) => name !== BANS) };
}
