/** The last step of every change that makes a version: review it, then preview or save it. */
import type { IPSet, Policy, Warning } from "../../../mod.ts";
import type { Change } from "../../../src/api/mod.ts";
import { BANS, ownBanRules, withBanRule } from "../../../src/policy/bans/ban_rule.ts";
import { discardSet } from "../../../src/set/builder.ts";
import { storeOutline } from "../bans/overridden_allows.ts";
import type { Caller } from "../caller.ts";
import { garbledNotes } from "../encoding.ts";
import { checkPreview, isPreviewTag, previewTagOf } from "../preview_tag.ts";
import { findList, type ListRecord, policyEtag, type RuleSet, type Version } from "../records.ts";
import { identify } from "../scopes.ts";
import { offerCollection } from "../store/collection.ts";
import { dropIndex, forgetParsed, parseLean } from "../store/parsed_policies.ts";
import { checkSize, type Store } from "../store/store.ts";
import { diffRuleSets, warningsAbout } from "./review.ts";

export interface ChangeOptions {
  note: string;
  dryRun: boolean;
  ifMatch: string | undefined;
  caller: Caller;
  /** The name of the caller's token. */
  by: string;
  /** Makes no version if the rules and lists would stay as they are. */
  skipUnchanged?: boolean;
}

/** Synchronous, so that nothing comes between a caller's checks and the save. */
export function commit(
  store: Store,
  rules: RuleSet,
  change: Pick<Version, "kind" | "summary">,
  options: ChangeOptions,
  earlierWarnings: readonly Warning[] = [],
): Change {
  identify(store.tokens, options.caller);
  checkSize(rules);
  const bans = store.bans.set();
  const outcome = store.withPassingLists(
    rules,
    (opened) => reviewAndSave(store, { bans, opened }, rules, change, options, earlierWarnings),
  );
  forgetParsed();
  discardSet(bans);
  offerCollection();
  return outcome;
}

function reviewAndSave(
  store: Store,
  { bans, opened }: { bans: IPSet; opened: Map<string, IPSet> },
  { policy, lists, used }: RuleSet,
  change: Pick<Version, "kind" | "summary">,
  { note, dryRun, ifMatch, caller, by, skipUnchanged }: ChangeOptions,
  earlierWarnings: readonly Warning[],
): Change {
  const rules = { policy, lists, used };
  const { state } = store;
  const written = store.policy(rules, bans, opened);
  const enforced = withBanRule(written);
  const previewTag = () => {
    const bansMove = state.policy !== policy && movesBans(store, written, bans, opened);
    const inputs = [state.policyVersion, shownOf(state, rules), shownOf(rules, state)];
    return previewTagOf([change.kind, inputs, bansMove && store.revision]);
  };
  if (isPreviewTag(ifMatch)) checkPreview(ifMatch, previewTag());

  // Lint repeats what reading a wide list has already said.
  const said = new Set(earlierWarnings.map(({ message }) => message));
  const warnings = [
    ...garbledNotes([note]),
    ...earlierWarnings,
    ...warningsAbout(written, enforced, bans, caller).filter(({ message }) => !said.has(message)),
  ];
  const isNewText = policy !== null && policy !== state.policy;
  if (enforced !== written) dropIndex(written);
  if (dryRun || !isNewText) dropIndex(enforced);
  const isSkipped = skipUnchanged && state.policy === policy &&
    changedLists(state, rules).length === 0;
  const answer = {
    etag: policyEtag(state),
    dryRun,
    warnings,
    ...isSkipped && { unchanged: true as const },
  };
  if (dryRun) {
    const diff = diffRuleSets(store, state, rules, bans, opened);
    return { version: null, ...answer, diff, previewTag: previewTag() };
  }
  if (isSkipped) return { version: state.version, ...answer };

  const id = state.version + 1;
  const policyVersion = change.kind === "list" ? state.policyVersion : id;
  const next = { ...rules, version: id, policyVersion };
  const kept = { ...rules, lists: lists.map(forHistory) };
  store.transaction(() => {
    store.save(next, [{ id, time: Date.now(), ...change, note, by, rules: kept }]);
    if (!isNewText) return;
    store.snapshots.storeCompiled(policy, used, enforced);
    storeOutline(store, rules, written);
  });
  return { version: id, ...answer, etag: policyEtag(next) };
}

/** What a preview rests on, of one side: its text, and the lists that it uses or that change. */
function shownOf(rules: RuleSet, other: RuleSet): unknown {
  const names = new Set([...rules.used, ...changedLists(rules, other)]);
  return [rules.policy, [...names].sort().map((name) => [name, findList(rules, name)?.data.hash])];
}

function changedLists(a: RuleSet, b: RuleSet): string[] {
  return [...a.lists, ...b.lists].map(({ name }) => name)
    .filter((name) => findList(a, name)?.data.hash !== findList(b, name)?.data.hash);
}

/**
 * Whether the change alters which banned clients are refused. Only then does a new ban outdate a
 * preview; otherwise a site that bans often could never confirm one.
 */
function movesBans(store: Store, next: Policy, bans: IPSet, opened: Map<string, IPSet>): boolean {
  const { state } = store;
  const before = store.text(state).includes(BANS)
    ? banPlacement(store.policy(state, bans, opened, parseLean))
    : "";
  return before !== banPlacement(next);
}

/** The rules that apply the bans, and the allows that come before them. */
function banPlacement(policy: Policy): string {
  const own = new Set(ownBanRules(policy));
  const end = policy.rules.findLastIndex((rule) => own.has(rule)) + 1;
  return policy.rules.slice(0, end).filter((rule) => own.has(rule) || rule.action === "allow").join(
    "\n",
  );
}

/** History keeps a list's data, not the remarks on its file or how its downloads were going. */
function forHistory(list: ListRecord): ListRecord {
  const data = {
    ...list.data,
    warnings: list.data.warnings?.filter(({ code }) => code === "wide"),
  };
  if (!list.feed) return { ...list, data };
  const { held: _held, lastError: _lastError, fetching: _fetching, ...feed } = list.feed;
  return { ...list, data, feed };
}
