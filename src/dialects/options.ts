import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";

/** How to translate the configuration of a web server. */
export interface TranslationOptions {
  /** For Apache: the URL path of the folder that an `.htaccess` file is in, such as `/admin/`. */
  readonly base?: string;
  /**
   * For nginx and Apache: leave out what rules cannot express, instead of throwing. Each such line,
   * and each refusal that it might lift, is then a `left-out` warning. If that is every refusal, the
   * policy is empty and has the warning `all-left-out`.
   */
  readonly partial?: boolean;
}

/** Checks the options. One that was dropped in silence would put rules on the wrong paths. */
export function optionsOf(
  options: TranslationOptions | undefined,
  format: string,
): TranslationOptions {
  // `texts.map(fromNginx)` passes an index here.
  if (options === undefined || options === null || typeof options === "number") return {};
  const usable = format === "apache" ? ["base", "partial"] : format === "nginx" ? ["partial"] : [];
  const fail = (message: string): never => {
    throw new IPGateError("bad-option", message);
  };
  if (typeof options !== "object") fail('Expected options such as { base: "/admin/" }');
  for (const [name, value] of Object.entries(options)) {
    if (name !== "base" && name !== "partial") {
      fail(`Unknown option ${quote(name)}${suggest(name, ["base", "partial"])}`);
    } else if (value !== undefined && value !== false && !usable.includes(name)) {
      fail(`The format ${format} has no option "${name}"`);
    }
  }
  const { base, partial = false } = options;
  if (typeof partial !== "boolean") fail('"partial" must be true or false');
  if (base !== undefined && (typeof base !== "string" || !isFolder(base))) {
    fail(`"base" must be the URL path of a folder, such as "/admin/", not ${quote(String(base))}`);
  }
  return options;
}

function isFolder(path: string): boolean {
  return path.startsWith("/") && path.length <= 1024 &&
    !/\/\/|\/\.\.?(\/|$)|[?#*\\\0]|\/\.htaccess$/.test(path);
}

/** The folder with its final slash, decoded as rules hold paths. */
export function folderOf(base: string): string {
  const folder = base.endsWith("/") ? base : `${base}/`;
  try {
    return decodeURI(folder);
  } catch {
    return folder;
  }
}
