// The lines that differ between two policies, each with a sentence on what it does.

import { clip } from "../../../common/quote.ts";
import { formatDuration } from "../../../common/time.ts";
import { printListName } from "../../language/print_rule.ts";
import { decides, DEFAULT_IPV6_PREFIX, type Rate, type RuleModel } from "../../model.ts";
import { type Policy, settingLines } from "../../policy.ts";
import { modelOf, Rule } from "../../rule.ts";
import { Budget, withinBudget } from "../budget.ts";
import type { Change } from "./addresses.ts";
import { type Alignment, alignRules } from "./alignment.ts";
import { Effects, type Question } from "./effects.ts";
import { changedRules, type RulePair } from "./lines.ts";
import { setPhrase, spendOnSets, wherePhrase, whomPhrase } from "./phrases.ts";
import { Side } from "./rules.ts";
import { isExpired, writtenConditions } from "../rule_tests.ts";
import { counted, listed } from "../../../common/words.ts";

/** A line of a policy, in its canonical spelling. */
export interface PolicyLine {
  /** Its number. Only a rule that was read from text has one. */
  readonly line: number | null;
  /** Its text, cut short if it is very long. */
  readonly text: string;
}

/** One difference between two policies. */
export interface ChangedLine {
  /** What happened to it. `list` means that the contents of a list changed. */
  readonly kind: "added" | "removed" | "changed" | "moved" | "list";
  /** The line as it was, unless it was added. */
  readonly before: PolicyLine | null;
  /** The line as it is now, unless it was removed. */
  readonly after: PolicyLine | null;
  /** What that does, such as `Newly denied on /admin/*: everyone except 192.0.2.0/24`. */
  readonly sentence: string;
}

/** The differences between two policies, for a person to read. */
export interface DiffSummary {
  /** The settings and lists that changed, then the first 100 of the rules. */
  readonly lines: readonly ChangedLine[];
  /** How many more rules changed. */
  readonly omitted: number;
}

const MAX_LINES = 100;
const MAX_TEXT_LENGTH = 1000;
const MAX_STEPS = 5_000_000;
const NO_CHANGE = "changes no verdict";

/** A summary from the rules' text alone, which compares no addresses. */
export function summarizeDiff(
  before: Policy,
  after: Policy,
  options: { readonly now?: Date | number } = {},
): DiffSummary {
  const sides = Side.pair(before, after, Number(options.now ?? Date.now()));
  return summarize(sides, alignRules(before.rules, after.rules), undefined);
}

/** `changes` are all the changes of verdict, or undefined if they are not known. */
export function summarize(
  sides: readonly [Side, Side],
  kept: Alignment,
  changes: readonly Change[] | undefined,
): DiffSummary {
  const writer = new SummaryWriter(sides, changes);
  const rules: ChangedLine[] = [];
  let omitted = 0;
  for (const pair of changedRules(sides[0].policy.rules, sides[1].policy.rules, kept)) {
    if (rules.length < MAX_LINES) rules.push(writer.rule(pair));
    else omitted++;
  }
  return {
    lines: [...writer.settings(), ...writer.lists(), ...rules, ...writer.default()],
    omitted,
  };
}

class SummaryWriter {
  readonly #before: Side;
  readonly #after: Side;
  readonly #budget = new Budget(MAX_STEPS);
  readonly #effects: Effects | undefined;

  constructor([before, after]: readonly [Side, Side], changes: readonly Change[] | undefined) {
    this.#before = before;
    this.#after = after;
    this.#effects = changes && new Effects(changes, after, this.#budget);
  }

  rule(pair: RulePair): ChangedLine {
    const old = this.#before.policy.rules[pair.before ?? -1] as Rule | undefined;
    const fresh = this.#after.policy.rules[pair.after ?? -1] as Rule | undefined;
    const kind = !old ? "added" : !fresh ? "removed" : old.equals(fresh) ? "moved" : "changed";
    const clauses = [
      ...fresh ? this.#gained(modelOf(fresh), pair.after!, old && modelOf(old), kind) : [],
      ...old ? this.#lost(modelOf(old), fresh && modelOf(fresh)) : [],
    ];
    return { kind, before: lineOf(old), after: lineOf(fresh), sentence: sentenceOf(clauses) };
  }

