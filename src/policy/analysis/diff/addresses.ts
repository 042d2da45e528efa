// Cuts the addresses into groups that the same rules cover: first by lists, with set algebra, and
// then by a sweep over the rules' own ranges.

import type { Interval } from "../../../address/math/subnet.ts";
import type { IPSet } from "../../../set/ip_set.ts";
import { type Budget, RANGES_PER_STEP } from "../budget.ts";
import { type Case, changedCases, type Clause, keyOf } from "./conditions.ts";
import type { DiffRule } from "./rules.ts";
import { type Answer, describe } from "../facts.ts";
import { LAST_ADDRESS, setOfRanges, type Version, VERSIONS } from "../members.ts";

/** Addresses whose verdict changes in one case. */
export interface Change {
  readonly case: Case;
  addresses: IPSet;
}

/** Where a range of a rule starts, or has just ended. */
interface Edge {
  readonly at: bigint;
  readonly side: number;
  readonly position: number;
  readonly step: 1 | -1;
  readonly isException: boolean;
}

type NumberedClause = Clause & { readonly id: number };

export class AddressComparison {
  /** What has been found so far, by `keyOf`. */
  readonly found = new Map<string, Change>();
  readonly #sides: readonly DiffRule[][];
  readonly #defaults: readonly boolean[];
  readonly #budget: Budget;
  readonly #edges: Record<Version, Edge[]>;
  readonly #clauses = new Map<string, NumberedClause>();
  readonly #cases = new Map<string, Case[]>();

  /** Takes the rules and whether the default allows, each before and after. */
  constructor(sides: readonly DiffRule[][], defaults: readonly boolean[], budget: Budget) {
    this.#sides = sides;
    this.#defaults = defaults;
    this.#budget = budget;
    this.#edges = { 4: edgesOf(sides, 4), 6: edgesOf(sides, 6) };
  }

  run(scope: IPSet): void {
    this.#splitByLists(scope, new Map());
  }

