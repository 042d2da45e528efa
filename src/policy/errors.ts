import { IPGateError } from "../common/errors.ts";

/** One mistake in rule text. */
export interface PolicyProblem {
  /** The kind of mistake, such as `bad-address` or `unknown-list`. */
  readonly code: string;
  /** The line, counted from 1. */
  readonly line: number;
  /** The column, counted from 1. */
  readonly column: number;
  /** The included file that the line is in, if it is not in the text that was given. */
  readonly file?: string;
  /** The cause and, where one can be told, the likely fix. */
  readonly message: string;
}

/** Something legal that its author probably did not mean. */
export interface Warning {
  /** The kind of warning, such as `unreachable-rule`. */
  readonly code: string;
  /** What is odd, and what to do about it. */
  readonly message: string;
  /** The line it concerns, if it concerns one. */
  readonly line?: number;
  /** The included file that the line is in, if it is not in the text that was given. */
  readonly file?: string;
  /** A change to the rule text that removes the warning. */
  readonly fix?: Fix;
}

/** A change to rule text. */
export interface Fix {
  /** What it does, short enough for a button. */
  readonly title: string;
  /** Ascending and not overlapping. All count lines in the text as it was before any of them. */
  readonly edits: readonly LineEdit[];
}

/** Replaces some lines of a text. */
export interface LineEdit {
  /** Where it starts, counted from 1. */
  readonly line: number;
  /** How many lines it removes. */
  readonly remove: number;
  /** The lines that it puts there. */
  readonly insert: readonly string[];
}

const MAX_PROBLEMS_IN_MESSAGE = 10;

/** Rule text that cannot be read. `code`, `line` and `column` are those of its first problem. */
export class PolicyError extends IPGateError {
  /** The name of the error's class. */
  override name = "PolicyError";
  /** The line of the first problem. */
  readonly line: number;
  /** The column of the first problem. */
  readonly column: number;
  /** Every problem, in the order of the text. */
  readonly problems: readonly PolicyProblem[];

  /** Makes an error from at least one problem. */
  constructor(problems: readonly PolicyProblem[]) {
    const lines = problems.slice(0, MAX_PROBLEMS_IN_MESSAGE)
      .map(({ file, line, column, message }) =>
        `${file ? `${file}, ` : ""}line ${line}, column ${column}: ${message}`
      );
    if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
    super(problems[0].code, lines.join("\n"));
    this.line = problems[0].line;
    this.column = problems[0].column;
    this.problems = problems;
  }
}
