import type { Policy } from "../../policy/policy.ts";
import { readRuleText } from "../../policy/size_limits.ts";
import { folderOf, optionsOf, type TranslationOptions } from "../options.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { type IncludeReader, ServerTranslation } from "../server/server_translation.ts";
import { type Site, writeSites } from "../server/sites.ts";
import { START } from "../translation.ts";
import { loadApache, UNREAD } from "./load.ts";
import { siteScopes } from "./site.ts";

/** What an `.htaccess` file cannot hold. */
const SERVER_ONLY =
  /^((directory|location|proxy|proxypass|(script|wsgiscript)?alias)(match)?|virtualhost|(virtual)?documentroot|servername)$/;

const ODD_NAME = "This name is not plain or a wildcard with stars. Spell out its hosts";

/**
 * Translates what an Apache configuration or `.htaccess` file refuses: `Require`, `Order`, `Allow`
 * and `Deny`, and rewrites and redirects with an error, under the sections that they stand in.
 *
 * @example
 * ```ts
 * const policy = fromApache("Require ip 10.1", { base: "/admin/" });
 * policy.decide({ ip: "192.0.2.7", path: "/admin/users" }).allowed; // false
 * ```
 * @throws {PolicyError} With each mistake and, without `partial`, each line that cannot be translated.
 */
export function fromApache(input: string | Uint8Array, options?: TranslationOptions): Policy {
  return translateApache(input, optionsOf(options, "apache"));
}

export function translateApache(
  input: string | Uint8Array,
  { base, partial }: TranslationOptions,
  readIncluded?: IncludeReader,
): Policy {
  const translation = new ServerTranslation(partial, readIncluded);
  const directives = loadApache(readRuleText(input), translation);
  const serverOnly = directives.find(({ name }) => SERVER_ONLY.test(name));
  if (serverOnly && base !== undefined && base !== "/") {
    translation.stop(
      serverOnly,
      "syntax",
      '"base" is for an .htaccess file, and that cannot hold this',
    );
  }
  const isServer = serverOnly || (base === undefined && rewritesWholePaths(directives));
  const folder = isServer ? undefined : folderOf(base ?? "/");

  const hosts = directives.filter(({ name, children }) => name === "virtualhost" && children);
  const main = directives.filter((directive) => !hosts.includes(directive));
  const sites: Site[] = hosts.length === 0
    ? [{
      place: START,
      sockets: [""],
      defaultOn: [],
      names: [],
      scopes: siteScopes([main], folder, translation),
    }]
    : hosts.map((host) => {
      translation.countBlock(host);
      return {
        ...readHost(host),
        scopes: siteScopes([main, host.children!], undefined, translation),
      };
    });
  return writeSites(
    sites,
    'Add "Deny from all" under "Order Deny,Allow", or remove "Require all granted"',
    translation,
  );
}

/** In an `.htaccess` file, a rule's pattern never sees a first slash. */
function rewritesWholePaths(directives: readonly Directive[]): boolean {
  const patterns = directives.filter(({ name }) => name === "rewriterule").map((rule) =>
    textsOf(rule)[0] ?? ""
  );
  return patterns.some((pattern) => /^\^\/(?![?*])/.test(pattern)) &&
    !patterns.some((pattern) => /^\^\(?(\w|\\\.)/.test(pattern)) &&
    !directives.some(({ name }) => name === "rewritebase");
}

/** The first virtual host with a name or alias that matches takes the request. */
function readHost(host: Directive): Omit<Site, "scopes"> {
  const words = host.children!.filter(({ name }) => /^server(name|alias)$/.test(name)).flatMap((
    { args },
  ) => args);
  const names = words.map(({ text }) => text.toLowerCase().replace(/^\w+:\/\/|:\d+$/g, ""));
  const isPlain = (name: string): boolean => /^[\w.*-]+$/.test(name);
  const odd = words.find((_, at) => !isPlain(names[at]));
  // Text that was not read may give it more names.
  const unread = host.children!.find(({ name }) => name === UNREAD);
  return {
    place: host,
    sockets: textsOf(host).map((socket) => socket.replace(/^(_default_|0\.0\.0\.0|\[::\])/, "*")),
    defaultOn: [],
    names: names.filter(isPlain).map((name) => ({ glob: name.split("*"), rank: 0 })),
    doubt: unread
      ? { place: unread, message: unread.args[0].text, rank: 0 }
      : odd && { place: odd, message: ODD_NAME, rank: 0 },
  };
}
