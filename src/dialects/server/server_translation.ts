import { IPGateError } from "../../common/errors.ts";
import { quote } from "../../common/quote.ts";
import {
  and,
  type ClientTest,
  type Condition,
  replaceTests,
  surely,
  type Unknown,
  withAssumptions,
} from "../conditions/condition.ts";
import { readRegex, type Regex } from "../conditions/paths.ts";
import { Solver } from "../conditions/solver.ts";
import { MAX_BLOCK_DEPTH, type Place, Translation } from "../translation.ts";
import type { Directive } from "./directive.ts";
import type { Step } from "./scopes.ts";

/**
 * Finds the files that an include names, or gives `undefined` if it cannot. `root` is Apache's
 * `ServerRoot`, if the text sets one.
 */
export type IncludeReader = (
  pattern: string,
  options: { readonly root?: string; readonly isOptional?: boolean },
) => readonly { readonly name: string; readonly text: string }[] | undefined;

export const MAX_BLOCKS = 2000;
/** Inherited rules are worked out again for each location. */
const MAX_STEPS = 200_000;
const MAX_INCLUDED_FILES = 10_000;

/** The translation of a configuration of nginx or Apache. */
export class ServerTranslation extends Translation {
  readonly solver = new Solver();
  /** Tests of the address in conditions. Each must end up in a refusal, or be reported. */
  readonly addressTests = new Set<ClientTest>();
  /** Conditions that name the address, or a header with it, and have given no such test so far. */
  readonly addressMentions = new Set<Place>();
  /** Directives that refuse by themselves. Each must apply to some request, or be reported. */
  readonly refusals = new Set<Place>();
  readonly #readIncluded: IncludeReader | undefined;
  readonly #openFiles: string[] = [];
  #includedFiles = 0;
  readonly #blocks = new Set<Place>();
  #steps = 0;

  constructor(isPartial: boolean | undefined, readIncluded?: IncludeReader) {
    super(isPartial);
    this.#readIncluded = readIncluded;
  }

  countBlock(place: Place): void {
    if (this.#blocks.add(place).size <= MAX_BLOCKS) return;
    this.stop(place, "too-large", `At most ${MAX_BLOCKS} servers and locations can be translated`);
  }

  countSteps(place: Place, count: number): void {
    if ((this.#steps += count) <= MAX_STEPS) return;
    this.stop(
      place,
      "too-large",
      "There are too many rules for so many locations. Put addresses in a list",
    );
  }

  /** The directives of the files that an include names, or `undefined` if they cannot be had. */
  include(
    directive: Directive,
    pattern: string,
    options: Parameters<IncludeReader>[1],
    read: (text: string, included: Place["included"]) => Directive[],
  ): Directive[] | undefined {
    const atLine = directive.included?.atLine ?? directive.line;
    return this.#readIncluded?.(pattern, options)?.flatMap(({ name, text }) => {
      if (this.#openFiles.includes(name)) {
        this.stop(directive, "syntax", `${quote(name)} includes itself`);
      }
      if (
        this.#openFiles.push(name) > MAX_BLOCK_DEPTH || ++this.#includedFiles > MAX_INCLUDED_FILES
      ) {
        const limits = `${MAX_INCLUDED_FILES} files, ${MAX_BLOCK_DEPTH} deep`;
        this.stop(directive, "too-large", `At most ${limits}, can be included`);
      }
      const directives = read(text, { file: name, atLine });
      this.#openFiles.pop();
      return directives;
    });
  }

  /**
   * Where a redirect spares a request the refusals after it. In a whole translation, one that may not
   * happen exempts nobody. In a partial one, only a redirect to HTTPS is taken not to happen.
   */
  redirected(when: Condition): Condition {
    if (!this.isPartial) return surely(withAssumptions(when));
    return replaceTests(
      when,
      (test, isPositive) => test.kind === "unknown" && test.isScheme ? !isPositive : test,
    );
  }

  /** Makes a condition from a regular expression. One that rules cannot match is an unknown. */
  withRegex(
    place: Place,
    source: string,
    ignoreCase: boolean,
    use: (regex: Regex) => Condition,
  ): Condition {
    try {
      return use(readRegex(source, ignoreCase));
    } catch (error) {
      if (!(error instanceof IPGateError) || error.code !== "bad-pattern") throw error;
      return unknown(place, error.message);
    }
  }
}

export function unknown(place: Place, message: string): Unknown {
  return { kind: "unknown", place, message };
}

/** Whether the file that a request names is there. Refusals are meant for files that are. */
export function fileTest(place: Place, assumed: Condition): Unknown {
  const doubt = "A refusal depends on which files exist, and rules cannot see that";
  return {
    ...unknown(place, `${doubt}. They take the file that is asked for to exist, and no other`),
    warning: "file-test",
    assumed,
    whenPartial: `${doubt}. Keep it on the origin, or name the paths to close in a rule`,
  };
}

/** Text that was not read may serve any request that it reaches, whatever else refuses that. */
export function mayServe(place: Place, message: string, reach: Condition = true): Step {
  return { action: "allow", when: and(reach, unknown(place, message)), place };
}

/** Whether a folder is served by an index file that is refused. */
export function indexTest(place: Place): Unknown {
  const message = "The server refuses a folder whose index file it refuses, and rules cannot see " +
    "that file. To close such a folder, name it in a rule";
  return { kind: "unknown", place, message, warning: "internal-redirect" };
}

export function missingInclude(directive: Directive): string {
  const file = quote(directive.args[0]?.text ?? "");
  return `The included ${file} may hold rules, and lift others. Put its text in place of this ` +
    "line, or run the CLI where it can read that file";
}

export function warnOfPassword(directive: Directive, translation: Translation): void {
  const message = "Rules cannot check credentials. Clients that a password could admit are let " +
    "through, so the origin must go on asking for it";
  translation.warn(directive, "password", message);
}

/** For a directive that can refuse requests by means that rules have no part in. */
export function warnOfOtherCheck(directive: Directive, translation: Translation): void {
  const message = `${quote(directive.name)} can refuse requests, and is not translated. ` +
    "Keep it on the origin";
  translation.warn(directive, "other-check", message);
}

export function warnOfRedirect(place: Place, translation: Translation): void {
  const message = "This may lead to a path that is refused, by a test that rules cannot make. " +
    "Requests are judged by the path that they ask for";
  translation.warn(place, "internal-redirect", message);
}

export function warnOfAddressTest(place: Place, translation: Translation): void {
  const message =
    "This tests the client's address, but not for a refusal that rules can make, so " +
    "no rule does its job. Behind a gateway, the origin sees the gateway's address";
  translation.warn(place, "address-test", message);
}

export function warnOfProxy(directive: Directive, translation: Translation): void {
  const message = "Addresses come from a proxy here. Give the guard its trustedProxies";
  translation.warn(directive, "proxy-address", message);
}