  #gained(rule: RuleModel, position: number, old: RuleModel | undefined, kind: string): string[] {
    const side = this.#after;
    if (isExpired(rule, side.now)) return old ? [] : [`${NO_CHANGE}, since it has expired`];
    if (!decides(rule)) {
      if (kind === "moved") return [`${NO_CHANGE}, but may now count other requests`];
      const [now, was] = [termsOf(rule), old && isSameScope(rule, old, side) && termsOf(old)];
      return [
        `now ${scopeOf(rule, side)}${now}${
          was && was !== now ? ` (was ${was.replace(/^, \w+ /, "")})` : ""
        }`,
      ];
    }
    const clauses = this.#describe({ rule, side, allows: rule.action === "allow", position }) ??
      [`now ${scopeOf(rule, side)}, unless an earlier rule decides`];
    if (clauses.length === 0 && !old && rule.action === "allow") {
      const averted = withinBudget(() => this.#effects?.averted(position)) ?? [];
      const spared = `${whomPhrase(rule)}${wherePhrase(side.conditionsOf(rule))}`;
      if (averted.length > 0) {
        clauses.push(`${NO_CHANGE}, but exempts ${spared} from ${listed(averted, "and", 3)}`);
      }
    }
    if (rule.ban && kind !== "moved") {
      clauses.push(`a match bans the client for ${formatDuration(rule.ban.forMs)}`);
    }
    if (
      old && rule.action !== "allow" && old.action !== "allow" && answerOf(old) !== answerOf(rule)
    ) {
      clauses.push(`now refused with ${answerOf(rule)} (was ${answerOf(old)})`);
    }
    return clauses;
  }

