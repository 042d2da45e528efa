// Finds the allow rules that spare nobody a later deny, limit or ban, and says what to write instead.

import { printPath, printRule } from "../../language/print_rule.ts";
import { addressEntries, EVERY_ADDRESS, type RuleModel } from "../../model.ts";
import type { Policy } from "../../policy.ts";
import { modelOf, Rule } from "../../rule.ts";
import { type Budget, QUICK_STEP } from "../budget.ts";
import { assumeAll, NO_FACTS } from "../facts.ts";
import { thorough } from "./conditions.ts";
import { type Finding, fixOf, insertingBelow, quoted, removal, rewrite } from "./report.ts";
import { examplePath, type Sampler, STRANGERS } from "./samples.ts";
import { boundsOf, type Version, VERSIONS } from "../members.ts";
import { conditionAnswers, hasSubjectTests } from "../rule_tests.ts";

interface Reach {
  readonly position: number;
  readonly first: bigint;
  readonly last: bigint;
}

/** Takes the positions of the rules in force, ascending, and gives positions. */
export function idleAllows(
  policy: Policy,
  inForce: readonly number[],
  now: number,
  budget: Budget,
): Set<number> {
  const isAllow = (position: number): boolean => policy.rules[position].action === "allow";
  const idle = new Set(inForce.filter(isAllow));
  if (idle.size === 0) return idle;
  const meet = (allow: Reach, block: Reach): void => {
    budget.spend(1);
    if (allow.position > block.position || !idle.has(allow.position)) return;
    const [a, b] = [allow, block].map(({ position }) => modelOf(policy.rules[position]));
    if (mayOverlap(a, b, policy, now, budget)) idle.delete(allow.position);
  };

  // Going up through the addresses pairs only rules that overlap.
  const considered = inForce.slice(inForce.findIndex(isAllow));
  for (const version of VERSIONS) {
    let allows: Reach[] = [];
    let blocks: Reach[] = [];
    for (const reach of reachesOf(policy, considered, version)) {
      if (isAllow(reach.position)) {
        blocks = blocks.filter(({ last }) => last >= reach.first);
        for (const block of blocks) meet(reach, block);
        allows.push(reach);
      } else {
        allows = allows.filter(({ last, position }) => last >= reach.first && idle.has(position));
        for (const allow of allows) meet(allow, reach);
        blocks.push(reach);
      }
      budget.spend(QUICK_STEP);
    }
  }
  return idle;
}

const COST_TO_COMPARE = 20;

/** Whether one request can meet the conditions of both. */
function mayOverlap(
  a: RuleModel,
  b: RuleModel,
  policy: Policy,
  now: number,
  budget: Budget,
): boolean {
  budget.spend(COST_TO_COMPARE);
  const answers = [a, b].flatMap((rule) => conditionAnswers(rule, policy, now));
  return assumeAll(NO_FACTS, answers, budget) !== null;
}

function reachesOf(policy: Policy, positions: readonly number[], version: Version): Reach[] {
  const reaches: Reach[] = [];
  for (const position of positions) {
    const rule = modelOf(policy.rules[position]);
    if (rule.action === "log") continue;
    // Lists change, and countries, ASNs and names may be at any address.
    const isAnywhere = rule.lists.length > 0 || hasSubjectTests(rule);
    for (const entry of isAnywhere ? EVERY_ADDRESS : addressEntries(rule)) {
      if (entry.version !== version) continue;
      const [first, last] = boundsOf(entry);
      reaches.push({ position, first, last });
    }
  }
  return reaches.sort((a, b) => a.first < b.first ? -1 : Number(a.first > b.first));
}

const PRIVATE_PATH = /admin|internal|private|staff/i;

/**
 * Finds an allow on a path such as /admin that seems to restrict it. It is not idle, since it
 * exempts from a blocklist below, but strangers get in all the same.
 */
export function describeOpenPath(rule: Rule, sampler: Sampler): Finding | undefined {
  const { groups, paths } = modelOf(rule);
  const glob = paths?.find((glob) => PRIVATE_PATH.test(glob.join("*")));
  if (!glob || groups.includes("all")) return undefined;
  const own = sampler.sample(rule, { path: examplePath(glob) });
  if (!own) return undefined;
  const { path, host, method, now } = own;
  const stranger = sampler.policy.decide({ ip: STRANGERS[4], path, host, method, now });
  if (stranger.rule !== null) return undefined;
  const { fix } = describeIdleAllow(rule, sampler.policy, false);
  const message = `This rule keeps nobody out of ${printPath(glob)}: the default allows the others`;
  return { code: "open-to-others", message: fix ? `${message}. ${fix.title}` : message, fix };
}

/**
 * An idle allow is most likely meant to keep others out. The remedy closes only what the rule
 * names, and locks out nobody whom another rule allows.
 */
export function describeIdleAllow(rule: Rule, policy: Policy, isLastAllow: boolean): Finding {
  const code = "idle-allow";
  const cause =
    "This rule changes nothing: no later rule refuses these clients, and the default allows";
  const model = modelOf(rule);
  const isForEveryone = model.groups.includes("all");
  if (isForEveryone && !model.except) {
    const message = `${cause}. Remove it or, to close all that no rule allows, add "default deny"`;
    return { code, message, fix: removal(rule) };
  }
  const denyAll = modelOf(Rule.parse("deny all"));
  const { paths, hosts, methods, pathRegexes, notPaths, notHosts, notMethods, notPathRegexes } =
    model;
  const place = {
    paths,
    hosts,
    methods,
    pathRegexes,
    notPaths,
    notHosts,
    notMethods,
    notPathRegexes,
  };
  const closing = { ...denyAll, ...place };
  const isEverywhere = Object.values(place).every((values) => values === undefined);
  const isTimed = (model.from ?? model.until) !== undefined;
  if (isLastAllow && !isTimed && isForEveryone) {
    return rewrite(rule, code, cause, [thorough({ ...closing, ...model.except }, policy)]);
  }
  if (isLastAllow && !isTimed && !isEverywhere && !model.except) {
    const restricted = thorough({ ...closing, except: model }, policy);
    return rewrite(rule, code, cause, [restricted], " to keep others out of there");
  }
  const text = printRule(closing);
  const advice = isEverywhere
    ? 'To close the whole site to everyone else, add "default deny"'
    : `To keep others out of there, add ${quoted(text)} as the last rule`;
  const fix = fixOf(
    `Add ${quoted(text)} as the last rule`,
    insertingBelow(policy.rules.at(-1)!, text),
  );
  return { code, message: `${cause}. ${advice}`, fix };
}
