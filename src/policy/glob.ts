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

/** Which spellings of a path are the same path. A `Policy` is one of these. */
export interface PathOptions {
  readonly ignorePathCase?: boolean;
  readonly ignoreFinalSlash?: boolean;
}

/**
 * The plain globs that a rule's paths stand for: `/a/*` also means `/a`, and without regard to a
 * final slash `/a` also means `/a/`.
 */
export function pathGlobs(paths: readonly Glob[], options: PathOptions): Glob[] {
  return [...eachPathGlob(paths, options)].slice();
}

export function* eachPathGlob(paths: readonly Glob[], options: PathOptions): Generator<Glob> {
  for (const path of paths) {
    for (const glob of normalPathGlobs(path, options)) {
      yield glob;
      const end = glob[glob.length - 1];
      const hasTwin = options.ignoreFinalSlash && end !== "" && (glob.length > 1 || end !== "/");
      if (hasTwin) yield glob.with(-1, `${end}/`);
    }
  }
}

/** The one spelling in which a request's path is compared. */
export function normalPathText(path: string, options: PathOptions): string {
  const text = options.ignorePathCase ? foldCase(path) : path;
  const hasSlash = options.ignoreFinalSlash && text.length > 1 && text.endsWith("/");
  return hasSlash ? text.slice(0, -1) : text;
}

/** The globs to compare with `normalPathText`. */
export function normalPathGlobs(path: Glob, options: PathOptions): Glob[] {
  const [glob, folder] = withFolder(normalPath(path, options));
  if (!folder) return [glob];
  // The folder may end in a star too. Then it matches a path whose final slash has been cut off.
  return [glob, ...options.ignoreFinalSlash ? withFolder(folder) : [folder]];
}

function normalPath(path: Glob, options: PathOptions): Glob {
  if (path.length === 1) {
    const text = normalPathText(path[0], options);
    return text === path[0] ? path : [text];
  }
  const glob = options.ignorePathCase ? path.map(foldCase) : path;
  const end = glob[glob.length - 1];
  const hasSlash = options.ignoreFinalSlash && end.endsWith("/");
  return hasSlash ? glob.with(-1, end.slice(0, -1)) : glob;
}

/** The glob and, if it is all that lies in a folder, that folder. */
function withFolder(glob: Glob): Glob[] {
  const folder = glob.at(-2);
  if (glob.at(-1) !== "" || !folder?.endsWith("/")) return [glob];
  return [glob, glob.slice(0, -1).with(-1, folder.slice(0, -1))];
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
