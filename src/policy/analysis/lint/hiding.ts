// Finds the earlier rules that hide a rule, by asking the evaluator about the most general requests
// that the rule matches. Each answer names a rule, whose addresses are then skipped in one step.

import { MAPPED_BLOCK } from "../../../address/math/convert.ts";
import type { IPSet } from "../../../set/ip_set.ts";
import { eachPathGlob, type Glob, globMatches } from "../../glob.ts";
import { addressEntries, EVERY_ADDRESS, type RuleModel } from "../../model.ts";
import { type Policy, searchOf } from "../../policy.ts";
import type { AccessRequest } from "../../request.ts";
import { modelOf } from "../../rule.ts";
import type { Budget } from "../budget.ts";
import { assumeAll, implies, NO_FACTS } from "../facts.ts";
import { ANY_PATH, ANY_TEXT, intersect, witnessOf } from "../glob_algebra.ts";
import {
  LAST_ADDRESS,
  nextMember,
  patternCovers,
  runEndInAny,
  type Source,
  sourcesOf,
  type Version,
  VERSIONS,
  wordsOf,
} from "../members.ts";
import { conditionAnswers, exceptionAnswers } from "../rule_tests.ts";

/** Some addresses, and what else is known of the clients at them. */
export type Clients = readonly [Source, Partial<AccessRequest>?];

const STEP_COST = 20;

export class HidingCheck {
  /** Whether the last finding rests on what a list holds at present. */
  usedLists = false;
  readonly #policy: Policy;
  readonly #sets: IPSet[];
  readonly #now: number;
  readonly #budget: Budget;

  constructor(policy: Policy, now: number, budget: Budget) {
    this.#now = now;
    this.#policy = policy;
    this.#sets = [...policy.lists.values()];
    this.#budget = budget;
  }

