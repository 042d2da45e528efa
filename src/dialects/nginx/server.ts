// Follows a request through one `server`: its own rewrites, the choice of a location, and there the
// rewrites, the access rules and the search for a file.

import { quote } from "../../common/quote.ts";
import { and, type Condition, not, REDIRECTED } from "../conditions/condition.ts";
import { pathsLike } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { type PathMap, rewrittenPaths, UNCHANGED, withFileName } from "../server/rewrites.ts";
import { type Restart, type Scope, scopeOf, type Step } from "../server/scopes.ts";
import { fileTest, indexTest, type ServerTranslation } from "../server/server_translation.ts";
import { replacingPage, staysRefused } from "./error_pages.ts";
import { type Location, orderLocations, readLocations } from "./locations.ts";
import { type Host, Script } from "./script.ts";
import { accessSteps, inherit, lastOf, type Settings, unreadSteps } from "./settings.ts";
import { isOn } from "./survey.ts";
import type { Assigned, Variables } from "./variables.ts";

const CONTENT_HANDLER = /_pass$|^(stub_status|empty_gif|content_by_lua\w*)$/;

export class Server implements Host {
  readonly variables: Variables;
  readonly translation: ServerTranslation;
  readonly scopes: readonly Scope[];
  readonly #block: Directive;
  readonly #located: readonly Scope[];
  readonly #named = new Map<string, readonly Scope[]>();
  readonly #restarts = new Map<string, Restart>();
  readonly #assigned: Assigned;

