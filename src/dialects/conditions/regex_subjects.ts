// Servers match patterns against other texts than the URL's path: a file's path, its name, or the
// part below a folder. These functions restate such a pattern for the URL's path.

import {
  ANY_RUN,
  characters,
  type CodeRange,
  END,
  hasCode,
  type PatternNode,
  rangeOf,
  START,
} from "../../policy/patterns/tree.ts";
import { refuse } from "../translation.ts";
import { nodesIn } from "./regex_text.ts";

const EMPTY: PatternNode = { kind: "sequence", items: [] };
export const NOTHING: PatternNode = { kind: "choice", items: [] };
const SLASH = 47;
const MAX_NODES = 4000;

export const NAME_RUN: PatternNode = {
  kind: "repeat",
  item: { kind: "character", ranges: [[SLASH, SLASH]], negated: true },
  min: 0,
  max: Infinity,
};

export function literal(text: string): PatternNode {
  return concat(text.split("").map((character) => characters([rangeOf(character)])));
}

export function concat(parts: readonly PatternNode[]): PatternNode {
  if (parts.includes(NOTHING)) return NOTHING;
  const items = parts.flatMap((part) => part.kind === "sequence" ? part.items : part);
  return items.length > 1 ? { kind: "sequence", items } : items[0] ?? EMPTY;
}

export function either(parts: readonly PatternNode[]): PatternNode {
  const all = parts.flatMap((part) => part.kind === "choice" ? part.items : part);
  const items = [...new Map(all.map((item) => [JSON.stringify(item), item])).values()];
  return items.length > 1 ? { kind: "choice", items } : items[0] ?? NOTHING;
}

/** Rebuilds a tree from its leaves up. */
export function mapTree(
  node: PatternNode,
  change: (node: PatternNode) => PatternNode,
): PatternNode {
  if ("items" in node) {
    const items = node.items.map((item) => mapTree(item, change));
    return change(node.kind === "choice" ? either(items) : concat(items));
  }
  const hasChild = node.kind === "repeat" || node.kind === "ahead";
  return change(hasChild ? { ...node, item: mapTree(node.item, change) } : node);
}

/** The alternatives of a pattern, each as a list of items. A group that starts with `^` is opened. */
function alternativesOf(node: PatternNode): (readonly PatternNode[])[] {
  if (node.kind === "choice") return node.items.flatMap(alternativesOf);
  if (node.kind !== "sequence" || node.items.length === 0) return [[node]];
  const [first, ...rest] = node.items;
  if (!("items" in first) || !looksLeft(first)) return [node.items];
  return alternativesOf(first).map((items) => [...items, ...rest]);
}

function looksLeft(node: PatternNode): boolean {
  return nodesIn(node).some(({ kind }) => kind === "start" || kind === "behind");
}

/** A pattern for `to + rest`, wherever the given one is found in `from + rest`. */
export function rebase(tree: PatternNode, from: string, to: string): PatternNode {
  let remaining = either(
    alternativesOf(tree).map((items) => concat(items[0] === START ? items : [ANY_RUN, ...items])),
  );
  let before = -1;
  for (let at = 0; at < from.length; before = from.charCodeAt(at++)) {
    remaining = either(advance(remaining, before, from.charCodeAt(at)));
    if (nodesIn(remaining).drop(MAX_NODES).some(() => true)) {
      refuse("bad-pattern", "The pattern is too complex to restate for URLs");
    }
  }
  const settled = alternativesOf(remaining).map((items) => settle(items, before));
  return concat([START, literal(to), either(settled)]);
}

/** Answers the `^` and lookbehinds that stand at the start of the items. */
function settle(items: readonly PatternNode[], before: number): PatternNode {
  if (items[0] === START) return before < 0 ? settle(items.slice(1), before) : NOTHING;
  const node = concat(items);
  return looksLeft(node) ? either(advance(node, before)) : node;
}

/**
 * Brzozowski's derivative, with lookaround. Gives what must hold for the node to match no text here,
 * and what is left of its other matches. Both are as seen after reading `code`, if one is given.
 */
function advance(node: PatternNode, before: number, code?: number): [PatternNode, PatternNode] {
  const provided = (holds: boolean): PatternNode => holds ? EMPTY : NOTHING;
  switch (node.kind) {
    case "character":
      return [NOTHING, code === undefined ? node : provided(hasCode(node, code))];
    case "start":
      return [provided(before < 0), NOTHING];
    case "end":
      return [code === undefined ? END : NOTHING, NOTHING];
    case "behind":
      return [provided(hasCode(node.item, before) !== node.negated), NOTHING];
    case "ahead":
      return [lookahead(either(advance(node.item, before, code)), node.negated), NOTHING];
    case "choice": {
      const results = node.items.map((item) => advance(item, before, code));
      return [either(results.map(([empty]) => empty)), either(results.map(([, rest]) => rest))];
    }
    case "repeat": {
      if (node.max === 0) return [EMPTY, NOTHING];
      const [empty, rest] = advance(node.item, before, code);
      const again = (min: number): PatternNode =>
        node.max === 1 ? EMPTY : { ...node, min: Math.max(min, 0), max: node.max - 1 };
      // Rounds that match no text can make up the minimum.
      const afterEmpty = node.min > 1 ? concat([empty, rest, again(0)]) : NOTHING;
      return [
        node.min === 0 ? EMPTY : empty,
        either([concat([rest, again(node.min - 1)]), afterEmpty]),
      ];
    }
    case "sequence": {
      let empty = EMPTY;
      const rests: PatternNode[] = [];
      for (let at = 0; at < node.items.length && empty !== NOTHING; at++) {
        const [itemEmpty, rest] = advance(node.items[at], before, code);
        rests.push(concat([empty, rest, ...node.items.slice(at + 1)]));
        empty = concat([empty, itemEmpty]);
      }
      return [empty, either(rests)];
    }
  }
}

export function lookahead(item: PatternNode, negated = false): PatternNode {
  if (item !== EMPTY && item !== NOTHING) return { kind: "ahead", item, negated };
  return (item === EMPTY) === negated ? NOTHING : EMPTY;
}

/** A pattern for the paths in whose last segment the given one is found. */
export function inLastSegment(tree: PatternNode): PatternNode {
  return either(
    alternativesOf(tree).map((items) => {
      const isAnchored = items[0] === START;
      const body = withinSegment(concat(items.slice(Number(isAnchored))), END);
      const tail = items.at(-1) === END ? [] : [NAME_RUN, END];
      return concat([literal(isAnchored ? "/" : ""), body, ...tail]);
    }),
  );
}

/** The same for a segment that ends in a match of `ending`, and that more of the path follows. */
export function inInnerSegment(tree: PatternNode, ending: PatternNode): PatternNode {
  const slash = literal("/");
  const body = withinSegment(tree, lookahead(slash));
  return concat([slash, lookahead(concat([NAME_RUN, ending, slash])), NAME_RUN, body]);
}

function withinSegment(tree: PatternNode, end: PatternNode): PatternNode {
  return mapTree(tree, (node) => {
    if (node === END) return end;
    if (node === START) {
      return { kind: "behind", item: characters([[SLASH, SLASH]]), negated: false };
    }
    if (node.kind !== "character" || !hasCode(node, SLASH)) return node;
    if (node.negated) return characters([...node.ranges, [SLASH, SLASH]], true);
    const pieces = node.ranges.flatMap(([first, last]): CodeRange[] => [
      [first, Math.min(last, SLASH - 1)],
      [Math.max(first, SLASH + 1), last],
    ]);
    return characters(pieces.filter(([first, last]) => first <= last));
  });
}
