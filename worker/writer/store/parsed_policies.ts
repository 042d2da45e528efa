// One admin call needs the same rules several times, and 100,000 of them take seconds to parse and
// tens of megabytes to hold. So the last text is shared while it is still in memory.
import { type Feed, IPSet, type Policy } from "../../../mod.ts";
import { discard } from "../../../src/common/scratch.ts";
import { printRule } from "../../../src/policy/language/print_rule.ts";
import { Reading } from "../../../src/policy/language/reading.ts";
import { SOFT_KEYWORDS } from "../../../src/policy/language/vocabulary.ts";
import { effectOf } from "../../../src/policy/model.ts";
import { parseUnindexed } from "../../../src/policy/parse.ts";
import { indexedRulesOf } from "../../../src/policy/policy.ts";
import { createRule, createUnparsedRule } from "../../../src/policy/rule.ts";

export type Parser = (text: string, lists: ReadonlyMap<string, IPSet>) => Policy;

/** Reading a longer line again would leave more garbage than keeping it takes. */
const MAX_LEAN_RULE_LENGTH = 2 ** 16;

/** A WeakRef keeps its target until the task ends, so that is a box which can be emptied sooner. */
let recent: WeakRef<{ text?: string; policy?: Policy }> | undefined;

/**
 * Parses rules that are gone through only once or twice, as the old side of a diff is. Each keeps
 * just its text, in a third of the memory, and reads that again whenever it is looked into.
 */
export function parseLean(text: string, lists: ReadonlyMap<string, IPSet>): Policy {
  const effects = new Reading();
  return parseUnindexed(text, { lists }, (model, line, comment) => {
    const canonical = printRule(model);
    if (canonical.length > MAX_LEAN_RULE_LENGTH) return createRule(model, line, comment);
    const effect = { ...effectOf(model), forgetsModel: true } as const;
    return createUnparsedRule(effects.share(effect), canonical, line, comment);
  });
}

/**
 * Parses rule text with these lists. Its index is built by its first decision.
 *
 * @param feedsAreEmpty Whether a feed that is not among the lists counts as an empty one.
 */
export function parseShared(
  text: string,
  lists: ReadonlyMap<string, IPSet>,
  { feedsAreEmpty = false } = {},
): Policy {
  const find = (name: string, feed?: Feed): IPSet | undefined =>
    lists.get(name) ?? (feed && feedsAreEmpty ? IPSet.empty : undefined);
  // Whether there is a list named `except` changes what a text means.
  const isShareable = ![...lists.keys()].some((name) => SOFT_KEYWORDS.includes(name.toLowerCase()));
  const last = recent?.deref();
  const known = isShareable && last?.text === text ? last.policy : undefined;
  const isSupplied = (name: string): boolean =>
    find(name, known?.feeds.find((feed) => feed.name === name)) !== undefined;
  if (known && [...known.lists.keys()].every(isSupplied)) return known.with({ lists: find });

  // Empty lists, so that the policy which is kept here holds none in memory.
  const standIns = feedsAreEmpty
    ? (name: string, feed?: Feed) => find(name, feed) && IPSet.empty
    : new Map([...lists.keys()].map((name) => [name, IPSet.empty]));
  const policy = parseUnindexed(text, { lists: standIns });
  if (isShareable) recent = new WeakRef({ text, policy });
  return policy.with({ lists: find });
}

/** Call it once a change is over. V8 collects while it parses, so the next change starts clean. */
export function forgetParsed(): void {
  const last = recent?.deref();
  if (last) last.text = last.policy = undefined;
}

/** Frees the index of a parsed policy. Its next decision builds another. */
export function dropIndex(policy: Policy): void {
  const index = indexedRulesOf(policy).takeSearch()?.index;
  if (!index) return;
  const { ipv4, ipv6, paths, hosts, methods, names } = index;
  for (const tables of [index, ipv4, ipv6, paths, hosts, methods, names]) {
    discard(...Object.values(tables ?? {}).filter(ArrayBuffer.isView));
  }
}
