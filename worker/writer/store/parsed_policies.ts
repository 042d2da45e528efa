// One admin call needs the same rules several times, and 100,000 of them take seconds to parse and
// tens of megabytes to hold. So a text that is still in memory, in use or as garbage, is shared.
import { type Feed, IPSet, type Policy } from "../../../mod.ts";
import { SOFT_KEYWORDS } from "../../../src/policy/language/vocabulary.ts";
import { parseUnindexed } from "../../../src/policy/parse.ts";

/** The two sides of a diff. */
const MAX_TEXTS = 2;

let recent: { text: string; policy: WeakRef<Policy> }[] = [];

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
  const known = recent.find((entry) => isShareable && entry.text === text)?.policy.deref();
  const isSupplied = (name: string): boolean =>
    find(name, known?.feeds.find((feed) => feed.name === name)) !== undefined;
  if (known && [...known.lists.keys()].every(isSupplied)) return known.with({ lists: find });

  // Empty lists, so that the policy which is kept here holds none in memory.
  const standIns = feedsAreEmpty
    ? (name: string, feed?: Feed) => find(name, feed) && IPSet.empty
    : new Map([...lists.keys()].map((name) => [name, IPSet.empty]));
  const policy = parseUnindexed(text, { lists: standIns });
  if (isShareable) {
    const others = recent.filter((entry) => entry.text !== text);
    recent = [{ text, policy: new WeakRef(policy) }, ...others].slice(0, MAX_TEXTS);
  }
  return policy.with({ lists: find });
}
