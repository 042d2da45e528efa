// Follows a request through one `server`: its own rewrites, the choice of a location, and there the
// rewrites, the access rules and the search for a file.

import { quote } from "../../common/quote.ts";
import { and, type Condition, not, REDIRECTED } from "../conditions/condition.ts";
import { pathsLike } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { type PathMap, rewrittenPaths, UNCHANGED, withFileName } from "../server/rewrites.ts";
import { type Restart, type Scope, scopeOf, type Step } from "../server/scopes.ts";
import { fileTest, indexTest, type ServerTranslation } from "../server/server_translation.ts";
import { type Location, orderLocations, readLocations } from "./locations.ts";
import { type Host, Script } from "./script.ts";
import { accessSteps, inherit, lastOf, type Settings } from "./settings.ts";
import { isOn } from "./survey.ts";
import type { Assigned, Variables } from "./variables.ts";

const CONTENT_HANDLER = /_pass$|^(stub_status|empty_gif|content_by_lua\w*)$/;

export class Server implements Host {
  readonly variables: Variables;
  readonly translation: ServerTranslation;
  readonly scopes: readonly Scope[];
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
    this.variables = variables;
    this.translation = translation;
    const settings = inherit(outer, block.children!, translation);
    const script = new Script(block, settings, new Map(), this);
    this.#assigned = script.assigned;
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
    return [
      ...internal
        ? [{ action: "deny", when: not(REDIRECTED), place: internal, status: 404 } as const]
        : [],
      ...this.#limitSteps(block, settings),
      ...script.steps,
      ...this.#fileSteps(block, settings, not(script.rewrittenInPlace)),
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
    return [...this.#indexSteps(block, outer, true, true), ...accessSteps(settings, limit)]
      .map((step) => ({ ...step, when: and(isLimited, step.when) }));
  }

  /** The internal redirects of `try_files` and `index`, for requests that pass the access rules. */
  #fileSteps(block: Directive, settings: Settings, when: Condition): Step[] {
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
        steps.push({ action: "deny", when: and(when, isMissing), place: tried, status, restart });
      }
    }
    if (!files.includes("$uri/")) return steps;
    return steps.concat(this.#indexSteps(block, settings, when, /^(=|$)/.test(fallback)));
  }

  /** `isLastResort` tells that nothing else would serve a folder that has no index file. */
  #indexSteps(
    block: Directive,
    settings: Settings,
    when: Condition,
    isLastResort: boolean,
  ): Step[] {
    if (block.children!.some(({ name }) => CONTENT_HANDLER.test(name))) return [];
    const lines = settings.directives.get("index");
    const names = lines?.flatMap(textsOf) ?? ["index.html"];
    const autoindex = lastOf(settings, "autoindex");
    // With one name, a folder is either served by that file or not at all.
    const isSure = lines && names.length === 1 && !(autoindex && isOn(autoindex)) && isLastResort;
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
