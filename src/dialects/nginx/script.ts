// The directives of nginx's rewrite module: `if`, `return`, `rewrite`, `break` and `set`. They run
// in the order written, and before `allow` and `deny`.

import { quote } from "../../common/quote.ts";
import { and, type Condition, not, or } from "../conditions/condition.ts";
import { pathsMatching } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { mapPaths, type PathMap, RewriteState, UNCHANGED } from "../server/rewrites.ts";
import { refusalStatus, type Restart, type Step } from "../server/scopes.ts";
import { type ServerTranslation, unknown } from "../server/server_translation.ts";
import { assign, type Variable } from "../server/variables.ts";
import type { Settings } from "./settings.ts";
import { type Assigned, variableName, type Variables } from "./variables.ts";

/** The server that a script is part of. */
export interface Host {
  readonly variables: Variables;
  readonly translation: ServerTranslation;
  /** Looks for a location again, as after a rewrite. */
  relocate(path: PathMap): Restart;
  /** Redirects internally, to a path or a named location. */
  redirect(target: string, directive: Directive): Restart;
}

const URL_START = /^(https?:\/\/|\$scheme)/;

export class Script {
  readonly steps: Step[] = [];
  readonly assigned: Map<string, Variable>;
  /** Where a rewrite has changed the path, and the request stays in its location. */
  rewrittenInPlace: Condition = false;
  readonly #host: Host;
  readonly #settings: Settings;
  readonly #isLocation: boolean;
  readonly #state: RewriteState;

  constructor(block: Directive, settings: Settings, assigned: Assigned, host: Host) {
    this.assigned = new Map(assigned);
    this.#host = host;
    this.#settings = settings;
    this.#isLocation = block.name === "location";
    this.#state = new RewriteState(host.translation);
    this.#run(block.children!, true);
    const { changed, path } = this.#state;
    this.#restart(and(changed, not(this.rewrittenInPlace)), block, host.relocate(path));
  }

  /** `within` is where the enclosing `if` holds, as a condition on the path that was asked for. */
  #run(directives: readonly Directive[], within: Condition): void {
    const state = this.#state;
    const { variables } = this.#host;
    for (const directive of directives) {
      const [first = "", second = ""] = textsOf(directive);
      if (directive.name === "if" && directive.children) {
        const holds = mapPaths(variables.readCondition(directive, this.assigned), state.path);
        // A map keeps the value that it had before an internal redirect, and a server's `if` runs first.
        const isKept = !this.#isLocation && variables.isMap(first.replace(/[()]/g, "") || second);
        const kept = mapPaths(holds, isKept ? (item) => ({ kind: "original", item }) : UNCHANGED);
        this.#run(directive.children, and(within, kept));
      } else if (directive.name === "set") {
        const name = variableName(first);
        const before = variables.expand(`$${name}`, this.assigned);
        this.assigned.set(
          name,
          assign(before, state.reaching(within), variables.expand(second, this.assigned)),
        );
      } else if (directive.name === "break") state.stop(within);
      else if (directive.name === "return") this.#return(directive, first, state.reaching(within));
      else if (directive.name === "rewrite") this.#rewrite(directive, within);
    }
  }

  #return(place: Directive, code: string, when: Condition): void {
    const status = URL_START.test(code) ? 302 : Number(code);
    if (!/^\d{1,3}$/.test(`${code && status}`)) {
      this.#host.translation.problem(place, "syntax", `${quote(code)} is not a status or a URL`);
    } else if (status < 400) this.steps.push({ action: "allow", when, place, answers: true });
    else {
      const { comment } = place;
      const refuses = this.#followErrorPage(place, status, when);
      const shown = status < 600 ? refusalStatus(status) : undefined;
      this.steps.push({
        action: "deny",
        when: and(when, refuses),
        place,
        comment,
        status: shown,
        answers: true,
      });
      this.steps.push({ action: "allow", when: refuses !== true && when, place });
    }
  }

  /** An `error_page` with "=" replaces the status. Gives where the `return` is still a refusal. */
  #followErrorPage(place: Directive, status: number, when: Condition): Condition {
    // With a text of its own, a `return` does not go through the error pages.
    const pages = place.args.length > 1 ? [] : this.#settings.directives.get("error_page") ?? [];
    const page = pages.find((page) => textsOf(page).slice(0, -1).includes(`${status}`));
    const [target, override = ""] = page ? textsOf(page).reverse() : [];
    if (!page || !/^=(2\d\d)?$/.test(override) || URL_START.test(target)) return true;
    if (target.startsWith("@")) {
      this.#restart(when, place, this.#host.redirect(target, page));
      return false;
    }
    const message =
      `The "error_page" of line ${page.line} may answer this with success, and rules ` +
      "cannot tell. They refuse it";
    return { ...unknown(place, message), warning: "error-page", assumed: true };
  }

  #rewrite(place: Directive, within: Condition): void {
    const state = this.#state;
    const { translation } = this.#host;
    const [pattern, text, flag] = textsOf(place);
    if (text === undefined || (flag && !/^(last|break|redirect|permanent)$/.test(flag))) {
      const message = '"rewrite" takes a pattern, a replacement, perhaps a flag, and then ";"';
      return translation.problem(place, "syntax", message);
    }
    const matches = translation.withRegex(
      place,
      pattern,
      false,
      ({ tree, source }) => pathsMatching(tree, source),
    );
    const applies = and(within, mapPaths(matches, state.path));
    const when = state.reaching(applies);
    const target = { place, text, pattern };
    if (flag === "redirect" || flag === "permanent" || URL_START.test(text)) {
      this.steps.push({ action: "allow", when, place, answers: true });
    } else if (flag === "break" && this.#isLocation) {
      this.rewrittenInPlace = or(this.rewrittenInPlace, when);
      state.stop(applies);
    } else if (flag) this.#restart(when, place, this.#host.relocate(state.pathAfter(target)));
    else state.rewrite(when, target);
  }

  #restart(when: Condition, place: Directive, restart: Restart): void {
    if (when === false) return;
    this.steps.push({ action: "deny", when, place, restart }, { action: "allow", when, place });
  }
}
