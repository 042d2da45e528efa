import { refuseOptions, RowFilter, Verdicts } from "./filter.ts";
import { addRecord, isAddressCell } from "./layout.ts";
import { fold, namesOnlyAddress } from "./names.ts";
import type { ListOptions } from "./options.ts";
import { type Line, MOST_COLUMNS, type Row, RowJoiner } from "./rows.ts";
import type { LineReader, Sample } from "./sample.ts";
import { holdsAddress, isMask, resemblesAddress } from "./spelling.ts";
import { isFillerIn, type TableShape } from "./table_shape.ts";
import type { ParsedList, Tally } from "./tally.ts";

/** Reads rows of cells parted by commas, semicolons, tabs, bars or spaces. */
export class TableReader implements LineReader {
  readonly #shape: TableShape;
  readonly #tally: Tally;
  readonly #joiner: RowJoiner;
  readonly #filter: RowFilter;
  readonly #verdicts: Verdicts;
  readonly #titles: Set<number>;
  /** For each column, whether an address in it needs no explanation. */
  readonly #isAccountedFor: boolean[];
  readonly #hasChosenColumn: boolean;

  constructor(shape: TableShape, sample: Sample, options: ListOptions, tally: Tally) {
    const { delimiter, names, layout, headerLine } = shape;
    refuseOptions(options, ["key"], shape.format);
    this.#shape = shape;
    this.#tally = tally;
    this.#filter = new RowFilter(options, names, tally);
    this.#verdicts = new Verdicts(options);
    this.#titles = sample.titleLines();
    this.#hasChosenColumn = options.column !== undefined;
    this.#isAccountedFor = names.map((name, at) =>
      layout.columns.includes(at) || headerLine !== null && name !== "" && !namesOnlyAddress(name)
    );
    // With the address in the first column, a leading semicolon can only start a comment.
    const commentDelimiter = layout.columns.includes(0) ? "" : delimiter;
    this.#joiner = new RowJoiner(
      delimiter,
      (text) => isFillerIn(commentDelimiter, text),
      (row) => this.#readRow(row),
    );
  }

  read(line: Line): void {
    this.#joiner.push(line);
  }

  finish(): ParsedList {
    this.#joiner.flush();
    this.#filter.finish();
    this.#verdicts.finish();
    return this.#tally.finish(this.#shape.format);
  }

  #readRow({ cells, number, text }: Row): void {
    const { layout, headerLine } = this.#shape;
    const tally = this.#tally;
    if (number === headerLine || this.#titles.has(number)) return;
    if (number < (headerLine ?? 0) && !holdsAddress(text)) return;
    if (cells === null) return tally.report(number, text, "a quote is never closed");
    if (cells.length > MOST_COLUMNS) {
      return tally.report(number, text, `it has more than ${MOST_COLUMNS} columns`);
    }
    if (this.#repeatsHeader(cells) || !this.#filter.keeps(cells, number, text)) return;
    const stray = this.#hasChosenColumn ? -1 : this.#findStrayAddress(cells);
    if (stray >= 0) {
      const reason = `unlike the other rows, it has an address in column ${
        stray + 1
      }; give "column"`;
      return tally.report(number, text, reason);
    }
    for (const cell of cells) this.#verdicts.note(cell, number);
    addRecord(tally, layout, cells, number, text);
  }

  /** Files joined end to end repeat their header. */
  #repeatsHeader(cells: string[]): boolean {
    const { layout: { columns: [at] }, names, headerLine } = this.#shape;
    return headerLine !== null && cells[at]?.length === names[at]?.length &&
      cells.every((cell, index) => fold(cell) === fold(names[index] ?? ""));
  }

  #findStrayAddress(cells: string[]): number {
    const own = cells[this.#shape.layout.columns[0]] ?? "";
    return cells.findIndex((cell, at) =>
      !this.#isAccountedFor[at] && resemblesAddress(cell) && isAddressCell(cell) &&
      own !== cell && !(own.includes("/") && (own.startsWith(`${cell}/`) || isMask(cell)))
    );
  }
}
