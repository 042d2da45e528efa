// What lint's checks share: what they are given, what they find, and the bounds on both.

import { clip } from "../../../common/quote.ts";
import type { Fix, LineEdit, Warning } from "../../errors.ts";
import { printRule } from "../../language/print_rule.ts";
import type { RuleModel } from "../../model.ts";
import { modelOf, type Rule } from "../../rule.ts";
import type { Sampler } from "./samples.ts";

export interface Finding {
  readonly code: string;
  readonly message: string;
  readonly fix?: Fix;
}

/** Looks at one rule that has not expired. */
export type Check = (rule: Rule, sampler: Sampler) => Iterable<Finding>;

/** Together these keep the warnings on 100,000 rules within a few megabytes. */
const MAX_WARNINGS_PER_CODE = 1000;
const MAX_CHARACTERS_IN_FIXES = 1_000_000;
const MAX_QUOTED_LENGTH = 400;
/** A rule with more paths or names gets no fix that writes it anew. */
const MAX_VALUES_REWRITTEN = 20_000;

/** As many values as `rewrite` has use for. Changing more would only take memory. */
export function rewritable<Value>(values: readonly Value[]): Value[] {
  return values.slice(0, MAX_VALUES_REWRITTEN);
}

function isTooLongToRewrite({ paths, notPaths, names, except }: RuleModel): boolean {
  return [paths, notPaths, names, except?.names]
    .some((values) => values && values.length > MAX_VALUES_REWRITTEN);
}

export class Report {
  readonly #warnings: Warning[] = [];
  readonly #counts = new Map<string, number>();
  #charactersInFixes = 0;

  add(line: number | null | undefined, { fix, ...finding }: Finding): void {
    const count = (this.#counts.get(finding.code) ?? 0) + 1;
    this.#counts.set(finding.code, count);
    if (count > MAX_WARNINGS_PER_CODE) return;
    for (const { insert } of fix?.edits ?? []) this.#charactersInFixes += insert.join("").length;
    const hasRoom = this.#charactersInFixes <= MAX_CHARACTERS_IN_FIXES;
    this.#warnings.push({ ...finding, ...line && { line }, ...fix && hasRoom && { fix } });
  }

  /** In the order of their lines. */
  warnings(): Warning[] {
    const cut = [...this.#counts].filter(([, count]) => count > MAX_WARNINGS_PER_CODE);
    const notices: Warning[] = cut.map(([code, count]) => ({
      code: "lint-incomplete",
      message: `Only the first ${MAX_WARNINGS_PER_CODE} of ${count} ${code} warnings are listed`,
    }));
    return notices.concat(this.#warnings).sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  }
}

/** Rule text in a message. It is not escaped, so that it can be copied. */
export function quoted(text: string): string {
  return `"${clip(text, MAX_QUOTED_LENGTH)}"`;
}

/** A finding whose remedy is to write the rule anew, as one line or several. */
export function rewrite(
  rule: Rule,
  code: string,
  cause: string,
  replacement: readonly (RuleModel | string)[],
  afterword = "",
): Finding {
  const lines = replacement.map((line) => typeof line === "string" ? line : printRule(line));
  const text = lines.map(quoted).join(" and ");
  return {
    code,
    message: `${cause}. Write ${text}${afterword}`,
    fix: isTooLongToRewrite(modelOf(rule))
      ? undefined
      : fixOf(`Write ${text}`, replacing(rule, lines)),
  };
}

/** Rules that were not read from text have no lines, and so get no fix. */
export function fixOf(title: string, ...edits: (LineEdit | undefined)[]): Fix | undefined {
  if (!edits.every((edit) => edit !== undefined)) return undefined;
  return { title, edits: (edits as LineEdit[]).sort((a, b) => a.line - b.line) };
}

/** The rule's comment stays, on the last of the new lines. */
export function replacing(rule: Rule, lines: readonly string[]): LineEdit | undefined {
  const insert = lines.map((text, at) => at === lines.length - 1 ? withComment(rule, text) : text);
  return rule.line === null ? undefined : { line: rule.line, remove: 1, insert };
}

export function insertingAbove(rule: Rule, text: string): LineEdit | undefined {
  return rule.line === null ? undefined : { line: rule.line, remove: 0, insert: [text] };
}

export function insertingBelow(rule: Rule, text: string): LineEdit | undefined {
  return rule.line === null ? undefined : { line: rule.line + 1, remove: 0, insert: [text] };
}

export function removal(rule: Rule): Fix | undefined {
  return fixOf("Remove this rule", replacing(rule, []));
}

export function move(rule: Rule, above: Rule): Fix | undefined {
  return fixOf(
    `Move this rule above line ${above.line}`,
    insertingAbove(above, withComment(rule, rule.text)),
    replacing(rule, []),
  );
}

function withComment({ comment }: Rule, text: string): string {
  return comment ? `${text} # ${comment}` : text;
}
