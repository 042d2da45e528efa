// Gathers what every dialect produces: rules of the one model, warnings, and all the mistakes.

import { IPGateError } from "../common/errors.ts";
import { PolicyError, type PolicyProblem, type Warning } from "../policy/errors.ts";
import type { Place } from "../policy/language/words.ts";
import { Policy } from "../policy/policy.ts";
import { createRule, modelOf, Rule } from "../policy/rule.ts";
import { MAX_PROBLEMS, MAX_RULES, MAX_TEXT_LENGTH } from "../policy/size_limits.ts";

export const START: Place = { line: 1, column: 1 };
export const LINE_BREAK = /\r\n?|\n/;
export const MAX_BLOCK_DEPTH = 32;

const MAX_WORDS = 500_000;

/** Rejects the input. The enclosing `Translation.attempt` adds the line and column. */
export function refuse(code: string, message: string): never {
  throw new IPGateError(code, message);
}

export class Translation {
  readonly warnings: Warning[] = [];
  readonly #rules: Rule[] = [];
  readonly #problems = new Map<string, PolicyProblem>();
  #length = 0;
  #words = 0;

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

  problem({ line, column }: Place, code: string, message: string): void {
    // A directive that several blocks inherit is still one mistake.
    this.#problems.set(`${line}:${column}:${message}`, { code, line, column, message });
    if (this.#problems.size >= MAX_PROBLEMS) this.throwProblems();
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
    if (this.warnings.length >= MAX_PROBLEMS) return;
    this.warnings.push(place ? { code, message, line: place.line } : { code, message });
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
      this.#rules.push(createRule(modelOf(Rule.parse(text)), place.line, comment));
    });
  }

  /** Makes the policy. `howToDeny` is the advice for one that refuses nobody. */
  finish(defaultAction: "allow" | "deny", howToDeny: string): Policy {
    this.throwProblems();
    if (defaultAction === "allow" && this.#rules.every((rule) => rule.action === "allow")) {
      const cause = "This blocks nobody: a client that matches no rule is allowed";
      this.warn(null, "blocks-nobody", `${cause}. ${howToDeny}`);
    }
    return new Policy(this.#rules, { defaultAction, warnings: this.warnings });
  }

  #error(): PolicyError {
    const problems = [...this.#problems.values()];
    return new PolicyError(problems.sort((a, b) => a.line - b.line || a.column - b.column));
  }
}
