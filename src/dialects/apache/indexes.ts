import { and, combine, type Condition, forMethod, not, or } from "../conditions/condition.ts";
import { pathsLike } from "../conditions/paths.ts";
import type { Solver } from "../conditions/solver.ts";
import { textsOf } from "../server/directive.ts";
import { mapPaths, rewrittenPaths, withFileName } from "../server/rewrites.ts";
import type { Scope, Step } from "../server/scopes.ts";
import { indexTest } from "../server/server_translation.ts";
import { START } from "../translation.ts";
import { hasOtherHandler } from "./file_walk.ts";
import type { Section } from "./sections.ts";

const USUAL_INDEXES = ["index.html", "index.php"];

/** A request for a folder is refused if its index file is. */
export function indexSteps(
  sections: readonly Section[],
  answers: Scope[],
  access: Scope[],
  solver: Solver,
): Step[] {
  const isOnlyWay = !hasOtherHandler(sections.flatMap(({ directives }) => directives));
  const steps: Step[] = [];
  let open: Condition = pathsLike([["", "/"]]);
  for (
    const { directives, when } of [...sections.toReversed(), {
      directives: undefined,
      when: true,
    }]
  ) {
    const lines = directives?.filter(({ name }) => name === "directoryindex");
    if (lines?.length === 0) continue;
    const names = lines?.flatMap(textsOf).filter((name) => name !== "disabled") ?? USUAL_INDEXES;
    const place = lines?.[0] ?? START;
    for (const name of names) {
      const path = name.startsWith("/")
        ? rewrittenPaths({ place, text: name }, solver)
        : withFileName(name, solver);
      const isUsed = and(
        open,
        when,
        (names.length === 1 && isOnlyWay && !lines?.some(({ isRead }) => isRead)) ||
          indexTest(place),
      );
      // Apache checks access again only if other sections cover the file than its folder.
      const differs = combine(
        "or",
        sections.map(({ when: covers }) => {
          const coversFile = forMethod("GET", mapPaths(covers, path));
          return coversFile !== covers &&
            or(and(covers, not(coversFile)), and(coversFile, not(covers)));
        }),
      );
      for (const [scopes, applies] of [[answers, true], [access, differs]] as const) {
        steps.push({
          action: "deny",
          when: and(isUsed, applies),
          place,
          restart: { scopes: () => scopes, path, method: "GET", isIndex: !name.startsWith("/") },
        });
      }
    }
    open = and(open, not(when));
  }
  return steps;
}
