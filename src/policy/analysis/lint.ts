// The warnings that the rules alone give. `lintPolicy` of the guards adds those on path readings.

import { formatEntry, parseEntry } from "../../address/entry.ts";
import { wideWarnings } from "../../lists/warnings.ts";
import type { Warning } from "../errors.ts";
import { printTime } from "../language/print_rule.ts";
import type { RuleModel } from "../model.ts";
import type { Policy } from "../policy.ts";
import { modelOf, type Rule } from "../rule.ts";
import { Budget, finishes } from "./budget.ts";
import { HidingCheck } from "./lint/hiding.ts";
import { describeIdleAllow, describeOpenPath, idleAllows } from "./lint/idle_allows.ts";
import { checkBan, checkBanResponse, checkBanWidth } from "./lint/bans.ts";
import { checkAnchor, checkFinalSlash, checkHead, checkPlaceholders } from "./lint/conditions.ts";
import {
  type Check,
  type Finding,
  fixOf,
  insertingAbove,
  move,
  quoted,
  removal,
  replacing,
  Report,
} from "./lint/report.ts";
import { Sampler } from "./lint/samples.ts";
import {
  checkDynamicName,
  checkEuropeanUnion,
  checkHostBits,
  checkOneFamily,
} from "./lint/subjects.ts";
import { boundsOf, nextMember, type Source } from "./members.ts";
import { isExpired } from "./rule_tests.ts";
import { listed } from "../../common/words.ts";

const CHECKS: readonly Check[] = [
  checkHostBits,
  checkOneFamily,
  checkEuropeanUnion,
  checkDynamicName,
  checkPlaceholders,
  checkAnchor,
  checkFinalSlash,
  checkHead,
  checkBan,
  checkBanResponse,
  checkBanWidth,
];

/** The address from which every Cloudflare customer's Worker reaches other zones. */
const ANY_WORKER = /* @__PURE__ */ parseEntry("2a06:98c0:3600::103");

const MAX_STEPS_PER_CHECK = 20_000_000;
const MAX_HIDERS_NAMED = 10;

export function lintRules(policy: Policy, now: number, moreChecks: readonly Check[]): Warning[] {
  const report = new Report();
  addParserWarnings(policy, report);
  addListWarnings(policy, report);

  const sampler = new Sampler(policy, now);
  const checks = [...CHECKS, ...moreChecks];
  const inForce: number[] = [];
  policy.rules.forEach((rule, position) => {
    const model = modelOf(rule);
    if (isExpired(model, now)) {
      const message = `This rule expired at ${printTime(model.until!)}. Remove it`;
      return report.add(rule.line, { code: "expired-rule", message, fix: removal(rule) });
    }
    inForce.push(position);
    for (const check of checks) {
      for (const found of check(rule, sampler)) report.add(rule.line, found);
    }
  });

  const hidden = new Set<number>();
  const checkedHiding = finishes(() => addHiding(policy, inForce, now, hidden, report));
  // A hidden deny still counts, or the allow that hides it would be called idle.
  const counted = inForce.filter((at) => !hidden.has(at) || policy.rules[at].action !== "allow");
  const checkedAllows = policy.defaultAction === "deny" ||
    finishes(() => addIdleAllows(policy, counted, now, report));
  if (!checkedHiding || !checkedAllows) {
    const message =
      "The rules overlap in too many ways to check them all, so some warnings may be missing";
    report.add(null, { code: "lint-incomplete", message });
  }
  return report.warnings();
}

function addParserWarnings({ warnings, rules }: Policy, report: Report): void {
  const lines = new Set(warnings.map(({ line }) => line));
  const byLine = new Map(
    rules.filter(({ line }) => line && lines.has(line)).map((rule) => [rule.line, rule]),
  );
  for (const warning of warnings) {
    const rule = warning.code === "port-ignored" && byLine.get(warning.line ?? null);
    if (!rule) {
      report.add(warning.line, warning);
      continue;
    }
    // The canonical text has no ports.
    const title = `Write ${quoted(rule.text)}`;
    const fix = fixOf(title, replacing(rule, [rule.text]));
    report.add(warning.line, { ...warning, message: `${warning.message}. ${title}`, fix });
  }
}

