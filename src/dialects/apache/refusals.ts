// Reads the statuses and flags of `Redirect…` and `RewriteRule`.

import { type Directive, textsOf } from "../server/directive.ts";

const STATUS_WORDS: Record<string, number> = {
  permanent: 301,
  temp: 302,
  seeother: 303,
  gone: 410,
};
const LONG_FLAGS: Record<string, string> = {
  chain: "c",
  env: "e",
  forbidden: "f",
  gone: "g",
  last: "l",
  next: "n",
  nocase: "nc",
  nosubreq: "ns",
  ornext: "or",
  passthrough: "pt",
  proxy: "p",
  redirect: "r",
  skip: "s",
};

/** The flags of a `RewriteRule` or `RewriteCond`, by short name in lower case, with their values. */
export function flagsOf(directive: Directive): Map<string, string[]> {
  const flags = new Map<string, string[]>();
  for (const flag of textsOf(directive).slice(2).join("").replace(/^\[|\]$/g, "").split(",")) {
    const [written, ...value] = flag.trim().split("=");
    const name = written.toLowerCase();
    const short = Object.hasOwn(LONG_FLAGS, name) ? LONG_FLAGS[name] : name;
    flags.set(short, [...flags.get(short) ?? [], value.join("=")]);
  }
  return flags;
}

function statusOf(word: string): number | undefined {
  const name = word.toLowerCase();
  return Object.hasOwn(STATUS_WORDS, name)
    ? STATUS_WORDS[name]
    : /^\d+$/.test(name)
    ? Number(name)
    : undefined;
}

/** The status of a `Redirect…`, and its path or pattern unless it covers its whole section. */
export function readRedirect(directive: Directive): { status: number; path?: string } {
  const words = textsOf(directive);
  const given = statusOf(words[0] ?? "");
  const status = given ?? 302;
  const [path, url] = words.slice(given === undefined ? 0 : 1);
  return { status, path: status >= 300 && status < 400 && url === undefined ? undefined : path };
}

export function isRedirect({ name }: Directive): boolean {
  return /^redirect(match|permanent|temp)?$/i.test(name);
}

/** The status that a rule answers with, if it does. */
export function rewriteStatus(flags: ReadonlyMap<string, string[]>): number | undefined {
  if (flags.has("f")) return 403;
  if (flags.has("g")) return 410;
  return flags.has("r") ? statusOf(flags.get("r")![0]) ?? 302 : undefined;
}

/** The status with which the directive refuses requests, if it does. */
export function refusalOf(directive: Directive): number | undefined {
  const status = isRedirect(directive)
    ? readRedirect(directive).status
    : /^rewriterule$/i.test(directive.name)
    ? rewriteStatus(flagsOf(directive))
    : undefined;
  return status! >= 400 && status! < 600 ? status : undefined;
}