  /**
   * The positions of the rules that together decide first for these clients, or null if they don't.
   * There are none if the rule itself excepts them all.
   */
  hidersOf(position: number, clients?: readonly Clients[]): number[] | null {
    const hiders = new Set<number>();
    this.usedLists = false;
    let isAnyTried = false;
    for (const conditions of this.#requestsOf(this.#model(position))) {
      for (const [source, known] of clients ?? this.#clientsOf(position)) {
        isAnyTried = true;
        const request = { ...conditions, ...known };
        if (
          !VERSIONS.every((version) => this.#isHidden(position, source, version, request, hiders))
        ) return null;
      }
    }
    return isAnyTried ? [...hiders].sort((a, b) => a - b) : null;
  }

  #model(position: number): RuleModel {
    return modelOf(this.#policy.rules[position]);
  }

  /** One at a time: a rule may have half a million, and the first is usually not hidden. */
  *#clientsOf(position: number): Generator<Clients> {
    const rule = this.#model(position);
    const anywhere = (known: Partial<AccessRequest>): Clients[] =>
      EVERY_ADDRESS.map((source) => [source, known]);
    const sets = rule.lists.map((name) => this.#policy.lists.get(name)!);
    for (const entry of addressEntries(rule)) yield [entry];
    for (const set of sets) yield [set];
    for (const country of rule.countries) yield* anywhere({ country });
    for (const asn of rule.asns) yield* anywhere({ asn });
    for (const glob of rule.names) yield* anywhere({ clientName: witnessOf(glob) });
    if (rule.addressPatterns.length + rule.namePatterns.length > 0) yield* anywhere({});
    // A list that is empty now is waiting for entries, which could be any.
    if (sets.some((set) => set.isEmpty)) yield* anywhere({});
  }

  *#requestsOf(rule: RuleModel): Generator<AccessRequest> {
    // Whatever hides the rule at its last instant also hides it before.
    const now = (rule.until ?? Number.MAX_SAFE_INTEGER) - 1;
    const country = witnessOf(ANY_TEXT);
    for (const glob of eachPathGlob(rule.paths ?? [ANY_PATH], this.#policy)) {
      for (const path of intersect(glob, ANY_PATH, this.#budget).map(witnessOf)) {
        for (const host of witnessesOf(rule.hosts)) {
          for (const method of witnessesOf(rule.methods)) {
            yield { ip: "", path, host, method, now, country };
          }
        }
      }
    }
  }

  #isHidden(
    position: number,
    source: Source,
    version: Version,
    request: AccessRequest,
    hiders: Set<number>,
  ): boolean {
    const search = searchOf(this.#policy);
    const rule = this.#model(position);
    const excepted = sourcesOf(rule.except, this.#policy);
    for (let at = nextMember(source, version, 0n); at !== undefined;) {
      this.#budget.spend(STEP_COST + excepted.length);
      const isMapped = version === 6 && at >= MAPPED_BLOCK.first && at <= MAPPED_BLOCK.last;
      let end = isMapped ? MAPPED_BLOCK.last : this.#runEnd(excepted, version, at);
      if (end !== undefined) {
        this.usedLists ||= !("kind" in source);
      } else {
        const address = wordsOf(at, version);
        search.start(request, address, version, this.#sets);
        if (request.clientName) search.tryName(request.clientName, address, version);
        if (search.best >= position) return false;
        hiders.add(search.best);
        const hider = this.#model(search.best);
        if (!this.#generalises(hider, rule)) return false;
        const coversWhole = this.#coversWhole(hider, source, request);
        if (coversWhole && !hider.except) return true;
        this.usedLists ||= !("kind" in source);
        end = coversWhole
          ? LAST_ADDRESS[version]
          : this.#runEnd(sourcesOf(hider, this.#policy), version, at);
        if (end !== undefined) end = this.#beforeExceptions(hider, version, at, end);
      }
      // How far a text pattern reaches cannot be told, so nothing is claimed.
      if (end === undefined) return false;
      at = nextMember(source, version, end + 1n);
    }
    return true;
  }

  /**
   * Whether the hider matches all of the requests that the one tried stands for. With plain globs it
   * does. A negation, a regular expression or a `from` must follow from the rule's own conditions.
   */
  #generalises(hider: RuleModel, rule: RuleModel): boolean {
    const { from, pathRegexes, notPathRegexes, notPaths, notHosts, notMethods } = hider;
    const others = { from, pathRegexes, notPathRegexes, notPaths, notHosts, notMethods };
    const required = [
      ...exceptionAnswers(hider),
      ...conditionAnswers(others, this.#policy, this.#now),
    ];
    if (required.length === 0) return true;
    const own = [...exceptionAnswers(rule), ...conditionAnswers(rule, this.#policy, this.#now)];
    const facts = assumeAll(NO_FACTS, own, this.#budget);
    return facts !== null && required.every((answer) => implies(facts, answer, this.#budget));
  }

  #coversWhole(
    hider: RuleModel,
    source: Source,
    { country, asn, clientName }: AccessRequest,
  ): boolean {
    this.#budget.spend(hider.entries.length);
    if (
      hider.groups.includes("all") || hider.countries.includes(country!) ||
      hider.asns.includes(asn!) ||
      (clientName && hider.names.some((glob) => globMatches(glob, clientName)))
    ) return true;
    if (!("kind" in source)) {
      return hider.lists.some((name) => this.#policy.lists.get(name) === source);
    }
    return source.kind === "pattern" &&
      hider.entries.some((entry) => entry.kind === "pattern" && patternCovers(entry, source));
  }

  #runEnd(sources: readonly Source[], version: Version, at: bigint): bigint | undefined {
    const run = runEndInAny(sources, version, at);
    this.usedLists ||= run !== undefined && !("kind" in run.source);
    return run?.end;
  }

  /** Ends a run before the first address that the hider excepts. */
  #beforeExceptions(hider: RuleModel, version: Version, at: bigint, end: bigint): bigint {
    for (const source of sourcesOf(hider.except, this.#policy)) {
      this.#budget.spend(1);
      this.usedLists ||= !("kind" in source);
      const next = nextMember(source, version, at + 1n);
      if (next !== undefined && next <= end) end = next - 1n;
    }
    return end;
  }
}

function* witnessesOf(globs: readonly Glob[] | undefined): Generator<string | undefined> {
  if (!globs) yield undefined;
  for (const glob of globs ?? []) yield witnessOf(glob);
}
