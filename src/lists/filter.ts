// The options that keep part of a list, and the checks that they never empty it silently.

import { quote } from "../common/quote.ts";
import { excerpt } from "./decode/text.ts";
import { quoteAll, refuse } from "./errors.ts";
import { foldCase, isCountName, isExceptionName, isScoreName, sideNamedBy } from "./names.ts";
import type { ListOptions } from "./options.ts";
import { describeColumns, findColumn } from "./table/layout.ts";
import type { ListBuilder } from "./list_builder.ts";

const MAX_SAMPLES = 200;
const ALLOWS = /^(?:allow(?:ed)?|permit|accept|(?:white|allow)list(?:ed)?)$/i;
const DENIES =
  /^(?:den(?:y|ied)|block(?:ed)?|drop|reject|ban(?:ned)?|(?:black|block|deny)list(?:ed)?)$/i;

/** The first distinct names or values met, to show in a message. */
export class SeenValues extends Set<string> {
  note(text: string): void {
    if (this.size < MAX_SAMPLES && !this.has(text)) this.add(excerpt(text));
  }
}

/** One field of `where`, or with a null field, `minScore`. */
export class Condition {
  readonly field: string | null;
  readonly #accepts: (value: string) => boolean;
  readonly #seen = new SeenValues();
  #highest = -Infinity;

  constructor(field: string | null, accepts: (value: string) => boolean) {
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
    return new Condition(field, (value) => wanted.has(comparable(value)));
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
  readonly #columns: number[];
  readonly #list: ListBuilder;
  #keptAny = false;

  constructor(options: ListOptions, names: readonly string[], list: ListBuilder) {
    this.#list = list;
    this.#conditions = conditionsOf(options);
    this.#columns = this.#conditions.map(({ field }) => {
      let index = field === null ? names.findIndex(isScoreName) : findColumn(names, field);
      if (field === null && index < 0) index = names.findIndex(isCountName);
      const wanted = field === null ? "scores" : `column ${quote(field)}`;
      if (index < 0) refuse("option", `it has no ${wanted}; it has ${describeColumns(names)}`);
      return index;
    });
  }

  /** Whether to take the row. One that cannot be judged is reported. */
  keeps(cells: readonly string[], line: number, text: string): boolean {
    let isKept = true;
    let problem: string | undefined;
    this.#conditions.forEach((condition, at) => {
      const value = cells[this.#columns[at]];
      if (value === undefined) problem = `it has no ${condition.field ?? "score"}`;
      else if (condition.test(value)) return;
      else if (condition.field !== null || !Number.isNaN(readScore(value))) isKept = false;
      else problem = `the score ${quote(value)} is no plain number`;
    });
    if (isKept && problem) this.#list.report(line, text, problem);
    this.#keptAny ||= isKept && !problem;
    return isKept && !problem;
  }

  finish(): void {
    const hadRows = this.#conditions.some((condition) => condition.wasTested);
    if (hadRows && !this.#keptAny) refuseEmptyResult(this.#conditions);
  }
}

/** Applies `key` to the groups of a file: JSON's dotted paths, or the names of ipsets. */
export class KeyFilter {
  readonly #given: string[];
  /** A key with commas stands for itself, and for each of its parts. */
  readonly #wanted: string[];
  readonly #unused: Set<string>;
  readonly #groups = new SeenValues();

  constructor({ key = [] }: ListOptions) {
    this.#given = [key].flat().map(foldCase);
    this.#wanted = [...new Set(this.#given.flatMap((key) => [key, ...partsOf(key)]))];
    this.#unused = new Set(this.#wanted);
  }

  selects(group: string): boolean {
    return this.#wanted.length === 0 || this.#keysOf(group).length > 0;
  }

  /** Notes that a group holds an address, and tells whether to take it. */
  takes(group: string): boolean {
    this.#groups.note(group);
    if (this.#unused.size > 0) { for (const key of this.#keysOf(group)) this.#unused.delete(key); }
    return this.selects(group);
  }

  finish(): void {
    const groups = [...this.#groups];
    const unused = this.#given.filter((key) => this.#unused.has(key)).flatMap(partsOf)
      .filter((key) => this.#unused.has(key));
    if (unused.length > 0) {
      const missing = quoteAll(unused);
      refuse("option", `no address stands under ${missing}; the keys are ${quoteAll(groups)}`);
    }
    const sides = new Set(groups.map(sideNamedBy));
    const areOpposed = new Set(groups.map(isExceptionName)).size > 1 ||
      sides.has("source") && sides.has("destination");
    if (areOpposed && this.#wanted.length === 0) {
      refuse("ambiguous", `its groups ${quoteAll(groups)} have opposite meanings; give "key"`);
    }
  }

  #keysOf(group: string): string[] {
    const path = `.${foldCase(group)}.`;
    return this.#wanted.filter((key) => path.includes(`.${key}.`));
  }
}

function partsOf(key: string): string[] {
  return key.split(",").map(foldCase);
}

/** Refuses a file that marks some addresses as allowed and others as denied. */
export class Verdicts {
  readonly #isSettled: boolean;
  #allow: string | undefined;
  #deny: string | undefined;

  constructor({ where = {}, key }: ListOptions) {
    this.#isSettled = key !== undefined ||
      Object.values(where).flat().some((value) => ALLOWS.test(value) || DENIES.test(value));
  }

  note(word: string, line: number): void {
    if (this.#isSettled) return;
    if (ALLOWS.test(word)) this.#allow ??= `line ${line} says ${quote(word)}`;
    else if (DENIES.test(word)) this.#deny ??= `line ${line} says ${quote(word)}`;
  }

  finish(): void {
    if (this.#allow === undefined || this.#deny === undefined) return;
    refuse(
      "ambiguous",
      `${this.#allow} and ${this.#deny}; give "where" to take one kind, or read it as rules`,
    );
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
