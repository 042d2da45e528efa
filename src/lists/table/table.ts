import { isCommentOrBlank, withoutComment } from "../free_text.ts";
import { refuseOptions } from "../ledger/filter.ts";
import type { Ledger } from "../ledger/ledger.ts";
import { foldCase, isTextName } from "../names.ts";
import type { ListOptions } from "../options.ts";
import { type Cutter, type Field, type LineReader, type ListRecord, problem } from "../record.ts";
import type { Sample } from "../sample.ts";
import { holdsAddress } from "../spelling.ts";
import { type Layout, recordOfCells, startsWithAddress } from "./layout.ts";
import { MAX_COLUMNS, type Row, RowJoiner } from "./rows.ts";
import type { TableShape } from "./table_shape.ts";

/** Reads rows of cells parted by commas, semicolons, tabs, bars or spaces. */
export class TableReader implements LineReader<Row> {
  readonly #shape: TableShape;
  readonly #titles: Set<number>;
  /** Each column's name in the header, or else its number. */
  readonly #fieldNames: string[];
  readonly #isText: boolean[];
  /** Whether the cells are the words of a sentence or a command. */
  readonly #isWords: boolean;
  readonly #hasChosenColumn: boolean;

  constructor(shape: TableShape, sample: Sample, options: ListOptions, ledger: Ledger) {
    refuseOptions(options, ["key"], shape.format);
    this.#shape = shape;
    this.#titles = sample.titleLines();
    this.#fieldNames = shape.names.map((_, at) => shape.header[at] || String(at + 1));
    this.#isText = shape.names.map(isTextName);
    this.#isWords = shape.delimiter === " " && shape.headerLine === null;
    this.#hasChosenColumn = options.column !== undefined;
    ledger.useColumns(shape.names, this.#fieldNames);
  }

  cutter(emit: (row: Row) => void): Cutter {
    const { delimiter, layout } = this.#shape;
    const startsWithLabel = !layout?.columns.includes(0);
    const isSkipped = (text: string) =>
      isCommentOrBlank(text) && !(startsWithLabel && mayBeRow(text, delimiter));
    return new RowJoiner(delimiter, isSkipped, emit);
  }

  read({ cells, number, text }: Row): ListRecord | undefined {
    const { headerLine, delimiter } = this.#shape;
    if (number === headerLine || this.#isTitle(number, cells)) return undefined;
    if (number < (headerLine ?? 0) && !holdsAddress(text)) return undefined;
    if (cells === null) return problem("a quote is never closed");
    if (cells.length > MAX_COLUMNS) return problem(`it has more than ${MAX_COLUMNS} columns`);
    if (this.#repeatsHeader(cells)) return undefined;
    const rowProblem = (reason: string) => ({ ...problem(reason), cells });
    if (cells[0].startsWith("#")) {
      return rowProblem('its "#" may start a comment or a label; add a space for a comment');
    }
    const layout = this.#shape.layout ?? findOnlyAddress(cells);
    if (layout === null) return rowProblem("it is not a label and one address");
    if (this.#isWords && isNegated(cells.slice(0, layout.columns[0]))) {
      return rowProblem("a negation stands before the address");
    }
    const leftOut = findOtherScope(cells, layout.columns[0]);
    if (leftOut !== undefined) return { entries: [], cells, leftOut };
    const record = recordOfCells(layout, cells);
    const fields = cells.map((_, at) => this.#fieldOf(cells, at, layout));
    const comment = delimiter === " " ? text.slice(withoutComment(text).length) : "";
    return {
      entries: record.entries,
      problem: record.problem,
      cells,
      fields: record.fields ? fields.concat(record.fields) : fields,
      omitted: this.#hasChosenColumn
        ? text
        : comment
        ? `${record.omitted ?? ""} ${comment}`
        : record.omitted,
    };
  }

  /** Under the header, a row with all its cells is data, even above the first address. */
  #isTitle(line: number, cells: string[] | null): boolean {
    if (!this.#titles.has(line)) return false;
    const { headerLine, names } = this.#shape;
    return line < (headerLine ?? Infinity) || cells?.length !== names.length ||
      cells.filter(Boolean).length < 2;
  }

  #fieldOf(cells: string[], at: number, { columns }: Layout): Field {
    const name = this.#fieldNames[at] ?? String(at + 1);
    const value = cells[at];
    if (columns.includes(at)) return { name, value, kind: "entry" };
    if (!this.#isWords) return { name, value, kind: this.#isText[at] ? "remark" : undefined };
    const isInSentence = at > columns[0] && !/^\d+$/.test(value) &&
      (at > columns.at(-1)! + 1 || /[a-z]{2}/i.test(cells[at + 1] ?? ""));
    return { name, value: value.replace(/[:;,]$/, ""), kind: isInSentence ? "word" : undefined };
  }

  /** Files joined end to end repeat their header. */
  #repeatsHeader(cells: string[]): boolean {
    const { layout, names, headerLine } = this.#shape;
    const at = layout?.columns[0] ?? 0;
    return headerLine !== null && cells[at]?.length === names[at]?.length &&
      cells.every((cell, index) => foldCase(cell) === foldCase(names[index] ?? ""));
  }
}

/** Whether what looks like a comment may be a row whose first cell is empty, or is like `#4`. */
function mayBeRow(text: string, delimiter: string): boolean {
  const isRowLike = delimiter === ";" && /^;\S/.test(text) || /^"?#\d+\b(?![-.:/])/.test(text);
  return isRowLike && holdsAddress(text);
}

/** CrowdSec lists countries and networks' numbers among addresses, as `Country:FR` or in two cells. */
function findOtherScope(cells: string[], at: number): string | undefined {
  if (cells[at]?.includes(".")) return undefined;
  return /\b(?:Country:[A-Z]{2}|AS:\d+)$/i.exec(`${cells[at - 1]}:${cells[at]}`)?.[0];
}

function findOnlyAddress(cells: string[]): Layout | null {
  const columns = [...cells.keys()].filter((at) => startsWithAddress(cells[at]));
  return columns.length === 1 ? { kind: "entries", columns } : null;
}

/** Cisco's `no` takes a command back. */
function isNegated(words: string[]): boolean {
  return words[0] === "no" || words.some((word) => /^(?:not|except|unless|!=?)$/i.test(word));
}
