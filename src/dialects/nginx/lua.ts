/** Lua's comments and strings, in which braces do not count, and the braces. */
const TOKEN =
  /(?:--)?\[(=*)\[[^]*?(?:\]\1\]|$)|--.*|"(?:\\[^]|[^"\\\n])*"?|'(?:\\[^]|[^'\\\n])*'?|[{}]/g;

/** Where the brace stands that ends the block of Lua code at `start`. */
export function endOfLua(source: string, start: number): number {
  TOKEN.lastIndex = start;
  let depth = 1;
  for (let match; (match = TOKEN.exec(source));) {
    if (match[0] === "{") depth++;
    else if (match[0] === "}" && --depth === 0) return match.index;
  }
  return source.length;
}
