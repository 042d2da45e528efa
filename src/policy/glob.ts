/** The literal pieces between the stars of a pattern. One piece alone is an exact text. */
export type Glob = readonly string[];

/** Taking the leftmost place for each piece is always right, so this never backtracks. */
export function globMatches(glob: Glob, text: string): boolean {
  const last = glob.length - 1;
  if (last === 0) return text === glob[0];
  if (!text.startsWith(glob[0]) || !text.endsWith(glob[last])) return false;
  let at = glob[0].length;
  for (let piece = 1; piece < last; piece++) {
    const found = text.indexOf(glob[piece], at);
    if (found < 0) return false;
    at = found + glob[piece].length;
  }
  return at <= text.length - glob[last].length;
}

/** The plain globs that a rule's paths stand for: `/a/*` also means `/a`. */
export function pathGlobs(paths: readonly Glob[], ignoreCase: boolean): Glob[] {
  return paths.flatMap((written) => {
    const glob = ignoreCase ? written.map(foldCase) : written;
    const folder = glob.at(-2);
    if (glob.at(-1) !== "" || !folder?.endsWith("/")) return [glob];
    return [glob, [...glob.slice(0, -2), folder.slice(0, -1)]];
  });
}

const NON_ASCII = /[^ -~]/;

/** Going through upper case also folds letters, like the long s, that some origins take for ASCII. */
export function foldCase(text: string): string {
  if (!NON_ASCII.test(text)) return text.toLowerCase();
  return text.toUpperCase().toLowerCase().replaceAll("ς", "σ");
}

/** A host or client name in lower case, without a port or a final dot. */
export function plainHost(host: string): string {
  const port = host.indexOf(":", host.startsWith("[") ? host.indexOf("]") : 0);
  let end = port < 0 ? host.length : port;
  while (host[end - 1] === ".") end--;
  return host.slice(0, end).toLowerCase();
}
