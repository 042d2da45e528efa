// Follows a request through one site, in Apache's order: the server's rewrites and redirects, the
// access rules of the sections, and then the sections' own rewrites, redirects and index files.

import { and, combine, type Condition, firstMatch, not, or } from "../conditions/condition.ts";
import { automatonFor, pathsLike, pathsMatching, pathStartsWith } from "../conditions/paths.ts";
import { rebase } from "../conditions/regex_subjects.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { mapPaths, RewriteState } from "../server/rewrites.ts";
import { refusalStatus, type Scope, scopeOf, type Step } from "../server/scopes.ts";
import { fileTest, type ServerTranslation, unknown } from "../server/server_translation.ts";
import { accessScopes } from "./access.ts";
import { indexSteps } from "./indexes.ts";
import { type Entrance, Mounts } from "./mounts.ts";
import { filePath, plainPathOf } from "./patterns.ts";
import { flagsOf, isRedirect, readRedirect, refusalOf } from "./refusals.ts";
import { type RewriteContext, type Rewritten, runRewrites } from "./rewrite.ts";
import { afterPassThrough, readSections, type Section } from "./sections.ts";
import { unreadScopes } from "./unread.ts";
import { Variables } from "./variables.ts";

const INHERITED =
  "Inherited rewrite rules are not translated. Repeat them in the inner section, in the order in which they run, and remove this line";

/**
 * `levels` has the directives of the main server, and then those of the virtual host. With `base`
 * they are an `.htaccess` file in that folder.
 */
export function siteScopes(
  levels: readonly (readonly Directive[])[],
  base: string | undefined,
  translation: ServerTranslation,
): Scope[] {
  return new SiteReader(levels, base, translation).scopes;
}

class SiteReader {
  readonly scopes: Scope[];
  readonly #base: string | undefined;
  readonly #translation: ServerTranslation;
  readonly #variables: Variables;
  readonly #mounts: Mounts;
  readonly #rewritten: readonly Rewritten[];
  /** The sections that can hold rewrites and redirects of their own. */
  readonly #sections: readonly Section[];
  readonly #afterEnd: readonly Scope[];

