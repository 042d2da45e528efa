import type { Policy } from "../policy.ts";
import { Budget, finishes } from "./budget.ts";
import { AddressComparison, type Change } from "./diff/addresses.ts";
import { alignRules } from "./diff/alignment.ts";
import { prepareRules, Side } from "./diff/rules.ts";
import { type DiffSummary, summarize } from "./diff/summary.ts";

export {
  type ChangedLine,
  type DiffSummary,
  type PolicyLine,
  summarizeDiff,
} from "./diff/summary.ts";

/** Addresses whose verdict changes under one set of conditions. */
export interface VerdictChange {
  /** The new verdict. */
  readonly to: "allow" | "deny";
  /** `always`, or conditions joined by `and`, such as `path /admin/* and not method GET`. */
  readonly when: string;
  /** The fewest CIDR blocks that make up the addresses, ascending. */
  readonly blocks: readonly string[];
  /** Whether `blocks` was cut short. The counts never are. */
  readonly truncated: boolean;
  /** How many IPv4 addresses, in decimal. */
  readonly ipv4Count: string;
  /** How many IPv6 addresses, in decimal. */
  readonly ipv6Count: string;
}

/** How two policies differ. It holds only what JSON can. */
export interface PolicyDiff {
  /** Whether a request changes verdict exactly if it falls under one of the changes. */
  readonly exact: boolean;
  /** Why it is not exact. */
  readonly notes: readonly string[];
  /** What is newly allowed, then what is newly denied. */
  readonly changes: readonly VerdictChange[];
  /** The lines that changed, with a sentence for each. It needs the option `summary`. */
  readonly summary?: DiffSummary;
}

/** Options of `diffPolicies`. */
export interface DiffOptions {
  /** The time from which on they are compared. Defaults to the present. */
  readonly now?: Date | number;
  /** The most blocks to list for each change. Defaults to 1,000. */
  readonly maxBlocks?: number;
  /** Whether to add a summary for people to read. */
  readonly summary?: boolean;
}

const MAX_STEPS_PER_STAGE = 10_000_000;

/**
 * Finds which addresses, under which conditions, get another verdict after a change of policy.
 *
 * @example
 * ```ts
 * const { changes } = diffPolicies(parsePolicy("deny 10.0.0.0/8"), parsePolicy("deny 10.0.0.0/9"));
 * changes[0].blocks; // ["10.128.0.0/9"]
 * ```
 */
export function diffPolicies(before: Policy, after: Policy, options: DiffOptions = {}): PolicyDiff {
  return diffWithin(Infinity, before, after, options);
}

/** `diffPolicies`, giving up if the addresses in the rules that matter take more bytes than this. */
export function diffWithin(
  maxSetBytes: number,
  before: Policy,
  after: Policy,
  options: DiffOptions,
): PolicyDiff {
  const now = Number(options.now ?? Date.now());
  const sides = Side.pair(before, after, now);
  const kept = alignRules(before.rules, after.rules);
  let comparison: AddressComparison | undefined;
  const finished = finishes(() => {
    const budget = new Budget(MAX_STEPS_PER_STAGE);
    const { rules, addresses } = prepareRules(sides, kept, budget, maxSetBytes);
    budget.restart();
    const defaults = [before, after].map((policy) => policy.defaultAction === "allow");
    comparison = new AddressComparison(rules, defaults, budget);
    comparison.run(addresses);
  });
  const found = [...comparison?.found.values() ?? []];

  const notes = [];
  if (!finished) {
    notes.push(
      "The rules overlap in too many ways to compare them all: more may change than is listed",
    );
  }
  if (found.some((change) => change.case.answers.some(({ test }) => "opaque" in test))) {
    notes.push(
      "Text patterns, address patterns with very many gaps, and paths whose case now matters differently " +
        "are shown as conditions: the blocks and counts under them are upper bounds",
    );
  }
  if (before.onNameFailure !== after.onNameFailure && after.facts.has("name")) {
    notes.push("What a failed name lookup does has changed, and is not listed");
  }
  const changes = found.map((change) => describeChange(change, options.maxBlocks ?? 1000))
    .sort((a, b) =>
      a.to.localeCompare(b.to) || Number(b.when === "always") - Number(a.when === "always")
    );
  const diff = { exact: notes.length === 0, notes, changes };
  if (!options.summary) return diff;
  return { ...diff, summary: summarize(sides, kept, finished ? found : undefined) };
}

function describeChange(
  { case: { allows, when }, addresses }: Change,
  maxBlocks: number,
): VerdictChange {
  const blocks: string[] = [];
  let truncated = false;
  for (const block of addresses.prefixBlocks()) {
    if ((truncated = blocks.length >= maxBlocks)) break;
    blocks.push(String(block));
  }
  const [ipv4Count, ipv6Count] = [addresses.count(4), addresses.count(6)].map(String);
  const to = allows ? "allow" : "deny";
  return { to, when: when || "always", blocks, truncated, ipv4Count, ipv6Count };
}
