// The `where` and `minScore` options, and the checks that they never empty a list silently.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import { foldCase, isCountName, isScoreName } from "../names.ts";
import type { ListOptions } from "../options.ts";
import { describeColumns, findColumn } from "../table/layout.ts";

const MAX_SAMPLES = 200;

/** The first distinct names or values met, to show in a message. */
export class SeenValues extends Set<string> {
  note(text: string): void {
    if (this.size < MAX_SAMPLES && !this.has(text)) this.add(excerpt(text));
  }
}

/** One field of `where`, or with a null field, `minScore`. */
export class Condition {
  readonly field: string | null;
  /** Whether it keeps records that lack the field, which `null` asks for. */
  readonly acceptsMissing: boolean;
  readonly #accepts: (value: string) => boolean;
  readonly #seen = new SeenValues();
  #highest = -Infinity;

  constructor(field: string | null, accepts: (value: string) => boolean, acceptsMissing = false) {
    this.acceptsMissing = acceptsMissing;
    this.field = field;
    this.#accepts = accepts;
  }

  get wasTested(): boolean {
    return this.#seen.size > 0;
  }

  test(value: string): boolean {
    this.#seen.note(value);
    if (this.field === null && readScore(value) > this.#highest) this.#highest = readScore(value);
    return this.#accepts(value);
  }

  describe(): string {
    if (this.field !== null) return `${quote(this.field)} has ${quoteAll(this.#seen)}`;
    return this.#highest === -Infinity
      ? "no score is a number"
      : `the highest score is ${this.#highest}`;
  }
}

export function conditionsOf({ where = {}, minScore }: ListOptions): Condition[] {
  const comparable = (value: string) => foldCase(value).replace(/^0+(?=\d+$)/, "");
  const conditions = Object.entries(where).map(([field, values]) => {
    const wanted = new Set([values].flat().map(comparable));
    if (wanted.has("null")) wanted.add("");
    return new Condition(field, (value) => wanted.has(comparable(value)), wanted.has("null"));
  });
  if (minScore === undefined) return conditions;
  return [...conditions, new Condition(null, (value) => readScore(value) >= minScore)];
}

export function refuseEmptyResult(conditions: readonly Condition[]): never {
  const found = conditions.map((condition) => condition.describe()).join("; ");
  return refuse("option", `no record passes the filter: ${found}`);
}

/** NaN for anything but a number. `1,234` is one in England and another in Germany. */
function readScore(text: string): number {
  const isNumber = /^[+-]?\d+(?:\.\d+|,(?!\d{3}\b)\d+)?(?:e[+-]?\d+)? ?%?$/i.test(text);
  return isNumber ? parseFloat(text.replace(",", ".")) : NaN;
}

/** Applies `where` and `minScore` to rows whose columns are known. */
export class RowFilter {
  readonly #conditions: Condition[];
  /** The column that each condition tests. */
  readonly columns: number[];
  #keptAny = false;

  constructor(options: ListOptions, names: readonly string[]) {
    this.#conditions = conditionsOf(options);
    this.columns = this.#conditions.map(({ field }) => {
      let index = field === null ? names.findIndex(isScoreName) : findColumn(names, field);
      if (field === null && index < 0) index = names.findIndex(isCountName);
      if (index < 0 && foldCase(field ?? "") === "cc") index = names.indexOf("country");
      const wanted = field === null ? "scores" : `column ${quote(field)}`;
      if (index < 0) refuse("option", `it has no ${wanted}; it has ${describeColumns(names)}`);
      return index;
    });
  }

  /** Whether to take the row, or why that cannot be judged. */
  keeps(cells: readonly string[]): boolean | string {
    let isKept = true;
    let problem: string | undefined;
    this.#conditions.forEach((condition, at) => {
      const value = cells[this.columns[at]] ?? (condition.acceptsMissing ? "" : undefined);
      if (value === undefined) problem = `it has no ${condition.field ?? "score"}`;
      else if (condition.test(value)) return;
      else if (condition.field !== null || !Number.isNaN(readScore(value))) isKept = false;
      else problem = `the score ${quote(value)} is no plain number`;
    });
    this.#keptAny ||= isKept && !problem;
    return isKept && (problem ?? true);
  }

  finish(): void {
    const hadRows = this.#conditions.some((condition) => condition.wasTested);
    if (hadRows && !this.#keptAny) refuseEmptyResult(this.#conditions);
  }
}

/** Refuses the options that mean nothing for a format. */
export function refuseOptions(
  options: ListOptions,
  names: readonly (keyof ListOptions)[],
  format: string,
): void {
  const given = names.find((name) =>
    name === "where" ? Object.keys(options.where ?? {}).length > 0 : options[name] !== undefined
  );
  if (given) refuse("option", `"${given}" does not apply to its format, ${format}`);
}