  constructor(
    levels: readonly (readonly Directive[])[],
    base: string | undefined,
    translation: ServerTranslation,
  ) {
    this.#base = base;
    this.#translation = translation;
    const variables = this.#variables = new Variables(translation);
    const mounts = this.#mounts = new Mounts(levels, translation);
    const serverLevels = base === undefined ? levels : [];
    variables.setFromRequest(serverLevels.flat(), true);
    const { steps, rewritten, ended } = runRewrites(
      serverRewrites(serverLevels),
      { matching: ({ tree, source }) => pathsMatching(tree, source) },
      variables,
    );
    this.#rewritten = rewritten;
    variables.onCurrentPath = (condition) => afterPassThrough(condition, rewritten);

    const sections = readSections({ levels, base: base ?? "/", mounts, rewritten }, variables);
    this.#sections = sections.filter(({ kind }) => kind !== "top" || base !== undefined);
    for (const { directives, when } of this.#sections) variables.setFromRequest(directives, when);
    const access = accessScopes(sections, variables);
    // The sections' rewrites are restated for the first path as a whole.
    variables.onCurrentPath = (condition) => condition;
    // The sections' own come after the access rules, but only ever add refusals, so they can go first.
    const rewrites = this.#sectionRewrites(ended);
    const unread = (...kinds: Section["kind"][]): Scope[] =>
      sections.filter(({ kind }) => kinds.includes(kind))
        .flatMap((section) => unreadScopes(section, translation));
    const [inSite, byUrl, byFile] = [
      unread("top"),
      unread("location", "if"),
      unread("directory", "files"),
    ];
    const redirects = [...byUrl, ...this.#serverRedirects(serverLevels).map(scopeOf), ...byFile];
    const answers = [
      ...inSite,
      ...steps.map(scopeOf),
      ...redirects,
      ...rewrites.filter(({ action }) => action === "deny").map(scopeOf),
      ...this.#sectionRedirects(rewrites).map(scopeOf),
    ];
    const guarded = [...inSite, ...byUrl, ...byFile, ...access];
    this.scopes = [
      ...answers,
      ...indexSteps(sections, answers, guarded, translation.solver).map(scopeOf),
      ...access,
    ];
    // The sections are restated for the server's rewrites, which do not run after `END` either.
    this.#afterEnd = rewritten.length > 0 ? [] : [...redirects, ...access];
  }

  #redirectStep(place: Directive, within: Condition): Step {
    const { path } = readRedirect(place);
    const when = and(
      within,
      place.isRead ?? true,
      path === undefined || afterPassThrough(this.#mounts.urlsOf(place, path), this.#rewritten),
    );
    const refusal = refusalOf(place);
    return {
      action: refusal ? "deny" : "allow",
      when,
      place,
      status: refusal && refusalStatus(refusal),
      answers: true,
    };
  }

  /** Those that name no path take their section's, and run before the others. */
  #serverRedirects(levels: readonly (readonly Directive[])[]): Step[] {
    const taken = this.#rewritten.filter(({ kind }) => kind !== "url").map(({ when }) => when);
    const reached = not(or(this.#mounts.proxied, ...taken));
    return [
      ...this.#sections.filter(({ kind }) => kind === "location").toReversed().flatMap((
        { directives, when },
      ) =>
        directives.filter(isSectionWide).map((line) => this.#redirectStep(line, and(reached, when)))
      ),
      ...levels.toReversed().flat().filter(isRedirect).map((line) =>
        this.#redirectStep(line, reached)
      ),
    ];
  }

  #sectionRedirects(rewrites: readonly Step[]): Step[] {
    const refusals: Step[] = [];
    const state = new RewriteState(this.#translation);
    for (const { action, when } of rewrites) {
      if (action === "allow") state.stop(this.#translation.redirected(when));
    }
    for (const { directives, when, kind } of this.#sections.toReversed()) {
      for (const line of directives.filter(isRedirect)) {
        if (kind === "location" && isSectionWide(line)) continue;
        const step = this.#redirectStep(line, when);
        if (step.action === "deny") {
          refusals.push({ ...step, when: state.reaching(step.when) });
        } else state.stop(step.when);
      }
    }
    return refusals;
  }

  /** Of the sections that cover a request, only the last with any rewrite directive runs its rules. */
  #sectionRewrites(ended: Condition): Step[] {
    const sections = this.#sections.filter(({ directives }) =>
      directives.some(({ name }) => name.startsWith("rewrite"))
    );
    const isOn = firstMatch(
      sections.toReversed().flatMap(({ directives, when }) => {
        const engine = engineState(directives);
        return engine === undefined ? [] : [[when, engine] as const];
      }),
    );
    const inherits = sections.flatMap(({ directives }) => directives).find((line) =>
      line.name === "rewriteoptions" && /inherit/i.test(textsOf(line).join()) &&
      (sections.length > 1 || /inheritbefore/i.test(textsOf(line).join()))
    );
    if (inherits) this.#translation.leaveOut(inherits, INHERITED);
    return sections.flatMap((section, at) => {
      const { directives } = section;
      const runs = and(
        section.when,
        not(ended),
        engineState(directives) ?? isOn,
        not(combine("or", sections.slice(at + 1).map(({ when }) => when))),
      );
      return this.#contextsOf(section).flatMap(([entered, context]) => {
        const { steps, rewritten } = runRewrites(directives, context, this.#variables);
        const restarts = rewritten.filter(({ kind }) => kind !== "proxy").map((
          { when, path, place },
        ): Step => {
          const scopes = (): readonly Scope[] =>
            flagsOf(place).has("end") ? this.#afterEnd : this.scopes;
          // A folder's URL without its final slash is redirected before the new path is followed.
          const isFollowed = or(pathsLike([["", "/"]]), fileTest(place, true));
          return {
            action: "deny",
            when: and(when, isFollowed, !inherits || unknown(inherits, INHERITED)),
            place,
            restart: { scopes, path },
          };
        });
        // Inherited rules that run first may end the list.
        const isReached = !inherits || !/before/i.test(textsOf(inherits).join()) ||
          unknown(inherits, INHERITED);
        return [...steps.map((step) => ({ ...step, when: and(isReached, step.when) })), ...restarts]
          .map((step) => ({
            ...step,
            when: and(runs, this.#afterRewrites(and(entered, step.when))),
          }));
      });
    });
  }

  #afterRewrites(condition: Condition): Condition {
    const cases = this.#rewritten.map(({ when, path }) =>
      [when, mapPaths(condition, path)] as const
    );
    return firstMatch([...cases, [true, condition]]);
  }

  /** The rules of a folder see the file's path from there on. */
  #contextsOf({ kind, block, directives }: Section): [Condition, RewriteContext][] {
    const folder = kind === "directory" ? plainPathOf(block) : undefined;
    const entrances: Entrance[] = kind === "top"
      ? [{ when: true, url: this.#base!, inner: "" }]
      : folder
      ? this.#mounts.entrancesOf(`${filePath(folder)}/`)
      : [];
    if (entrances.length === 0) {
      const message =
        "Rules cannot see the file path that a pattern is matched against in this section. " +
        "Keep it on the origin";
      return [[true, {
        matching: (regex, place) =>
          ["", "/a", "/a/b.c"].slice(Number(regex.source === ".")).every((path) =>
            automatonFor(regex).matches(path)
          ) || unknown(place, message),
      }]];
    }
    const rewriteBase = directives.findLast(({ name }) => name === "rewritebase")?.args[0]?.text
      .replace(/\/?$/, "/");
    return entrances.map(({ when, url, inner }) => [and(when, pathStartsWith(url)), {
      matching: ({ tree, source }) => {
        const anywhere = and(pathStartsWith(url), pathsMatching(tree, source));
        const exact = pathsMatching(rebase(tree, inner, url));
        return typeof exact === "object" && "globs" in exact
          ? exact
          : this.#translation.solver.simplest(exact, [anywhere]);
      },
      folder: inner === "" ? url : undefined,
      targetFolder: rewriteBase ?? url,
    }]);
  }
}

function isSectionWide(directive: Directive): boolean {
  return isRedirect(directive) && readRedirect(directive).path === undefined;
}

function engineState(directives: readonly Directive[]): boolean | undefined {
  const line = directives.findLast(({ name }) => name === "rewriteengine");
  return line && textsOf(line).join().toLowerCase() === "on";
}

/** A virtual host has the main server's rules only if one of them asks for that. */
function serverRewrites(
  [main = [], host]: readonly (readonly Directive[])[],
): readonly Directive[] {
  if (!host) return engineState(main) ? main : [];
  const optionsOf = (directives: readonly Directive[]): string =>
    directives.filter(({ name }) => name === "rewriteoptions").flatMap(textsOf).join(" ")
      .toLowerCase();
  const handedDown = /ignoreinherit/.test(optionsOf(host))
    ? ""
    : optionsOf(main).match(/inheritdown\w*/)?.[0];
  const inherits = (optionsOf(host) || optionsOf(main)).match(/\binherit(before)?\b/)?.[0] ??
    handedDown;
  if (!(engineState(host) ?? (inherits && engineState(main)))) return [];
  return !inherits ? host : inherits.endsWith("before") ? [...main, ...host] : [...host, ...main];
}