function addListWarnings({ lists, rules }: Policy, report: Report): void {
  for (const [name, set] of lists) {
    for (const { message } of wideWarnings(set, `The list ${name}`)) {
      const user = rules.find((rule) =>
        rule.lists.includes(name) || modelOf(rule).except?.lists.includes(name)
      );
      report.add(user?.line, { code: "wide-list", message });
    }
  }
}

function addHiding(
  policy: Policy,
  inForce: readonly number[],
  now: number,
  hidden: Set<number>,
  report: Report,
): void {
  const hiding = new HidingCheck(policy, now, new Budget(MAX_STEPS_PER_CHECK));
  for (const position of inForce) {
    const rule = policy.rules[position];
    const hiders = hiding.hidersOf(position);
    if (hiders) {
      hidden.add(position);
      report.add(rule.line, describeHidden(policy, rule, hiders, hiding.usedLists));
    } else if (
      namesAnyWorker(modelOf(rule), policy) && !hiding.hidersOf(position, [[ANY_WORKER]])
    ) {
      const address = formatEntry(ANY_WORKER);
      const message =
        `This allows ${address}, the address of every Cloudflare customer's Worker. ` +
        `Put "deny ${address}" above it`;
      const fix = fixOf(`Add "deny ${address}" above`, insertingAbove(rule, `deny ${address}`));
      report.add(rule.line, { code: "allows-any-worker", message, fix });
    }
  }
}

function describeHidden(
  policy: Policy,
  rule: Rule,
  positions: number[],
  usedLists: boolean,
): Finding {
  const code = "unreachable-rule";
  const never = `This rule can never match${usedLists ? " with the lists as they are now" : ""}`;
  if (positions.length === 0) {
    const message = `${never}: it excepts everyone that it covers`;
    return { code, message, fix: usedLists ? undefined : removal(rule) };
  }
  const hiders = positions.map((position) => policy.rules[position]);
  const names = hiders.map(({ line }, at) =>
    line === null ? `rule ${positions[at] + 1}` : `line ${line}`
  );
  const who = `${listed(names, "and", MAX_HIDERS_NAMED)} ${
    names.length === 1 ? "decides" : "together decide"
  }`;
  const isRedundant = hiders.every(({ action, status, redirect }) =>
    action === rule.action && status === rule.status && redirect === rule.redirect
  );
  const fix = isRedundant && !usedLists ? removal(rule) : move(rule, hiders[0]);
  return { code, message: `${never}: ${who} first. Move it up, or remove it`, fix };
}

/** A rule for everyone, or for all of IPv6, trusts no address in particular. */
function namesAnyWorker(rule: RuleModel, policy: Policy): boolean {
  if (rule.action !== "allow") return false;
  const [address] = boundsOf(ANY_WORKER);
  const holdsIt = (source: Source): boolean => nextMember(source, 6, address) === address;
  return rule.entries.some((entry) => holdsIt(entry) && boundsOf(entry)[0] > 0n) ||
    rule.lists.some((name) => holdsIt(policy.lists.get(name)!));
}

function addIdleAllows(
  policy: Policy,
  inForce: readonly number[],
  now: number,
  report: Report,
): void {
  const lastAllow = policy.rules.findLastIndex(({ action }) => action === "allow");
  const idle = idleAllows(policy, inForce, now, new Budget(MAX_STEPS_PER_CHECK));
  const sampler = new Sampler(policy, now);
  for (const position of inForce) {
    const rule = policy.rules[position];
    const found = idle.has(position)
      ? describeIdleAllow(rule, policy, position === lastAllow)
      : rule.action === "allow" && describeOpenPath(rule, sampler);
    if (found) report.add(rule.line, found);
  }
}