  #splitByLists(region: IPSet, inside: ReadonlyMap<IPSet, boolean>): void {
    if (region.isEmpty) return;
    const set = this.#nextList(inside);
    if (!set) return this.#sweep(region, inside);
    this.#budget.spend((region.rangeCount() + set.rangeCount()) / RANGES_PER_STEP + inside.size);
    this.#splitByLists(region.intersection(set), new Map(inside).set(set, true));
    this.#splitByLists(region.difference(set), new Map(inside).set(set, false));
  }

  /** A list that the region has not been cut by, and that a request from it can still get to. */
  #nextList(inside: ReadonlyMap<IPSet, boolean>): IPSet | undefined {
    const isOpen = (set: IPSet): boolean => !inside.has(set);
    for (const rules of this.#sides) {
      this.#budget.spend(rules.length);
      for (const { sets, except, conditions } of rules) {
        if (!except && conditions.length === 0 && sets.some((set) => inside.get(set))) break;
        const open = sets.find(isOpen) ?? except?.sets.find(isOpen);
        if (open) return open;
      }
    }
    return undefined;
  }

  #sweep(region: IPSet, inside: ReadonlyMap<IPSet, boolean>): void {
    const pieces = new Map<string, { case: Case; ranges: Interval[] }>();
    try {
      for (const version of VERSIONS) {
        for (const [range, cases] of this.#intervals(version, inside)) {
          for (const found of cases) {
            if (!pieces.has(keyOf(found))) pieces.set(keyOf(found), { case: found, ranges: [] });
            pieces.get(keyOf(found))!.ranges.push(range);
          }
        }
      }
    } finally {
      // What was found before the budget ran out still holds.
      for (const [key, piece] of pieces) {
        const addresses = setOfRanges(piece.ranges).intersection(region);
        const known = this.found.get(key);
        if (known) known.addresses = known.addresses.union(addresses);
        else if (!addresses.isEmpty) this.found.set(key, { case: piece.case, addresses });
      }
    }
  }

  *#intervals(
    version: Version,
    inside: ReadonlyMap<IPSet, boolean>,
  ): Generator<[Interval, Case[]]> {
    const edges = this.#edges[version];
    this.#budget.spend(edges.length);
    // For each side, the rules that may match here, and by how many ranges and lists they cover it.
    const covering = this.#sides.map(() => new Map<number, number>());
    const excepting = this.#sides.map(() => new Map<number, number>());
    let changes = Number(this.#defaults[0] !== this.#defaults[1]);
    const count = (side: number, position: number, step: number, isException: boolean): void => {
      const { changed, tests } = this.#sides[side][position];
      const counts = isException ? excepting[side] : covering[side];
      const total = (counts.get(position) ?? 0) + step;
      if (total > 0 || (tests.length > 0 && !isException)) counts.set(position, total);
      else counts.delete(position);
      if (changed && !isException) changes += step;
    };
    const isInside = (sets: readonly IPSet[]): number =>
      Number(sets.some((set) => inside.get(set)));
    this.#sides.forEach((rules, side) =>
      rules.forEach(({ sets, except, changed, tests }, position) => {
        count(side, position, isInside(sets), false);
        if (except) count(side, position, isInside(except.sets), true);
        if (changed) changes += tests.length;
      })
    );
    for (let first = 0n, next = 0; first <= LAST_ADDRESS[version];) {
      for (; edges[next]?.at === first; next++) {
        const { side, position, step, isException } = edges[next];
        count(side, position, step, isException);
      }
      const end = edges[next]?.at ?? LAST_ADDRESS[version] + 1n;
      if (changes > 0) {
        yield [{ version, first, last: end - 1n }, this.#casesOf(covering, excepting)];
      }
      first = end;
    }
  }

  #casesOf(covering: Map<number, number>[], excepting: Map<number, number>[]): Case[] {
    const [before, after] = covering.map((counts, side) =>
      this.#clausesOf(side, counts, excepting[side])
    );
    const key = [before, after].map((clauses) => clauses.map(({ id }) => id)).join("/");
    if (!this.#cases.has(key)) this.#cases.set(key, changedCases(before, after, this.#budget));
    this.#budget.spend(this.#cases.get(key)!.length);
    return this.#cases.get(key)!;
  }

  #clausesOf(
    side: number,
    counts: Map<number, number>,
    excepting: Map<number, number>,
  ): NumberedClause[] {
    this.#budget.spend(counts.size);
    const clauses = [];
    let otherwise = this.#defaults[side];
    for (const position of Int32Array.from(counts.keys()).sort()) {
      if (excepting.has(position)) continue;
      const { allows, conditions, tests, changed } = this.#sides[side][position];
      if (counts.get(position) === 0) {
        for (const test of tests) {
          clauses.push(this.#clause(allows, [{ test, holds: true }, ...conditions], !changed));
        }
      } else if (conditions.length > 0) {
        clauses.push(this.#clause(allows, conditions, !changed));
      } else {
        otherwise = allows;
        break;
      }
    }
    while (clauses.at(-1)?.allows === otherwise) clauses.pop();
    return [...clauses, this.#clause(otherwise, [], false)];
  }

  /** Equal clauses are one value. */
  #clause(allows: boolean, answers: readonly Answer[], isKept: boolean): NumberedClause {
    const key = [allows, isKept, ...answers.map(describe)].join("\n");
    this.#budget.spend(4 + (key.length >> 6));
    if (!this.#clauses.has(key)) {
      this.#clauses.set(key, { allows, answers, isKept, id: this.#clauses.size });
    }
    return this.#clauses.get(key)!;
  }
}

function edgesOf(sides: readonly DiffRule[][], version: Version): Edge[] {
  const edges: Edge[] = [];
  sides.forEach((rules, side) =>
    rules.forEach(({ ranges, except }, position) => {
      const add = (range: Interval, isException: boolean): void => {
        if (range.version !== version) return;
        edges.push({ at: range.first, side, position, step: 1, isException });
        edges.push({ at: range.last + 1n, side, position, step: -1, isException });
      };
      for (const range of ranges) add(range, false);
      for (const range of except?.ranges ?? []) add(range, true);
    })
  );
  return edges.sort((a, b) => a.at < b.at ? -1 : Number(a.at > b.at));
}
