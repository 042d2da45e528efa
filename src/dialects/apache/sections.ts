// Lists the sections of a site in the order in which Apache merges them, each with the requests that
// it covers: <Directory> from the shortest, <DirectoryMatch>, <Files>, <Location>, and <If>.

import { quote } from "../../common/quote.ts";
import { and, type Condition, firstMatch, not, or, testsIn } from "../conditions/condition.ts";
import { pathIsUnder } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { mapPaths } from "../server/rewrites.ts";
import { unknown } from "../server/server_translation.ts";
import { START } from "../translation.ts";
import { readExpression } from "./expressions.ts";
import { FileWalk } from "./file_walk.ts";
import type { Mounts } from "./mounts.ts";
import { filePath, isRegexSection, pathsOfSection, plainPathOf } from "./patterns.ts";
import { expressionOf } from "./require.ts";
import type { Rewritten } from "./rewrite.ts";
import type { Variables } from "./variables.ts";

export interface Section {
  readonly kind: "top" | "directory" | "files" | "location" | "if";
  readonly block: Directive;
  readonly when: Condition;
  readonly directives: readonly Directive[];
  /** What to tell the operator if it has rules and covers no request. */
  readonly whyUnreached?: string;
}

export interface SiteLayout {
  /** The directives of the main server, and then those of the virtual host. */
  readonly levels: readonly (readonly Directive[])[];
  /** The URL folder that directives outside any section hold for. */
  readonly base: string;
  readonly mounts: Mounts;
  /** The rewrites that run before any section applies. */
  readonly rewritten: readonly Rewritten[];
}

/** Folders that are commonly served through another file than the one that guards them. */
const SERVED_ELSEWHERE = /^\/(var\/www|srv|home|usr\/lib\/cgi-bin)\b/;
const NO_URL = 'No "DocumentRoot" or "Alias" in this text leads to this folder';
const NESTED = { top: /./, directory: /^files/, files: /^$/, location: /^$/, if: /^$/ };

export function readSections(layout: SiteLayout, variables: Variables): Section[] {
  const { translation } = variables;
  const { levels, base, mounts, rewritten } = layout;
  const section = (kind: Section["kind"], block: Directive, when: Condition): Section => {
    for (const child of block.children!) {
      if (
        !child.children || /^(if|else|limit|require)/.test(child.name) ||
        NESTED[kind].test(child.name)
      ) continue;
      translation.problem(
        child,
        "syntax",
        `The section ${quote(child.name)} cannot stand inside this one`,
      );
    }
    return { kind, block, when: and(block.isRead ?? true, when), directives: block.children! };
  };
  const inside = (directives: readonly Directive[], name: RegExp): Directive[] =>
    directives.filter((block) => block.children && name.test(block.name));
  const simplified = (when: Condition, candidates: Condition[] = []): Condition =>
    testsIn(when).length > 1
      ? translation.solver.simplest(translation.solver.simplify(when), candidates)
      : when;
  const urlsOfFiles = (files: Condition, outside: Condition): Condition =>
    firstMatch([
      ...rewritten.map(({ when, path, kind }) => {
        const there = kind === "file"
          ? files
          : kind !== "proxy" && mounts.urlsOfFiles(files, outside, kind === "url");
        return [when, mapPaths(there, path)] as const;
      }),
      [true, mounts.urlsOfFiles(files, outside)],
    ]);

  const tops = levels.map((children) =>
    section(
      "top",
      { name: "", args: [], children: [...children], ...START },
      pathIsUnder(base.slice(0, -1) || "/"),
    )
  );
  const folders = inside(levels.flat(), /^directory/);
  const closesRoot = folders.some((block) => filePath(textsOf(block).join()) === "");
  const walk = new FileWalk(layout, folders, translation);
  const directories = folders.sort((a, b) => depthOf(a) - depthOf(b)).map((block) => {
    const files = pathsOfSection(block, translation);
    const path = plainPathOf(block);
    const isAliased = mounts.urlsOfFiles(files, false) !== false;
    // Without a DocumentRoot, a folder that no alias leads to is either the site itself or unused.
    const mayBeRoot = !isAliased &&
      (mounts.aliases.length === 0 || closesRoot || SERVED_ELSEWHERE.test(path ?? ""));
    const outside = files === true ||
      (mayBeRoot && unknown(block, `${NO_URL}. Add that line from the server's configuration`));
    const whyUnreached =
      `${NO_URL}, so its rules are not translated. If a link does, add an "Alias" for that URL`;
    return {
      ...section("directory", block, simplified(urlsOfFiles(walk.narrow(block, files), outside))),
      whyUnreached,
    };
  });
  const files = [...tops, ...directories].flatMap((outer) =>
    inside(outer.directives, /^files/).map((block) => {
      const names = walk.narrow(block, pathsOfSection(block, translation));
      const when = and(outer.when, simplified(urlsOfFiles(names, names), [names]));
      return {
        ...section("files", block, when),
        whyUnreached: outer.when === false ? outer.whyUnreached : undefined,
      };
    })
  );
  const locations = inside(levels.flat(), /^location/).map((block) =>
    section("location", block, afterPassThrough(pathsOfSection(block, translation), rewritten))
  );
  const proxies = inside(levels.flat(), /^proxy/).map((block) => {
    const isAll = textsOf(block).join() === "*";
    const proxied = or(
      mounts.proxied,
      ...rewritten.map(({ when, kind }) => kind === "proxy" && when),
    );
    const message =
      "Rules cannot see where a request is passed on to. Give these rules to a <Location> for the " +
      "URLs that lead there, above every other <Location> so that it overrides none";
    const whyUnreached =
      'No "ProxyPass" in this text leads here, so these rules are not translated';
    return {
      ...section("location", block, and(proxied, isAll || unknown(block, message))),
      whyUnreached,
    };
  });

  const all: Section[] = [...tops, ...directories, ...proxies, ...files, ...locations];
  // The loop also visits what it adds, which finds an <If> inside an <If>.
  for (const outer of all) {
    if (outer.kind !== "top") translation.countBlock(outer.block);
    let taken: Condition = false;
    for (const block of inside(outer.directives, /^(if|elseif|else)$/)) {
      if (block.name === "if") taken = false;
      const holds = block.name === "else" ||
        readExpression(expressionOf(block.args), block, variables);
      all.push(section("if", block, and(outer.when, not(taken), holds)));
      taken = or(taken, and(block.isRead ?? true, holds));
    }
  }
  return all;
}

/** Sections for URLs see a rewritten path only if the rewrite has the flag `PT`. */
export function afterPassThrough(urls: Condition, rewritten: readonly Rewritten[]): Condition {
  const passed = rewritten.filter(({ kind }) => kind === "url");
  return firstMatch([...passed.map(({ when, path }) => [when, mapPaths(urls, path)] as const), [
    true,
    urls,
  ]]);
}

function depthOf(block: Directive): number {
  const slashes =
    (isRegexSection(block) ? block.args.at(-1)?.text ?? "" : filePath(textsOf(block).join())).split(
      "/",
    ).length;
  return slashes + (isRegexSection(block) ? 10_000 : 0);
}
