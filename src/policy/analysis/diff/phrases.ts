// Puts conditions and sets of addresses into words, with the names that the rules use.

import { formatInterval } from "../../../address/entry.ts";
import { describeIfWide } from "../../../lists/warnings.ts";
import { intervalsOf } from "../../../set/intervals.ts";
import { boundariesOf, type IPSet } from "../../../set/ip_set.ts";
import { printListName, printWhom } from "../../language/print_rule.ts";
import type { RuleModel, Subjects } from "../../model.ts";
import { type Budget, OverBudget, RANGES_PER_STEP } from "../budget.ts";
import { type Answer, describe } from "../facts.ts";
import { VERSIONS } from "../members.ts";
import { counted } from "../../../common/words.ts";
import { shortened } from "../wording.ts";

const MAX_RANGES_NAMED = 5;
/** Combining larger sets would take too much memory for the sake of a sentence. */
const MAX_RANGES_TO_COMBINE = 1_200_000;

const PREPOSITIONS = [
  ["path ", "on "],
  ["not path ", "outside "],
  ["path-regex ", "on paths matching "],
  ["not path-regex ", "on paths not matching "],
  ["host ", "at "],
  ["not host ", "at any host but "],
  ["method ", "for "],
  ["not method ", "for any method but "],
  ["from ", "from "],
  ["until ", "until "],
];

/** As in ` on /admin/* for POST`, with a leading space unless it is empty. */
export function wherePhrase(answers: readonly Answer[]): string {
  return answers.map((answer) => {
    const text = shortened(describe(answer));
    const [keyword, words] = PREPOSITIONS.find(([keyword]) => text.startsWith(keyword)) ??
      ["", "with "];
    return ` ${words}${text.slice(keyword.length)}`;
  }).join("");
}

/** A sentence asks for each several times, and a rule can take megabytes to print. */
const phrases = /* @__PURE__ */ new WeakMap<Subjects, string>();

export function subjectsPhrase(subjects: Subjects): string {
  if (subjects.groups.includes("all")) return "everyone";
  if (!phrases.has(subjects)) phrases.set(subjects, shortened(printWhom(subjects)));
  return phrases.get(subjects)!;
}

export function whomPhrase(rule: RuleModel): string {
  return subjectsPhrase(rule) + (rule.except ? ` except ${subjectsPhrase(rule.except)}` : "");
}

/** Charges for combining sets. */
export function spendOnSets(budget: Budget, ...sets: IPSet[]): void {
  const ranges = sets.reduce((sum, set) => sum + set.rangeCount(), 0);
  if (ranges > MAX_RANGES_TO_COMBINE) throw new OverBudget();
  budget.spend(20 + ranges / RANGES_PER_STEP);
}

/** A set of addresses, and what the rules call it. */
export interface NamedSet {
  readonly name: string;
  readonly addresses: IPSet;
  /** Whether the name says more than the addresses do, as `country KP` does. */
  readonly isEssential?: boolean;
}

/**
 * Says which part of the whole is meant, in the fewest words. `spared` keep their old verdict. The
 * remainder had the new one already, and are named with the part if that is shorter.
 */
export function partPhrase(
  part: IPSet,
  spared: IPSet,
  whole: NamedSet,
  lists: ReadonlyMap<string, IPSet>,
  budget: Budget,
): string {
  spendOnSets(budget, part, whole.addresses);
  if (part.equals(whole.addresses)) return whole.name;
  const isWide = describeIfWide(part) !== undefined;
  // A few ranges are named exactly, rather than by a list that has them among others.
  const others = part.rangeCount() <= MAX_RANGES_NAMED
    ? part.complement()
    : whole.addresses.complement().union(spared);
  const included = isWide ? undefined : namesOf(part, others, lists, budget);
  const excluded = namesOf(spared, part, lists, budget);
  if (excluded?.length && excluded.length < (included?.length ?? Infinity)) {
    return `${whole.name} except ${excluded.join(" ")}`;
  }
  if (isWide) return spared.isEmpty ? whole.name : `${whole.name} except ${sizePhrase(spared)}`;
  if (!included) return `${sizePhrase(part)} of ${whole.name}`;
  const isWorthNaming = whole.isEssential ||
    (whole.name.startsWith("list ") && !included.at(-1)!.startsWith("list "));
  const names = included.join(" ");
  return names + (isWorthNaming && !whole.name.includes(names) ? ` in ${whole.name}` : "");
}

/** A few lists and ranges that cover the set and none of the others, if there are such. */
function namesOf(
  set: IPSet,
  others: IPSet,
  lists: ReadonlyMap<string, IPSet>,
  budget: Budget,
): string[] | undefined {
  const names: string[] = [];
  for (const [name, list] of lists) {
    if (list.rangeCount() > MAX_RANGES_TO_COMBINE / 2) continue;
    budget.spend((list.rangeCount() + set.rangeCount() + others.rangeCount()) / RANGES_PER_STEP);
    if (!list.overlaps(set) || list.overlaps(others)) continue;
    names.push(`list ${printListName(name)}`);
    set = set.difference(list);
  }
  if (set.rangeCount() + names.length > MAX_RANGES_NAMED) return undefined;
  return [...rangesOf(set), ...names];
}

function rangesOf(set: IPSet): string[] {
  return VERSIONS.flatMap((version) => [...intervalsOf(boundariesOf(set, version))])
    .map(formatInterval);
}

/** The ranges of a small set, or the size of a large one. */
export function setPhrase(set: IPSet): string {
  return set.rangeCount() > MAX_RANGES_NAMED ? sizePhrase(set) : rangesOf(set).join(" ");
}

/** IPv6 is counted in ranges, since nobody can picture its numbers of addresses. */
function sizePhrase(set: IPSet): string {
  const [ipv4, ipv6] = [set.count(4), set.rangeCount(6)];
  return [
    ipv4 > 0n && counted(ipv4, "IPv4 address", "IPv4 addresses"),
    ipv6 > 0 && counted(ipv6, "IPv6 range"),
  ].filter(Boolean).join(" and ");
}
