// Writes the tree of a pattern as a regular expression or, if it is simple enough, as globs.

import type { Glob } from "../../policy/glob.ts";
import {
  type CharacterNode,
  type CodeRange,
  hasCode,
  type PatternNode,
} from "../../policy/patterns/tree.ts";

const MAX_GLOBS = 64;

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&").replace(/[^ !#-~\xa0-\uffff]/g, hexEscape);
}

/** A shell pattern as a regular expression. No wildcard matches a slash. */
export function wildcardRegex(pattern: string): string {
  return pattern.replace(/\[[!^]?[^\]]+\]|\\?[^]/g, (part) => {
    if (part === "*") return "[^/]*";
    if (part === "?") return "[^/]";
    return part.length > 2 ? part.replace(/^\[[!^]/, "[^/") : escapeRegex(part.at(-1)!);
  });
}

/** Escapes what cannot stand between the quotes of a rule. */
export function quotable(source: string): string {
  return source.replace(
    /\\?([^ !#-~\xa0-\uffff])|\\./gs,
    (whole, character) => character ? hexEscape(character) : whole,
  );
}

function hexEscape(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

export function* nodesIn(node: PatternNode): Generator<PatternNode> {
  yield node;
  if ("item" in node) yield* nodesIn(node.item);
  if ("items" in node) { for (const item of node.items) yield* nodesIn(item); }
}

/** The one character that a node matches, if there is only one. */
export function literalOf(node: PatternNode): string | undefined {
  if (node.kind !== "character" || node.negated || node.ranges.length !== 1) return undefined;
  const [[first, last]] = node.ranges;
  return first === last ? String.fromCharCode(first) : undefined;
}

export function printRegex(tree: PatternNode): string {
  const sets = [...nodesIn(tree)].filter((node) => node.kind === "character");
  const isLetter = ([first, last]: CodeRange): boolean => first >= 65 && last <= 90;
  const letters = Array.from({ length: 26 }, (_, at) => 65 + at);
  const ignoresCase = sets.some(({ ranges }) => ranges.some(isLetter)) &&
    sets.every((set) => letters.every((code) => hasCode(set, code) === hasCode(set, code + 32)));

  const print = (node: PatternNode, parent?: "sequence" | "repeat"): string => {
    switch (node.kind) {
      case "start":
        return "^";
      case "end":
        return "$";
      case "character":
        return printSet({
          ...node,
          ranges: node.ranges.filter((r) => !ignoresCase || !isLetter(r)),
        });
      case "ahead":
      case "behind":
        return `(?${node.kind === "behind" ? "<" : ""}${node.negated ? "!" : "="}${
          print(node.item)
        })`;
      case "repeat": {
        const text = print(node.item, "repeat") + printCount(node.min, node.max);
        return parent === "repeat" ? `(${text})` : text;
      }
    }
    if (node.items.length === 1) return print(node.items[0], parent);
    if (node.kind === "sequence") {
      const text = node.items.map((item) => print(item, "sequence")).join("");
      return parent === "repeat" ? `(${text})` : text;
    }
    if (node.items.length === 0) return "(?!)";
    const text = node.items.map((item) => print(item)).join("|");
    return parent ? `(${text})` : text;
  };
  return (ignoresCase ? "(?i)" : "") + (print(tree) || "()");
}

function printSet(node: CharacterNode): string {
  const literal = literalOf(node);
  if (literal) return escapeRegex(literal);
  if (node.ranges.length === 0) return node.negated ? "." : "(?!)";
  const escape = (code: number): string =>
    code === 45 ? "\\-" : escapeRegex(String.fromCharCode(code));
  const ranges = node.ranges.map(([first, last]) =>
    first === last ? escape(first) : `${escape(first)}-${escape(last)}`
  );
  return `[${node.negated ? "^" : ""}${[...new Set(ranges)].join("")}]`;
}

function printCount(min: number, max: number): string {
  if (max === Infinity) return ["*", "+"][min] ?? `{${min},}`;
  return min === max ? `{${min}}` : min === 0 && max === 1 ? "?" : `{${min},${max}}`;
}

/** While a tree is expanded, these stand for `.*`, `^` and `$`. */
const STAR = "\ufdd0";
const START = "\ufdd1";
const END = "\ufdd2";

/** The globs for the texts in which the pattern is found, if it has only text, choices and `.*`. */
export function toGlobs(tree: PatternNode): Glob[] | undefined {
  const texts = expand(tree)?.flatMap((found) => {
    const text = (STAR + found + STAR)
      .replace(/^[\ufdd0\ufdd1]*\ufdd1/, "")
      .replace(/\ufdd2[\ufdd0\ufdd2]*$/, "");
    if (/[\ufdd1\ufdd2]/.test(text)) return /^[\ufdd0-\ufdd2]*$/.test(text) ? "" : [];
    return text.replace(/\ufdd0+/g, STAR);
  });
  return texts && [...new Set(texts)].map((text) => text.split(STAR));
}

function expand(node: PatternNode): string[] | undefined {
  if (node.kind === "start") return [START];
  if (node.kind === "end") return [END];
  if (node.kind === "repeat") {
    const { item, min, max } = node;
    const isAny = item.kind === "character" && item.negated && item.ranges.length === 0;
    if (min === 0 && max === Infinity && isAny) return [STAR];
    return min === 0 && max === 1 ? expand(item)?.concat("") : undefined;
  }
  if (!("items" in node)) {
    const literal = literalOf(node);
    return literal && literal < STAR ? [literal] : undefined;
  }
  let texts = node.kind === "sequence" ? [""] : [];
  for (const item of node.items) {
    const options = expand(item);
    if (!options) return undefined;
    texts = node.kind === "choice"
      ? texts.concat(options)
      : texts.flatMap((text) => options.map((option) => text + option));
    if (texts.length > MAX_GLOBS) return undefined;
  }
  return texts;
}
