// Gathers what every dialect produces: rules of the one model, warnings, and all the mistakes.

import { IPGateError } from "../common/errors.ts";
import { PolicyError, type PolicyProblem, type Warning } from "../policy/errors.ts";
import { Policy } from "../policy/policy.ts";
import { createRule, modelOf, Rule } from "../policy/rule.ts";
import { MAX_PROBLEMS, MAX_RULES, MAX_TEXT_LENGTH } from "../policy/size_limits.ts";

export interface Place {
  readonly line: number;
  readonly column: number;
  /** The included file that the line is in, and the line of the main text that led there. */
  readonly included?: { readonly file: string; readonly atLine: number };
}

export const START: Place = { line: 1, column: 1 };
export const LINE_BREAK = /\r\n?|\n/;
export const MAX_BLOCK_DEPTH = 32;

const MAX_WORDS = 500_000;

/** Rejects the input. The enclosing `Translation.attempt` adds the line and column. */
export function refuse(code: string, message: string): never {
  throw new IPGateError(code, message);
}

export class Translation {
  /** Whether what cannot be translated is left out with a warning, instead of being an error. */
  readonly isPartial: boolean;
  readonly #warnings = new Map<string, Warning>();
  readonly #leftOut = new Map<string, Warning>();
  readonly #leftOutLines = new Set<string>();
  readonly #rules: Rule[] = [];
  readonly #problems = new Map<string, PolicyProblem>();
  #length = 0;
  #words = 0;

  constructor(isPartial = false) {
    this.isPartial = isPartial;
  }

  /** What was left out comes first. */
  get warnings(): Warning[] {
    const leftOut = [...this.#leftOut.values()].sort(byPlace);
    const [next, ...more] = leftOut.splice(MAX_PROBLEMS - 1);
    const message = `${next?.message}. ${more.length} later lines are left out too`;
    if (next) leftOut.push(more.length > 0 ? { ...next, message } : next);
    return [...leftOut, ...this.#warnings.values()];
  }

  /** Runs one step. If its input is bad, notes that at `place` and gives `undefined`. */
  attempt<Result>(place: Place, step: () => Result, label?: string): Result | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof IPGateError)) throw error;
      // The column of a PolicyError is in text that we wrote, which the user has never seen.
      const { code, message } = error instanceof PolicyError ? error.problems[0] : error;
      this.problem(place, code, label ? `${label}: ${message}` : message);
    }
  }

  problem(place: Place, code: string, message: string): void {
    const { column } = place;
    // A directive that several blocks inherit is still one mistake.
    const key = JSON.stringify([lineOf(place), column, message]);
    if (this.isPartial && code === "untranslatable") {
      this.#leftOut.set(key, { code: "left-out", message, ...lineOf(place) });
      this.#leftOutLines.add(JSON.stringify(lineOf(place)));
      return;
    }
    this.#problems.set(key, { code, ...lineOf(place), column, message });
    if (this.#problems.size >= MAX_PROBLEMS) this.throwProblems();
  }

  /** Reports valid text that rules cannot express. A partial translation goes on without it. */
  leaveOut(place: Place, message: string): void {
    this.problem(place, "untranslatable", message);
  }

  isLeftOut(place: Place): boolean {
    return this.#leftOutLines.has(JSON.stringify(lineOf(place)));
  }

  /** Gives up at a mistake past which nothing can be read. */
  stop(place: Place, code: string, message: string): never {
    this.problem(place, code, message);
    throw this.#error();
  }

  throwProblems(): void {
    if (this.#problems.size > 0) throw this.#error();
  }

  warn(place: Place | null, code: string, message: string): void {
    if (this.#warnings.size >= MAX_PROBLEMS) return;
    const warning = { code, message, ...place && lineOf(place) };
    this.#warnings.set(JSON.stringify(warning), warning);
  }

  /** Bounds the tree that a parser builds, which is far larger than its text. */
  countWord(place: Place): void {
    if (++this.#words <= MAX_WORDS) return;
    this.stop(place, "too-large", `At most ${MAX_WORDS} words are read. Put addresses in a list`);
  }

  /** Adds a rule. Whatever its text takes from the input must be canonical or quoted. */
  add(place: Place, text: string, comment?: string): void {
    this.#length += text.length + (comment?.length ?? 0) + " # \n".length;
    if (this.#rules.length >= MAX_RULES || this.#length > MAX_TEXT_LENGTH) {
      const limits = `${MAX_RULES} rules or 8 MiB`;
      this.stop(place, "too-large", `The rules come to over ${limits}. Put addresses in a list`);
    }
    this.attempt(place, () => {
      const line = place.included?.atLine ?? place.line;
      this.#rules.push(createRule(modelOf(Rule.parse(text)), line, comment));
    });
  }

  /** Makes the policy. `howToDeny` is the advice for one that refuses nobody. */
  finish(defaultAction: "allow" | "deny", howToDeny: string): Policy {
    this.throwProblems();
    const isOpen = defaultAction === "allow" &&
      this.#rules.every(({ action }) => action === "allow");
    if (isOpen && this.#leftOut.size > 0) {
      const message = "Every refusal is left out, so these rules would let everyone in. Mend the " +
        "lines that are listed, and translate again";
      // Its allow rules would make it look like a policy.
      const warnings = this.warnings.filter(({ code }) => code !== "mostly-left-out");
      return new Policy([], {
        defaultAction,
        warnings: [...warnings, { code: "all-left-out", message }],
      });
    }
    if (isOpen) {
      const cause = "This blocks nobody: a client that matches no rule is allowed";
      this.warn(null, "blocks-nobody", `${cause}. ${howToDeny}`);
    }
    return new Policy(this.#rules, { defaultAction, warnings: this.warnings });
  }

  #error(): PolicyError {
    const problems = [...this.#problems.values()];
    return new PolicyError(problems.sort((a, b) => byPlace(a, b) || a.column - b.column));
  }
}

function lineOf({ line, included }: Place): { line: number; file?: string } {
  return included ? { line, file: included.file } : { line };
}

function byPlace(a: Warning, b: Warning): number {
  return (a.file ?? "").localeCompare(b.file ?? "") || a.line! - b.line!;
}