  #lost(rule: RuleModel, fresh: RuleModel | undefined): string[] {
    const side = this.#before;
    if (isExpired(rule, side.now)) return fresh ? [] : [`${NO_CHANGE}, since it had expired`];
    const isRestated = fresh && isSameScope(rule, fresh, side);
    if (!decides(rule)) {
      return isRestated ? [] : [`no longer ${scopeOf(rule, side)}${termsOf(rule)}`];
    }
    return this.#describe({ rule, side, allows: rule.action !== "allow" }) ??
      (isRestated ? [] : [`no longer ${scopeOf(rule, side, " by this rule")}`]);
  }

  #describe(question: Question): string[] | undefined {
    return withinBudget(() => this.#effects?.describe(question));
  }

  *default(): Generator<ChangedLine> {
    const [was, is] = [this.#before, this.#after].map(({ policy }) => policy.defaultAction);
    if (was === is) return;
    const rule = modelOf(Rule.parse(`${is} all`));
    const clauses = this.#describe({ rule, side: this.#after, allows: is === "allow" }) ??
      [`now ${PARTICIPLES[is]}: every request that no rule decides`];
    yield settingLine(`default ${was}`, `default ${is}`, sentenceOf(clauses));
  }

  *settings(): Generator<ChangedLine> {
    const [before, after] = [this.#before, this.#after].map(({ policy }) => settingsOf(policy));
    for (const name of new Set([...before.keys(), ...after.keys()])) {
      const [old, fresh] = [before.get(name), after.get(name)];
      if (old === fresh) continue;
      const [ifSet, ifUnset] = OPTION_SENTENCES[name] ??
        [
          `The ${name} is now kept current from this source`,
          `The ${name} is no longer kept current`,
        ];
      yield settingLine(old, fresh, fresh ? ifSet : ifUnset);
    }
  }

  *lists(): Generator<ChangedLine> {
    for (const [name, fresh] of this.#after.lists) {
      const old = this.#before.lists.get(name);
      if (!old || old === fresh) continue;
      const line = { line: null, text: `list ${printListName(name)}` };
      const clauses = this.#effects && withinBudget(() => this.#listEffects(name, line.text));
      const sentence = sentenceOf(clauses ?? ["its contents have changed"]);
      yield { kind: "list", before: line, after: line, sentence };
    }
  }

  #listEffects(name: string, text: string): string[] {
    const side = this.#after;
    const [old, fresh] = [this.#before.lists.get(name)!, side.lists.get(name)!];
    spendOnSets(this.#budget, old, fresh);
    const rule = modelOf(Rule.parse("log all"));
    const clauses: string[] = [];
    const sizes: string[] = [];
    for (
      const [verb, addresses] of [["gains", fresh.difference(old)], [
        "loses",
        old.difference(fresh),
      ]] as const
    ) {
      if (addresses.isEmpty) continue;
      const clients = { name: setPhrase(addresses), addresses };
      sizes.push(`${verb} ${clients.name}`);
      for (const allows of [false, true]) {
        clauses.push(...this.#effects!.describe({ rule, side, allows, clients }));
      }
    }
    return clauses.length > 0
      ? clauses
      : [`the ${text} ${listed(sizes, "and")}, which ${NO_CHANGE}`];
  }
}

const PARTICIPLES = {
  allow: "allowed",
  deny: "denied",
  log: "logged",
  limit: "limited",
  ban: "banned",
};

/** As in `limited on /login: everyone`. */
function scopeOf(rule: RuleModel, { now }: Side, agent = ""): string {
  const where = wherePhrase(writtenConditions(rule, now));
  return `${PARTICIPLES[rule.action]}${agent}${where}: ${whomPhrase(rule)}`;
}

function isSameScope(a: RuleModel, b: RuleModel, side: Side): boolean {
  return scopeOf(a, side) === scopeOf(b, side);
}

/** The figures of a limit or ban, as in `, to 10 requests in 1m`. */
function termsOf({ rate, concurrent, ban, ipv6Prefix }: RuleModel): string {
  const within = ({ count, periodMs }: Rate): string =>
    `${counted(count, "request")} in ${formatDuration(periodMs)}`;
  const per = (ipv6Prefix ?? DEFAULT_IPV6_PREFIX) === DEFAULT_IPV6_PREFIX
    ? ""
    : ` (IPv6 by /${ipv6Prefix})`;
  if (ban) {
    const answered = ban.responses ? ` answered ${listed(ban.responses.map(String), "or")}` : "";
    const cause = ban.after ? within(ban.after) : "one request";
    return `, for ${formatDuration(ban.forMs)} after ${cause}${answered}${per}`;
  }
  const caps = [rate && within(rate), concurrent && `${concurrent} at once`].filter(Boolean);
  return caps.length > 0 ? `, to ${caps.join(" and ")}${per}` : "";
}

function answerOf({ status, redirect }: RuleModel): string {
  return redirect ? `a ${status ?? 302} redirect to ${clip(redirect)}` : `status ${status ?? 403}`;
}

/** What it means when each option is set, and when it no longer is. */
const OPTION_SENTENCES: Record<string, readonly [string, string]> = {
  "option ignore-path-case": [
    "Every path rule now matches in any letter case",
    "Every path rule now matches only in the letter case that it is written in",
  ],
  "option ignore-final-slash": [
    "Every path rule now takes /a and /a/ for one path",
    "Every path rule now takes /a and /a/ for different paths",
  ],
  "option name-failure": [
    "A client whose name lookup fails now passes the rules that refuse names",
    "A client whose name lookup fails is now caught by the rules that refuse names",
  ],
  "option contact": [
    "The refusal page now shows this contact",
    "The refusal page now shows no contact",
  ],
};

/** The `option` and `list` lines, by their first two words. */
function settingsOf(policy: Policy): Map<string, string> {
  return new Map(settingLines(policy).map((text) => [text.split(" ", 2).join(" "), text]));
}

function settingLine(
  old: string | undefined,
  fresh: string | undefined,
  sentence: string,
): ChangedLine {
  const [before, after] = [old, fresh].map((text) =>
    lineOf(text ? { line: null, text } : undefined)
  );
  return { kind: !old ? "added" : !fresh ? "removed" : "changed", before, after, sentence };
}

function lineOf(line: PolicyLine | undefined): PolicyLine | null {
  return line ? { line: line.line, text: clip(line.text, MAX_TEXT_LENGTH) } : null;
}

function sentenceOf(clauses: readonly string[]): string {
  const text = [...new Set(clauses)].join("; ") || NO_CHANGE;
  return text[0].toUpperCase() + text.slice(1);
}
