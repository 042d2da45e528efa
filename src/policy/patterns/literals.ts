import type { PatternNode } from "./tree.ts";

/** These bound what a pattern keeps in memory. */
const MAX_LITERALS = 64;
const MAX_LITERAL_LENGTH = 12;

/** Texts in lower case, of which every match holds at least one. It may be the empty one. */
export function requiredLiterals(node: PatternNode): string[] {
  if (node.kind === "repeat" && node.min > 0) return requiredLiterals(node.item);
  if (node.kind === "choice") {
    const all = node.items.flatMap(requiredLiterals);
    return all.length > MAX_LITERALS ? [""] : all;
  }
  const shortest = (texts: string[]): number => Math.min(...texts.map(({ length }) => length));
  let best = [""];
  let run = "";
  for (const item of node.kind === "sequence" ? node.items : []) {
    const letter = fixedLetter(item);
    run = letter && (run + letter).slice(-MAX_LITERAL_LENGTH);
    const found = letter ? [run] : requiredLiterals(item);
    if (shortest(found) >= shortest(best)) best = found;
  }
  return best;
}

/** The one ASCII character that a node takes, in either case. Empty if there is none. */
function fixedLetter(node: PatternNode): string {
  if (node.kind !== "character" || node.negated) return "";
  const [letter, ...others] = node.ranges.map(([first, last]) =>
    first === last && last < 128 ? String.fromCharCode(first).toLowerCase() : ""
  );
  return others.every((other) => other === letter) ? letter : "";
}
