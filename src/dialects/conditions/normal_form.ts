import type { Condition } from "./condition.ts";

export interface Literal {
  readonly item: Condition;
  readonly holds: boolean;
}

/**
 * The condition as alternatives, each a list of literals that must all be met. Parts for which
 * `isLeaf` is true stay whole. Gives `undefined` if there are more than `maxTerms`.
 */
export function disjunctiveForm(
  condition: Condition,
  isLeaf: (part: Condition) => boolean,
  maxTerms: number,
): Literal[][] | undefined {
  const seen = [new Map<Condition, Literal[][]>(), new Map<Condition, Literal[][]>()];
  const visit = (item: Condition, holds: boolean): Literal[][] | undefined => {
    if (typeof item === "boolean") return item === holds ? [[]] : [];
    if (item.kind === "not") return visit(item.item, !holds);
    if (!("items" in item) || isLeaf(item)) return [[{ item, holds }]];
    if (seen[Number(holds)].has(item)) return seen[Number(holds)].get(item);
    const needsAll = (item.kind === "and") === holds;
    let terms: Literal[][] = needsAll ? [[]] : [];
    for (const part of groupLeaves(item.kind, item.items, isLeaf)) {
      const others = visit(part, holds);
      if (!others) return undefined;
      terms = needsAll
        ? terms.flatMap((term) => others.flatMap((other) => join(term, other)))
        : terms.concat(others);
      if (terms.length > maxTerms) return undefined;
    }
    seen[Number(holds)].set(item, terms);
    return terms;
  };
  return visit(condition, true);
}

/** Leaves that make a leaf together become one, which multiplies out to fewer terms. */
function groupLeaves(
  kind: "and" | "or",
  items: readonly Condition[],
  isLeaf: (part: Condition) => boolean,
): Condition[] {
  const groups: Condition[][] = [];
  const others: Condition[] = [];
  for (const item of items) {
    if (!isLeaf(item)) others.push(item);
    else {
      const group = groups.find(([first]) => isLeaf({ kind, items: [first, item] }));
      if (group) group.push(item);
      else groups.push([item]);
    }
  }
  return [...groups.map((items) => items.length > 1 ? { kind, items } : items[0]), ...others];
}

/** Both terms as one, or none if they contradict each other. */
function join(term: Literal[], other: Literal[]): Literal[][] {
  const joined = [...term];
  for (const literal of other) {
    const same = term.find(({ item }) => item === literal.item);
    if (!same) joined.push(literal);
    else if (same.holds !== literal.holds) return [];
  }
  return [joined];
}
