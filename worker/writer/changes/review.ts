/** What an operator is told about a change. */
import {
  decideRequest,
  IPSet,
  lintPolicy,
  Policy,
  type PolicyDiff,
  type Warning,
} from "../../../mod.ts";
import { publishWarnings } from "../../../src/gate/analysis.ts";
import { counted } from "../../../src/common/words.ts";
import { diffWithin, summarizeDiff } from "../../../src/policy/analysis/diff.ts";
import { BANS, ownBanRules, withBanRule } from "../../../src/policy/bans/ban_rule.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Caller } from "../caller.ts";
import { findList, type ListRecord, type RuleSet, usedLists } from "../records.ts";
import { parseLean, parseShared } from "../store/parsed_policies.ts";
import type { Store } from "../store/store.ts";

/** For the addresses written in the rules of a diff: 100,000 IPv6 ranges on each side fit. */
const MAX_RULE_SET_BYTES = 6_500_000;

/** @param enforced The same after `withBanRule`, with no bans. That is what gets compiled. */
export function warningsAbout(
  written: Policy,
  enforced: Policy,
  bans: IPSet,
  caller: Caller,
): Warning[] {
  // A rule that matches nobody changes no finding, so one index can serve lint and the compiler.
  const policy = written.lists.has(BANS) || written.rules.length === 0 ? written : enforced;
  return [
    ...lintPolicy(policy, { now: Date.now() }),
    ...publishWarnings(policy, { bans, host: caller.host }),
    ...narrowedBans(written),
    ...selfLockout(policy.with({ lists: { [BANS]: bans } }), bans, caller),
  ];
}

/** What reading a list drew attention to. A line would be the file's, so none is given. */
export function listWarnings({ name, data: { skipped, warnings = [] } }: ListRecord): Warning[] {
  const unread = `${counted(skipped, "line")} of ${name} could not be read.`;
  return [
    ...skipped > 0 ? [{ code: "lines-skipped", message: unread }] : [],
    ...warnings.map(({ code, message }) => ({
      code,
      message: code === "wide"
        ? message.replace("The list", `The list ${name}`)
        : `List ${name}: ${message}`,
    })),
  ];
}

/** Warns if the rules in force refuse the caller. */
export function lockoutWarnings(store: Store, caller: Caller): Warning[] {
  const bans = store.bans.set();
  return selfLockout(store.policy(store.state, bans), bans, caller);
}

function selfLockout(policy: Policy, bans: IPSet, { ip, host, country, asn }: Caller): Warning[] {
  if (ip === undefined) return [];
  const request = { ip, host, country, asn, path: "/", method: "GET", now: Date.now() };
  // The implicit ban rule is asked apart, since putting it first would index all rules again.
  const first = ownBanRules(policy).length > 0 ? [] : [withBanRule(new Policy([]), bans)];
  const refusal = [...first, policy].map((rules) => decideRequest(rules, request))
    .find(({ allowed }) => !allowed);
  if (!refusal) return [];
  const { rule } = refusal;
  const cause = rule ? `by "${rule.text}"` : "by default";
  const message = `Your own address, ${ip}, is refused ${cause}. The admin API stays open to you.`;
  return [{ code: "self-lockout", message, ...rule?.line && { line: rule.line } }];
}

/** Both sides get today's bans, so that the diff shows what would change now. */
export function diffRuleSets(
  store: Store,
  before: RuleSet,
  after: RuleSet,
  bans: IPSet,
  opened = new Map<string, IPSet>(),
): PolicyDiff {
  const open = (banned: IPSet, sets: Map<string, IPSet>): Policy[] => [
    store.policy(before, banned, sets, before.policy === after.policy ? parseShared : parseLean),
    store.policy(after, banned, sets),
  ];
  if (!fitsInMemory(before, after)) {
    const note = "The lists involved are too large to compare, so no change is listed";
    // The summary asks only whether two lists are equal, so an address of its own stands for each.
    const lists = [...usedLists(before), ...usedLists(after)];
    const standIns = new Map(
      lists.map(({ data }, at) => [data.hash, IPSet.from([`2001:db8::${at}`])]),
    );
    const [old, fresh] = open(IPSet.empty, standIns);
    return { exact: false, notes: [note], changes: [], summary: summarizeDiff(old, fresh) };
  }
  const [old, fresh] = open(bans, opened).map((policy) => withBanRule(policy, bans));
  const options = { now: Date.now(), summary: true };
  return diffWithin(MAX_RULE_SET_BYTES, old, fresh, options);
}

/** A diff needs several times the size of the lists that take part in it. */
function fitsInMemory(before: RuleSet, after: RuleSet): boolean {
  const lists = [...usedLists(before), ...usedLists(after)];
  const differing = lists.filter(({ name }) =>
    findList(before, name)?.data.hash !== findList(after, name)?.data.hash
  );
  if (sizeOf(differing) > LIMITS.diffChangedBytes) return false;
  return before.policy === after.policy || sizeOf(lists) <= LIMITS.diffTotalBytes;
}

function sizeOf(lists: ListRecord[]): number {
  const distinct = new Map(lists.map(({ data }) => [data.hash, data.bytes]));
  return [...distinct.values()].reduce((sum, bytes) => sum + bytes, 0);
}

function narrowedBans(policy: Policy): Warning[] {
  const rules = ownBanRules(policy);
  if (rules.length === 0 || rules.some((rule) => !rule.isConditional)) return [];
  const message =
    `Bans apply only under this rule's conditions. Add "deny list ${BANS}" to apply ` +
    "them to every request.";
  return [{ code: "bans-narrowed", message, line: rules[0].line ?? undefined }];
}
