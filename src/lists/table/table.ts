import { refuseOptions, RowFilter, Verdicts } from "../filter.ts";
import { isCommentOrBlank } from "../free_text.ts";
import { foldCase, isStrictAddressName } from "../names.ts";
import type { ListOptions } from "../options.ts";
import type { LineReader, Sample } from "../sample.ts";
import { holdsAddress, isMask, resemblesAddress } from "../spelling.ts";
import type { ListBuilder, ParsedList } from "../list_builder.ts";
import { addRecord, isAddressCell, type Layout, startsWithAddress } from "./layout.ts";
import { type Line, MAX_COLUMNS, type Row, RowJoiner } from "./rows.ts";
import type { TableShape } from "./table_shape.ts";

/** Reads rows of cells parted by commas, semicolons, tabs, bars or spaces. */
export class TableReader implements LineReader {
  readonly #shape: TableShape;
  readonly #list: ListBuilder;
  readonly #joiner: RowJoiner;
  readonly #filter: RowFilter;
  readonly #verdicts: Verdicts;
  readonly #titles: Set<number>;
  /** For each column, whether its header explains an address in it as something else. */
  readonly #isRemark: boolean[];
  readonly #hasChosenColumn: boolean;

  constructor(shape: TableShape, sample: Sample, options: ListOptions, list: ListBuilder) {
    const { delimiter, names, layout, headerLine } = shape;
    refuseOptions(options, ["key"], shape.format);
    this.#shape = shape;
    this.#list = list;
    this.#filter = new RowFilter(options, names, list);
    this.#verdicts = new Verdicts(options);
    this.#titles = sample.titleLines();
    this.#hasChosenColumn = options.column !== undefined;
    this.#isRemark = names.map((name) =>
      headerLine !== null && name !== "" && !isStrictAddressName(name)
    );
    const startsWithLabel = !layout?.columns.includes(0);
    this.#joiner = new RowJoiner(
      delimiter,
      (text) => isCommentOrBlank(text) && !(startsWithLabel && mayBeRow(text, delimiter)),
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
    return this.#list.finish(this.#shape.format);
  }

  #readRow({ cells, number, text }: Row): void {
    const { headerLine } = this.#shape;
    const list = this.#list;
    if (number === headerLine || this.#titles.has(number)) return;
    if (number < (headerLine ?? 0) && !holdsAddress(text)) return;
    if (cells === null) return list.report(number, text, "a quote is never closed");
    if (cells.length > MAX_COLUMNS) {
      return list.report(number, text, `it has more than ${MAX_COLUMNS} columns`);
    }
    if (this.#repeatsHeader(cells) || !this.#filter.keeps(cells, number, text)) return;
    if (cells[0].startsWith("#")) {
      return list.report(
        number,
        text,
        'its "#" may start a comment or a label; add a space for a comment',
      );
    }
    const layout = this.#shape.layout ?? findOnlyAddress(cells);
    if (layout === null) return list.report(number, text, "it is not a label and one address");
    const stray = this.#hasChosenColumn ? -1 : this.#findStrayAddress(cells, layout);
    if (stray >= 0) {
      const reason = `unlike the other rows, it has an address in column ${
        stray + 1
      }; give "column"`;
      return list.report(number, text, reason);
    }
    for (const cell of cells) this.#verdicts.note(cell, number);
    addRecord(list, layout, cells, number, text);
  }

  /** Files joined end to end repeat their header. */
  #repeatsHeader(cells: string[]): boolean {
    const { layout, names, headerLine } = this.#shape;
    const at = layout?.columns[0] ?? 0;
    return headerLine !== null && cells[at]?.length === names[at]?.length &&
      cells.every((cell, index) => foldCase(cell) === foldCase(names[index] ?? ""));
  }

  #findStrayAddress(cells: string[], { columns }: Layout): number {
    const own = cells[columns[0]] ?? "";
    return cells.findIndex((cell, at) =>
      !columns.includes(at) && !this.#isRemark[at] && resemblesAddress(cell) &&
      isAddressCell(cell) &&
      own !== cell && !(own.includes("/") && (own.startsWith(`${cell}/`) || isMask(cell)))
    );
  }
}

/** Whether what looks like a comment may be a row whose first cell is empty, or is like `#4`. */
function mayBeRow(text: string, delimiter: string): boolean {
  const isRowLike = delimiter === ";" && /^;\S/.test(text) || /^"?#\d+\b(?![-.:/])/.test(text);
  return isRowLike && holdsAddress(text);
}

function findOnlyAddress(cells: string[]): Layout | null {
  const columns = [...cells.keys()].filter((at) => startsWithAddress(cells[at]));
  const isNegated = cells.some((cell) => /^(?:not|except)$/i.test(cell));
  return columns.length === 1 && !isNegated ? { kind: "entries", columns } : null;
}
