// Restates a pattern for a folder's URL, where the server matches it against that URL followed by the
// name of an index file.

import { END, hasCode, type PatternNode } from "../../policy/patterns/tree.ts";
import { concat, either, lookahead, NOTHING } from "./regex_subjects.ts";

/** For each position in the suffix, and its end, whether the rest of the pattern matches from there. */
type Positions = readonly boolean[];

type Repeat = PatternNode & { kind: "repeat" };

const MAX_NESTING = 6;

/** A pattern for the texts that end in a slash and, followed by `suffix`, hold the given one. */
export function beforeSuffix(tree: PatternNode, suffix: string): PatternNode {
  // The result grows exponentially with nesting. No real pattern gets near this.
  if (nestingOf(tree) > MAX_NESTING) return tree;
  const anywhere: Positions = new Array(suffix.length + 1).fill(true);
  const codeAt = (at: number): number =>
    at < 0 ? 47 : at < suffix.length ? suffix.charCodeAt(at) : -1;

  /** The matches that lie wholly in the suffix. */
  const startsOf = (node: PatternNode, after: Positions): Positions => {
    switch (node.kind) {
      case "sequence":
        return node.items.reduceRight((rest, item) => startsOf(item, rest), after);
      case "choice":
        return union(node.items.map((item) => startsOf(item, after)));
      case "repeat": {
        const rounds = [after];
        const most = Math.min(node.max, node.min + suffix.length);
        while (rounds.length <= most) rounds.push(startsOf(node.item, rounds.at(-1)!));
        return union(rounds.slice(node.min));
      }
      case "character":
        return after.map((_, at) => hasCode(node, codeAt(at)) && after[at + 1]);
      case "ahead":
        return startsOf(node.item, anywhere).map((holds, at) =>
          holds !== node.negated && after[at]
        );
      case "behind":
        return after.map((holds, at) =>
          holds && hasCode(node.item, codeAt(at - 1)) !== node.negated
        );
    }
    return after.map((holds, at) => holds && node.kind === "end" && at === suffix.length);
  };
  const union = (all: readonly Positions[]): Positions =>
    anywhere.map((_, at) => all.some((one) => one[at]));

  /** The matches that take no character of the suffix. */
  const inside = (node: PatternNode): PatternNode => {
    if (node.kind === "end") return NOTHING;
    if (node.kind === "ahead") return lookahead(whole(node.item), node.negated);
    if (node.kind === "repeat") return { ...node, item: inside(node.item) };
    return "items" in node
      ? (node.kind === "choice" ? either : concat)(node.items.map(inside))
      : node;
  };

  /** The matches that take the first character of the suffix, up to there. */
  const crossing = (node: PatternNode, after: Positions): PatternNode => {
    if (node.kind === "character") return hasCode(node, codeAt(0)) && after[1] ? END : NOTHING;
    if (node.kind === "choice") return either(node.items.map((item) => crossing(item, after)));
    if (node.kind === "repeat") {
      return either(
        roundsBefore(node).map(([before, rest]) =>
          concat([inside(before), crossing(node.item, startsOf(rest, after))])
        ),
      );
    }
    if (node.kind !== "sequence") return NOTHING;
    const heads = node.items.map(inside);
    const options: PatternNode[] = [];
    for (let at = heads.length - 1; at >= 0; after = startsOf(node.items[at--], after)) {
      options.push(concat([...heads.slice(0, at), crossing(node.items[at], after)]));
    }
    return either(options);
  };

  const whole = (node: PatternNode): PatternNode =>
    either([inside(node), crossing(node, anywhere)]);
  return startsOf(tree, anywhere).slice(1).includes(true) ? concat([]) : whole(tree);
}

function nestingOf(node: PatternNode): number {
  if ("items" in node) return node.items.reduce((most, item) => Math.max(most, nestingOf(item)), 0);
  return "item" in node ? 1 + nestingOf(node.item) : 0;
}

/** The ways to split a repeat around one of its rounds. */
function roundsBefore(node: Repeat): [before: PatternNode, after: PatternNode][] {
  const isEndless = node.max === Infinity;
  const count = isEndless ? Math.max(node.min, 1) : node.max;
  return Array.from({ length: count }, (_, done) => [
    done === 0 && !isEndless
      ? concat([])
      : { ...node, min: done, max: isEndless ? Infinity : done },
    { ...node, min: Math.max(node.min - done - 1, 0), max: node.max - done - 1 },
  ]);
}
