// An IPv6 block is one client, unless the rules spare a part of it. Then each of its addresses is
// counted and banned alone, so that no friend pays for a neighbour.

import type { PatternEntry } from "../../address/entry.ts";
import { segmentOf } from "../../policy/engine/pattern_index.ts";
import type { IndexedRules } from "../../policy/indexed_rules.ts";
import { addressEntries } from "../../policy/model.ts";
import { indexedRulesOf, type Policy } from "../../policy/policy.ts";
import { modelOf, type Rule } from "../../policy/rule.ts";
import { firstIndex } from "../../set/boundary_list.ts";
import { boundariesOf } from "../../set/lookup_set.ts";
import { readValue, writeValue } from "../../set/words.ts";
import { scanClientBlock } from "../client/clients.ts";
import { ipv6PrefixOf, RuleHit } from "./hits.ts";

/** Whom the `allow` rules above a `ban` rule and its `except` name, whatever their conditions. */
interface Friends {
  /** The IPv6 addresses at which a range begins or has ended, in order. */
  readonly edges: bigint[];
  readonly patterns: PatternEntry[];
  readonly lists: string[];
}

const friendsByRules = /* @__PURE__ */ new WeakMap<IndexedRules, Map<Rule, Friends>>();
/** The ends of the block in question. */
const first = /* @__PURE__ */ new Uint32Array(4);
const last = /* @__PURE__ */ new Uint32Array(4);

/** A match of one of the policy's `ban` rules. */
export function banHit(
  policy: Policy,
  rule: Rule,
  ip: string,
  now: number,
  isDoubtful?: boolean,
): RuleHit {
  const isAlone = ip.includes(":") && sharesBlockWithFriend(policy, rule, ip);
  return new RuleHit(rule, ip, now, isDoubtful, isAlone ? 128 : undefined);
}

/** Whether a rule can give IPv6 friends to a `ban` rule. The text tells without a parse. */
export function mayNameFriends({ text }: Rule): boolean {
  return /^(allow|ban).*(:|list|private|loopback)/.test(text);
}

function sharesBlockWithFriend(policy: Policy, rule: Rule, ip: string): boolean {
  const { edges, patterns, lists } = friendsOf(indexedRulesOf(policy), rule);
  const prefix = ipv6PrefixOf(rule);
  if (scanClientBlock(ip, prefix, first) === 4) return false;
  const low = readValue(first, 0, 4);
  const high = low + (1n << BigInt(128 - prefix)) - 1n;
  writeValue(high, last, 4);
  const nextEdge = edges[firstIndex(0, edges.length, (at) => edges[at] > low)];
  return nextEdge <= high || patterns.some(patternSplits) ||
    lists.some((name) => {
      const boundaries = boundariesOf(policy.lists.get(name)!, 6);
      return boundaries.rank(first) < boundaries.rank(last);
    });
}

function patternSplits({ segments }: PatternEntry): boolean {
  let coversAll = true;
  return segments.every(([[low, high]], at) => {
    const [from, to] = [segmentOf(first, 6, at), segmentOf(last, 6, at)];
    coversAll &&= low <= from && to <= high;
    return low <= to && from <= high;
  }) && !coversAll;
}

function friendsOf(rules: IndexedRules, banRule: Rule): Friends {
  const known = friendsByRules.get(rules) ?? new Map<Rule, Friends>();
  const friends = known.get(banRule) ?? findFriends(rules, banRule);
  friendsByRules.set(rules, known.set(banRule, friends));
  return friends;
}

function findFriends(rules: IndexedRules, banRule: Rule): Friends {
  const named = [modelOf(banRule).except];
  // Not `policy.rules`, which would make all the rules of a compiled policy.
  for (let at = rules.positionOf(banRule) - 1; at >= 0; at--) {
    const rule = rules.at(at);
    if (rule.action === "allow" && mayNameFriends(rule)) {
      named.push(modelOf(rule), modelOf(rule).except);
    }
  }
  const subjects = named.flatMap((each) => each ?? []);
  const entries = subjects.flatMap(addressEntries).filter(({ version }) => version === 6);
  return {
    edges: entries.flatMap((entry) => entry.kind === "range" ? [entry.first, entry.last + 1n] : [])
      .sort((a, b) => Number(a - b)),
    patterns: entries.filter((entry) => entry.kind === "pattern"),
    lists: subjects.flatMap(({ lists }) => lists),
  };
}
