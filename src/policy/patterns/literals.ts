import type { PatternNode } from "./tree.ts";

/** These bound what a pattern keeps in memory. */
const MAX_LITERALS = 64;
const MAX_LITERAL_LENGTH = 12;

/** Texts in lower case, of which every match holds at least one. It may be the empty one. */
export function requiredLiterals(node: PatternNode): string[] {
  if (node.kind === "choice") return node.items.flatMap(requiredLiterals);
  let best = [""];
  let run = "";
  for (const item of node.kind === "sequence" ? node.items : []) {
    // One character, in either case: each range is a single one, and all are the same letter.
    const ends = item.kind === "character" && !item.negated
      ? String.fromCharCode(...item.ranges.flat())
      : "";
    const isFixed = /^(([ -~])\2)+$/.test(ends) && /^(.)\1+$/i.test(ends);
    run = isFixed ? (run + ends[0]).slice(-MAX_LITERAL_LENGTH).toLowerCase() : "";
    const found = run ? [run] : requiredLiterals(item);
    if (found.length <= MAX_LITERALS && found.every(({ length }) => length >= best[0].length)) {
      best = found;
    }
  }
  return best;
}
