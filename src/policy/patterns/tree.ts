// The tree that both pattern syntaxes are parsed into: Netty's, and regular expressions.

/** The first and last of a run of UTF-16 code units. */
export type CodeRange = readonly [first: number, last: number];

/** One character in `ranges` or, if negated, outside them. */
export interface CharacterNode {
  readonly kind: "character";
  readonly ranges: readonly CodeRange[];
  readonly negated: boolean;
}

export type PatternNode =
  | CharacterNode
  | { readonly kind: "sequence" | "choice"; readonly items: readonly PatternNode[] }
  | {
    readonly kind: "repeat";
    readonly item: PatternNode;
    readonly min: number;
    readonly max: number;
  }
  | { readonly kind: "ahead"; readonly item: PatternNode; readonly negated: boolean }
  | { readonly kind: "behind"; readonly item: CharacterNode; readonly negated: boolean }
  | { readonly kind: "start" | "end" };

export const MAX_PATTERN_LENGTH = 4096;
export const MAX_GROUP_DEPTH = 32;

export const START: PatternNode = { kind: "start" };
export const END: PatternNode = { kind: "end" };
export const ANY: CharacterNode = { kind: "character", ranges: [], negated: true };
export const ANY_RUN: PatternNode = { kind: "repeat", item: ANY, min: 0, max: Infinity };

/** `\d`, `\w` and `\s`. */
export const CLASSES: Record<string, readonly CodeRange[]> = {
  d: [[48, 57]],
  w: [[48, 57], [65, 90], [95, 95], [97, 122]],
  s: [[9, 13], [32, 32]],
};

export function sequence(...items: PatternNode[]): PatternNode {
  return { kind: "sequence", items };
}

export function characters(
  ranges: readonly CodeRange[],
  negated = false,
  ignoreCase = false,
): CharacterNode {
  const otherCase = ignoreCase
    ? ranges.flatMap(([first, last]): CodeRange[] => [
      [Math.max(first, 65) + 32, Math.min(last, 90) + 32],
      [Math.max(first, 97) - 32, Math.min(last, 122) - 32],
    ]).filter(([first, last]) => first <= last)
    : [];
  return { kind: "character", ranges: [...ranges, ...otherCase], negated };
}

export function rangeOf(character: string): CodeRange {
  return [character.charCodeAt(0), character.charCodeAt(0)];
}

/** A negative code stands for the start of the text, which is no character. */
export function hasCode({ ranges, negated }: CharacterNode, code: number): boolean {
  return code >= 0 && ranges.some(([first, last]) => first <= code && code <= last) !== negated;
}
