// Turns the simple regular expressions of most `location ~` blocks into globs.

import type { Glob } from "../../policy/glob.ts";

const MAX_EXPRESSION_LENGTH = 512;
const MAX_GLOBS = 64;

/** Stands for `.*` until the globs are split. */
const STAR = "\0";
/** `.*`, or else a literal character or `(a|b)`, perhaps with `?`. */
const ITEM =
  /\.\*|(?:([\w/~@:=&!,;%-]|\\[^\w\0])|\((?:\?:)?((?:[\w/~@:=&!,;%|-]|\\[^\w\0])*)\))(\?)?/y;

/**
 * The globs that match the same paths, or `undefined` if the expression has more than anchors,
 * literal text, `.*`, `(a|b)` and `?`.
 */
export function regexPaths(expression: string): Glob[] | undefined {
  if (expression.length > MAX_EXPRESSION_LENGTH || expression.includes("\\|")) return undefined;
  const isAnchored = expression.startsWith("^");
  let texts = [isAnchored ? "" : STAR];
  let at = isAnchored ? 1 : 0;
  while (at < expression.length && expression.slice(at) !== "$") {
    ITEM.lastIndex = at;
    const [item, character, choice, optional] = ITEM.exec(expression) ?? [];
    if (item === undefined) return undefined;
    const options = item === ".*"
      ? [STAR]
      : (character ?? choice).replace(/\\(.)/g, "$1").split("|");
    if (optional) options.push("");
    texts = texts.flatMap((text) => options.map((option) => text + option));
    if (texts.length > MAX_GLOBS) return undefined;
    at += item.length;
  }
  const end = at < expression.length ? "" : STAR;
  const globs = texts.map((text) => (text + end).split(new RegExp(`${STAR}+`)));
  return globs.every(([start, next]) => start[0] === "/" || (start === "" && next !== undefined))
    ? globs
    : undefined;
}
