// Apache follows a path only as far as its folders exist, and matches sections against that much.
// So <Files a.sql> does not cover /index.php/a.sql, nor /missing/a.sql, which a rewrite may serve.

import { END } from "../../policy/patterns/tree.ts";
import { and, type Condition, not, or, replaceTests } from "../conditions/condition.ts";
import { pathsLike, pathsMatching, readRegex } from "../conditions/paths.ts";
import { literal, lookahead, mapTree } from "../conditions/regex_subjects.ts";
import { escapeRegex } from "../conditions/regex_text.ts";
import { descendants, type Directive } from "../server/directive.ts";
import { type ServerTranslation, unknown } from "../server/server_translation.ts";
import { filePath, mayGrant, plainPathOf, SCRIPT_ENDINGS } from "./patterns.ts";
import { isRedirect, refusalOf } from "./refusals.ts";
import type { SiteLayout } from "./sections.ts";

const STOPS_SHORT = "This does not cover a path below a script or a missing folder, and rules " +
  "cannot see which files exist. Keep it on the origin, or name the paths to close in a rule";

/** Whether anything but a file could answer a request. */
export function hasOtherHandler(directives: readonly Directive[]): boolean {
  return descendants(directives).some(({ name }) =>
    /^(rewriterule|fallbackresource|sethandler|proxypass\w*|\w*scriptalias\w*)$/.test(name)
  );
}

export class FileWalk {
  /** The file paths whose walk may end early, in a request that is served all the same. */
  readonly #mayStopShort: Condition;

  /** The folders that the text names are taken to exist. A whole translation takes all to. */
  constructor(
    { levels, base, mounts }: SiteLayout,
    folders: readonly Directive[],
    { isPartial }: ServerTranslation,
  ) {
    const named = folders.flatMap((block) => plainPathOf(block) ?? []).map(filePath);
    const known = [...new Set([filePath(base), ...mounts.folders, ...named])];
    const isInKnown = (folder: string): Condition => {
      const { tree, source } = readRegex(`^${escapeRegex(folder)}(/[^/]*)?$`);
      return pathsMatching(tree, source);
    };
    const all = levels.flat();
    const servesMissing = hasOtherHandler(all) ||
      descendants(all).some((line) => isRedirect(line) && !refusalOf(line) && !all.includes(line));
    this.#mayStopShort = isPartial && (
      servesMissing
        ? not(or(...known.map(isInKnown)))
        : pathsLike(SCRIPT_ENDINGS.map((ending) => ["", `${ending}/`, ""]))
    );
  }

  /** Casts doubt on the file paths that a section for a name or a pattern covers. */
  narrow(block: Directive, files: Condition): Condition {
    const isFolder = block.name.startsWith("directory") && plainPathOf(block) !== undefined;
    if (this.#mayStopShort === false || files === true || isFolder) return files;
    const stopsShort = and(this.#mayStopShort, unknown(block, STOPS_SHORT));
    // Where the walk ends, it may meet a name that the rest of the path hides.
    const onTheWay = mayGrant(block) &&
      replaceTests(files, (test) =>
        test.kind !== "path" ? test : pathsMatching(
          mapTree(test.tree, (node) => node === END ? lookahead(literal("/")) : node),
        ));
    return or(and(files, not(stopsShort)), and(stopsShort, onTheWay));
  }
}
