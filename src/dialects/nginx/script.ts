// The directives of nginx's rewrite module: `if`, `return`, `rewrite`, `break` and `set`. They run
// in the order written, and before `allow` and `deny`.

import { quote } from "../../common/quote.ts";
import { and, type Condition, not, or } from "../conditions/condition.ts";
import { pathsMatching } from "../conditions/paths.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { mapPaths, type PathMap, RewriteState, UNCHANGED } from "../server/rewrites.ts";
import { refusalStatus, type Restart, type Step } from "../server/scopes.ts";
import type { ServerTranslation } from "../server/server_translation.ts";
import { assign, type Variable } from "../server/variables.ts";
import { replacingPage, staysRefused, URL_START } from "./error_pages.ts";
import { type Settings, unreadSteps } from "./settings.ts";
import { type Assigned, variableName, type Variables } from "./variables.ts";

/** The server that a script is part of. */
export interface Host {
  readonly variables: Variables;
  readonly translation: ServerTranslation;
  /** Looks for a location again, as after a rewrite. */
  relocate(path: PathMap): Restart;
  /** Whether a named location gives a fixed answer. */
  onlyAnswers(name: string): boolean;
  /** Redirects internally, to a path or a named location. */
  redirect(target: string, directive: Directive): Restart;
}

export class Script {
  readonly steps: Step[] = [];
  readonly assigned: Map<string, Variable>;
  /** Where a rewrite has changed the path, and the request stays in its location. */
  rewrittenInPlace: Condition = false;
  /** Where an `if` has held. nginx then goes on without the location's `try_files`. */
  insideIf: Condition = false;
  readonly #host: Host;
  readonly #settings: Settings;
  readonly #isLocation: boolean;
  readonly #name: string | undefined;
  readonly #state: RewriteState;

  constructor(block: Directive, settings: Settings, assigned: Assigned, host: Host) {
    this.assigned = new Map(assigned);
    this.#host = host;
    this.#settings = settings;
    this.#isLocation = block.name === "location";
    this.#name = textsOf(block)[0];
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
        this.steps.push(...unreadSteps(directive.children, state.reaching(and(within, kept))));
        this.insideIf = or(this.insideIf, state.reaching(and(within, kept)));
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
    } else if (status < 400) {
      const hasContent = status < 300 && status !== 204;
      this.steps.push({ action: "allow", when, place, answers: true, hasContent });
    } else {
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

  /** Gives where the `return` is still a refusal. */
  #followErrorPage(place: Directive, status: number, when: Condition): Condition {
    // With a text of its own, a `return` does not go through the error pages.
    const page = place.args.length === 1 && status !== 444 && replacingPage(this.#settings, status);
    const target = page && textsOf(page).at(-1);
    // An error in the error page itself is final.
    if (!target || target === this.#name) return true;
    const isOnlyNotice = (status === 401 || status === 403) && this.#host.onlyAnswers(target);
    if (!target.startsWith("@") || isOnlyNotice) return staysRefused(this.#settings, status, place);
    this.#host.translation.refusals.delete(place);
    this.#restart(when, place, this.#host.redirect(target, page));
    return false;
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
