// Cuts the addresses into groups that the same rules cover: first by lists, with set algebra, and
// then by a sweep over the rules' own ranges.

import { SetBuilder } from "../../set/builder.ts";
import { IPSet } from "../../set/ip_set.ts";
import type { Budget } from "./budget.ts";
import { type Case, changedCases, type Clause, keyOf } from "./diff_conditions.ts";
import type { AddressRange, DiffRule } from "./diff_rules.ts";
import type { Test } from "./facts.ts";
import { LAST_ADDRESS, type Version, VERSIONS } from "./members.ts";

/** Where a range of a rule starts, or has just ended. */
interface Edge {
  readonly at: bigint;
  readonly side: number;
  readonly position: number;
  readonly step: 1 | -1;
}

const RANGES_PER_STEP = 16;

export class AddressComparison {
  /** What has been found so far, by `keyOf`. */
  readonly found = new Map<string, { readonly case: Case; addresses: IPSet }>();
  readonly #sides: readonly DiffRule[][];
  readonly #defaults: readonly boolean[];
  readonly #budget: Budget;
  readonly #edges: Record<Version, Edge[]>;
  readonly #clauses = new Map<string, Clause & { id: number }>();
  readonly #cases = new Map<string, Case[]>();

  /** Takes the rules and whether the default allows, each before and after. */
  constructor(sides: readonly DiffRule[][], defaults: readonly boolean[], budget: Budget) {
    this.#sides = sides;
    this.#defaults = defaults;
    this.#budget = budget;
    this.#edges = { 4: edgesOf(sides, 4), 6: edgesOf(sides, 6) };
  }

  run(): void {
    const changed = this.#sides.flat().filter((rule) => rule.changed);
    const isEverywhere = this.#defaults[0] !== this.#defaults[1] ||
      changed.some((rule) => rule.subjectTests.length > 0);
    const scope = isEverywhere
      ? IPSet.empty.complement()
      : [...new Set(changed.flatMap((rule) => rule.sets))]
        .reduce(
          (scope, set) => scope.union(set),
          setOfRanges(changed.flatMap((rule) => rule.ranges)),
        );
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
    for (const rules of this.#sides) {
      this.#budget.spend(rules.length);
      for (const { sets, conditions } of rules) {
        if (conditions.length === 0 && sets.some((set) => inside.get(set))) break;
        const open = sets.find((set) => !inside.has(set));
        if (open) return open;
      }
    }
    return undefined;
  }

  #sweep(region: IPSet, inside: ReadonlyMap<IPSet, boolean>): void {
    const pieces = new Map<string, { case: Case; ranges: AddressRange[] }>();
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
  ): Generator<[AddressRange, Case[]]> {
    const edges = this.#edges[version];
    this.#budget.spend(edges.length);
    // For each side, the rules that may match here, and by how many ranges and lists they cover it.
    const covering = this.#sides.map(() => new Map<number, number>());
    let changes = Number(this.#defaults[0] !== this.#defaults[1]);
    const count = (side: number, position: number, step: number): void => {
      const { changed, subjectTests } = this.#sides[side][position];
      const total = (covering[side].get(position) ?? 0) + step;
      if (total > 0 || subjectTests.length > 0) covering[side].set(position, total);
      else covering[side].delete(position);
      if (changed) changes += step;
    };
    this.#sides.forEach((rules, side) =>
      rules.forEach(({ sets, changed, subjectTests }, position) => {
        count(side, position, Number(sets.some((set) => inside.get(set))));
        if (changed) changes += subjectTests.length;
      })
    );
    for (let first = 0n, next = 0; first <= LAST_ADDRESS[version];) {
      for (; edges[next]?.at === first; next++) {
        count(edges[next].side, edges[next].position, edges[next].step);
      }
      const end = edges[next]?.at ?? LAST_ADDRESS[version] + 1n;
      if (changes > 0) yield [{ version, first, last: end - 1n }, this.#casesOf(covering)];
      first = end;
    }
  }

  #casesOf(covering: Map<number, number>[]): Case[] {
    const [before, after] = covering.map((counts, side) => this.#clausesOf(counts, side));
    const key = [before, after].map((clauses) => clauses.map(({ id }) => id)).join("/");
    if (!this.#cases.has(key)) this.#cases.set(key, changedCases(before, after, this.#budget));
    this.#budget.spend(this.#cases.get(key)!.length);
    return this.#cases.get(key)!;
  }

  #clausesOf(counts: Map<number, number>, side: number): (Clause & { id: number })[] {
    this.#budget.spend(counts.size);
    const clauses = [];
    let otherwise = this.#defaults[side];
    for (const position of Int32Array.from(counts.keys()).sort()) {
      const { allows, conditions, subjectTests } = this.#sides[side][position];
      if (counts.get(position) === 0) {
        for (const test of subjectTests) clauses.push(this.#clause(allows, [test, ...conditions]));
      } else if (conditions.length > 0) {
        clauses.push(this.#clause(allows, conditions));
      } else {
        otherwise = allows;
        break;
      }
    }
    while (clauses.at(-1)?.allows === otherwise) clauses.pop();
    return [...clauses, this.#clause(otherwise, [])];
  }

  /** Equal clauses are one value. */
  #clause(allows: boolean, tests: readonly Test[]): Clause & { id: number } {
    const key = [allows, ...tests.map(({ text }) => text)].join("\n");
    this.#budget.spend(4 + (key.length >> 6));
    if (!this.#clauses.has(key)) this.#clauses.set(key, { allows, tests, id: this.#clauses.size });
    return this.#clauses.get(key)!;
  }
}

function edgesOf(sides: readonly DiffRule[][], version: Version): Edge[] {
  return sides.flatMap((rules, side) =>
    rules.flatMap(({ ranges }, position) =>
      ranges.filter((range) => range.version === version).flatMap(({ first, last }): Edge[] => [
        { at: first, side, position, step: 1 },
        { at: last + 1n, side, position, step: -1 },
      ])
    )
  ).sort((a, b) => Number(a.at - b.at));
}

function setOfRanges(ranges: readonly AddressRange[]): IPSet {
  const builder = new SetBuilder();
  for (const range of ranges) builder.addEntry({ ...range, kind: "range", hostBits: false });
  return builder.build();
}
