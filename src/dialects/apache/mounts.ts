// Which file a URL leads to: through `ProxyPass`, `Alias` and their kin, or else `DocumentRoot`.

import { and, combine, type Condition, firstMatch, not } from "../conditions/condition.ts";
import { pathIsUnder, pathsMatching } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { mapPaths, movedPaths, type PathMap, rewrittenPaths } from "../server/rewrites.ts";
import type { ServerTranslation } from "../server/server_translation.ts";
import { filePath, plainPathOf, unsetVariable } from "./patterns.ts";

/** URLs that start with `url` lead to the files that start with `file`. */
export interface Mount {
  readonly when: Condition;
  readonly toFile: PathMap;
  readonly plain?: { readonly url: string; readonly file: string };
}

/** A folder of files, as the URLs of one mount reach it. */
export interface Entrance {
  readonly when: Condition;
  /** A URL `url + rest` is the file `inner + rest`, as seen from the folder. */
  readonly url: string;
  readonly inner: string;
}

export class Mounts {
  /** The URLs that go to another server, and so to no file. */
  readonly proxied: Condition;
  readonly aliases: readonly Mount[];
  readonly root: Mount | undefined;
  readonly #translation: ServerTranslation;

  /** `levels` has the directives of the main server, and then those of the virtual host. */
  constructor(levels: readonly (readonly Directive[])[], translation: ServerTranslation) {
    this.#translation = translation;
    const inOrder = (all: readonly (readonly Directive[])[], name: RegExp): Directive[] =>
      all.flat().flatMap(withOwnPath).filter((directive) => name.test(directive.name));
    this.proxied = firstMatch(
      inOrder(levels, /^proxypass(match)?$/).map((
        line,
      ) => [this.urlsOf(line, textsOf(line)[0]), textsOf(line)[1] !== "!"]),
    );
    this.aliases = inOrder(levels.toReversed(), /^(script|wsgiscript)?alias(match)?$/).map((line) =>
      this.#readAlias(line)
    );
    const root = inOrder(levels, /^(virtual)?documentroot$/).at(-1);
    this.root = root && this.#mount(root, true, "/", `${filePath(textsOf(root)[0] ?? "")}/`);
  }

  /** The URLs that the path or pattern of an `Alias`, `Redirect` or `ProxyPass` covers. */
  urlsOf(line: Directive, text = ""): Condition {
    if (text.includes("${")) {
      return unsetVariable(line, text);
    }
    const urls = line.name.endsWith("match")
      ? this.#translation.withRegex(
        line,
        text,
        false,
        ({ tree, source }) => pathsMatching(tree, source),
      )
      : pathIsUnder(text.replace(/\/+/g, "/"));
    return and(line.isRead ?? true, urls);
  }

  /** The URLs whose file meets a condition. `outside` is the answer where no file is known. */
  urlsOfFiles(files: Condition, outside: Condition, usesAliases = true): Condition {
    const mounts = [...usesAliases ? this.aliases : [], ...this.root ? [this.root] : []];
    const cases = mounts.map(({ when, toFile }) => [when, mapPaths(files, toFile)] as const);
    return and(!usesAliases || not(this.proxied), firstMatch([...cases, [true, outside]]));
  }

  /** The folders that mounts lead to. */
  get folders(): string[] {
    return [...this.aliases, this.root].flatMap((mount) =>
      mount?.plain ? filePath(mount.plain.file) : []
    );
  }

  entrancesOf(folder: string): Entrance[] {
    const mounts = [...this.aliases, ...this.root ? [this.root] : []];
    return mounts.flatMap(({ when: matches, plain }, at) => {
      if (!plain) return [];
      const when = and(matches, not(combine("or", mounts.slice(0, at).map(({ when }) => when))));
      const [url, file] = [plain.url, plain.file].map((path) =>
        path.endsWith("/") ? path : `${path}/`
      );
      if (folder.startsWith(file)) return { when, url: url + folder.slice(file.length), inner: "" };
      return file.startsWith(folder) ? { when, url, inner: file.slice(folder.length) } : [];
    });
  }

  #readAlias(line: Directive): Mount {
    const [url = "", file] = textsOf(line);
    const when = this.urlsOf(line, url);
    if (file === undefined) {
      this.#translation.problem(line, "syntax", "Expected a URL path and a file path");
    }
    if (line.name.endsWith("match")) {
      const target = { place: line, text: `/${file}`.replace(/\/+/g, "/"), pattern: url };
      return { when, toFile: rewrittenPaths(target, this.#translation.solver) };
    }
    // Apache joins the two as they are, so a final slash on the URL alone runs names together.
    const keepsSlash = url.endsWith("/") && (file?.endsWith("/") || line.name.startsWith("wsgi"));
    return this.#mount(line, when, url, filePath(file ?? "") + (keepsSlash ? "/" : ""));
  }

  #mount(line: Directive, when: Condition, url: string, file: string): Mount {
    if (line.name === "virtualdocumentroot" && file.includes("%")) {
      return {
        when,
        toFile: rewrittenPaths(
          { place: line, text: `${file.replace(/%[-\d.+p]+/g, "$$0")}$0` },
          this.#translation.solver,
        ),
      };
    }
    return {
      when,
      toFile: movedPaths(url, file, line, this.#translation.solver),
      plain: { url, file },
    };
  }
}

/** Inside <Location>, these directives leave out the path. This puts it back. */
function withOwnPath(directive: Directive): Directive[] {
  if (directive.name !== "location" && directive.name !== "locationmatch") return [directive];
  const suffix = plainPathOf(directive) === undefined ? "match" : "";
  return directive.children!.filter(({ name }) => /^(proxypass|(script)?alias)/.test(name)).map((
    child,
  ) => ({
    ...child,
    name: child.name.replace(/match$/, "") + suffix,
    args: [directive.args.at(-1)!, ...child.args],
    isRead: and(directive.isRead ?? true, child.isRead ?? true),
  }));
}