  constructor(
    block: Directive,
    outer: Settings | undefined,
    variables: Variables,
    translation: ServerTranslation,
  ) {
    this.#block = block;
    this.variables = variables;
    this.translation = translation;
    const settings = inherit(outer, block.children!, translation);
    const script = new Script(block, settings, new Map(), this);
    this.#assigned = variables.afterRedirects(script.assigned, block);
    const locations = readLocations(block, settings, translation);
    const stepsOf = (location: Location): Step[] => this.#locationSteps(location);
    for (const location of locations.filter(({ modifier }) => modifier === "@")) {
      this.#named.set(location.path, [{
        when: true,
        steps: stepsOf(location),
        place: location.block,
      }]);
    }
    const steps = [...this.#fileSteps(block, settings, true), ...accessSteps(settings, block)];
    this.#located = [...orderLocations(locations, stepsOf, translation), {
      when: true,
      steps,
      place: block,
    }];
    this.scopes = [...script.steps.map(scopeOf), ...this.#located];
    this.#reportUnusedNames();
  }

  relocate(path: PathMap): Restart {
    return { scopes: () => this.#located, path };
  }

  onlyAnswers(name: string): boolean {
    const location = this.#block.children!.find(({ args }) => args[0]?.text === name);
    return location?.children?.some(({ name }) => name === "return") ?? false;
  }

  redirect(text: string, place: Directive): Restart {
    return this.#shared(
      text,
      () =>
        text.startsWith("@") ? { scopes: () => this.#named.get(text) ?? [], path: UNCHANGED } : {
          scopes: () => this.scopes,
          path: rewrittenPaths({ place, text }, this.translation.solver),
        },
    );
  }

  /** Many locations lead to the same place, which is then worked out once. */
  #shared(key: string, make: () => Restart): Restart {
    return this.#restarts.get(key) ?? this.#restarts.set(key, make()).get(key)!;
  }

  #reportUnusedNames(): void {
    for (const [name, [{ steps, place }]] of this.#named) {
      for (const step of steps) this.translation.refusals.delete(step.place);
      const hasOwnRefusal = steps.some((step) =>
        step.action === "deny" && step.place.line >= place.line
      );
      if (!hasOwnRefusal || this.#restarts.has(name)) continue;
      const message = `Only an internal redirect reaches ${
        quote(name)
      }, so its refusals are no rules`;
      this.translation.warn(place, "internal-redirect", message);
    }
  }

  #locationSteps({ block, settings }: Location): Step[] {
    const internal = lastOf(settings, "internal");
    const script = new Script(block, settings, this.#assigned, this);
    this.translation.countSteps(block, settings.rules.length);
    const rule = block.children!.find(({ name }) => name === "deny");
    if (
      rule &&
      script.steps.some(({ action, when, answers }) =>
        action === "allow" && answers && when === true
      )
    ) {
      const message =
        'This refuses no request, in nginx or here: "return" and redirects answer before "deny" is checked';
      this.translation.warn(rule, "never-matches", message);
    }
    if (rule && internal) {
      const message =
        "Only an internal redirect or a subrequest reaches this, so it is a rule only " +
        "where a rewrite leads here. Keep it on the origin";
      this.translation.warn(rule, "internal-redirect", message);
    }
    const stays = not(script.rewrittenInPlace);
    const insideIf = block.children!.some(({ name }) => name === "try_files") && script.insideIf;
    return [
      ...unreadSteps(settings.directives.get("include")),
      ...internal ? internalSteps(internal, settings) : [],
      ...this.#limitSteps(block, settings),
      ...script.steps,
      ...this.#fileSteps(block, settings, and(stays, not(insideIf))),
      ...this.#indexSteps(block, settings, and(stays, insideIf), true),
      ...accessSteps(settings, block),
    ];
  }

  /** The methods that `limit_except` limits get its access rules, and skip the location's rewrites. */
  #limitSteps(block: Directive, outer: Settings): Step[] {
    const limit = block.children!.find(({ name, children }) => name === "limit_except" && children);
    if (!limit) return [];
    const methods = textsOf(limit).map((method) => method.toUpperCase());
    if (methods.includes("GET")) methods.push("HEAD");
    const isLimited = not({ kind: "method", methods: [...new Set(methods)] });
    const settings = inherit(outer, limit.children!, this.translation);
    return [
      ...unreadSteps(limit.children),
      ...this.#indexSteps(block, settings, true, true),
      ...accessSteps(settings, limit),
    ]
      .map((step) => ({ ...step, when: and(isLimited, step.when) }));
  }

  /** The internal redirects of `try_files` and `index`, for requests that pass the access rules. */
  #fileSteps(block: Directive, settings: Settings, reached: Condition): Step[] {
    // Those that do not pass may get an error page in place of these refusals.
    const rule = settings.rules.find(({ action }) => action === "deny");
    const when = and(reached, !rule || staysRefused(settings, 403, rule.place));
    const steps: Step[] = [];
    const tried = block.children!.find(({ name }) => name === "try_files");
    const files = tried ? textsOf(tried) : ["$uri", "$uri/", ""];
    const fallback = files.pop() ?? "";
    const triesRequested = files.some((file) => /^\$(uri|fastcgi_script_name)$/.test(file));
    if (tried && !(fallback === "=404" && triesRequested)) {
      const isNowhere = files.every((file) =>
        /^(\/dev\/null|\/?(non-?existe|notexist|does_?not)\w*|_|)$/i.test(file)
      );
      const isMissing = isNowhere || not(fileTest(tried, true));
      const status = Number(/^=([45]\d\d)$/.exec(fallback)?.[1]) || undefined;
      const restart = fallback.startsWith("=") ? undefined : this.redirect(fallback, tried);
      if (status || restart) {
        steps.push({
          action: "deny",
          when: and(when, isMissing, !status || staysRefused(settings, status, tried)),
          place: tried,
          status,
          restart,
        });
      }
    }
    if (!files.includes("$uri/")) return steps;
    const isLastResort = /^(=[45]|$)/.test(fallback) &&
      files.every((file) => /^\$uri\/?$/.test(file));
    return steps.concat(this.#indexSteps(block, settings, when, isLastResort));
  }

  /** `isLastResort` tells that nothing else would serve a folder that has no index file. */
  #indexSteps(
    block: Directive,
    settings: Settings,
    when: Condition,
    isLastResort: boolean,
  ): Step[] {
    if (when === false || block.children!.some(({ name }) => CONTENT_HANDLER.test(name))) return [];
    const lines = settings.directives.get("index");
    const names = lines?.flatMap(textsOf) ?? ["index.html"];
    const autoindex = lastOf(settings, "autoindex");
    // With one name, a folder is either served by that file or not at all.
    const isSure = lines && names.length === 1 && !(autoindex && isOn(autoindex)) && isLastResort &&
      ![403, 404].some((status) => replacingPage(settings, status));
    return names.map((name) => {
      const place = lines?.[0] ?? block;
      const restart = /^\/|\$/.test(name)
        ? this.redirect(name, place)
        : this.#shared(`index ${name}`, () => ({
          scopes: () => this.scopes,
          path: withFileName(name, this.translation.solver),
          isIndex: true,
        }));
      const isUsed = isSure || indexTest(place);
      return { action: "deny", when: and(when, pathsLike([["", "/"]]), isUsed), place, restart };
    });
  }
}

/** A request from outside gets no further, whether or not an error page then serves it. */
function internalSteps(place: Directive, settings: Settings): Step[] {
  const when = not(REDIRECTED);
  return [
    { action: "deny", when: and(when, staysRefused(settings, 404, place)), place, status: 404 },
    { action: "allow", when, place },
  ];
}
