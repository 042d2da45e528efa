// Cuts lines into the cells of a table.

import { normalizeText, withoutComment } from "../free_text.ts";
import type { Cutter, Line } from "../record.ts";

/** A row of one or more lines. It has no cells when a quote in it is never closed. */
export interface Row extends Line {
  readonly cells: string[] | null;
}

export const MAX_COLUMNS = 1000;
const MAX_LINES_IN_ROW = 100;
const MAX_ROW_LENGTH = 1 << 16;

/** The trimmed cells, or null when a quote is left open. A space stands for any run of blanks. */
export function splitCells(line: string, delimiter: string): string[] | null {
  const text = delimiter === " " ? normalizeText(withoutComment(line)) : line;
  const cells: string[] = [];
  for (let at = 0; at <= text.length && cells.length <= MAX_COLUMNS;) {
    while (text[at] === " ") at++;
    const close = text[at] === '"' ? findClosingQuote(text, at + 1) : at;
    if (close < 0) return null;
    let end = text.indexOf(delimiter, close);
    if (end < 0) end = text.length;
    const cell = text.slice(at, end).trim();
    const isQuoted = close > at && cell.length === close - at + 1;
    // Across lines, a quote that closes in the middle of a cell was two stray ones.
    if (close > at && !isQuoted && cell.includes("\n")) return null;
    cells.push(isQuoted ? unquote(cell) : cell);
    at = end + 1;
  }
  return cells;
}

function unquote(cell: string): string {
  const inner = cell.slice(1, -1);
  return (inner.includes('"') ? inner.replaceAll('""', '"') : inner).trim();
}

function findClosingQuote(text: string, start: number): number {
  let at = text.indexOf('"', start);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** Joins the lines of a quoted cell, yet never lets a stray quote swallow the rows after it. */
export class RowJoiner implements Cutter {
  readonly #delimiter: string;
  readonly #isSkipped: (text: string) => boolean;
  readonly #emit: (row: Row) => void;
  #held: Line[] = [];
  #heldText = "";

  constructor(delimiter: string, isSkipped: (text: string) => boolean, emit: (row: Row) => void) {
    this.#delimiter = delimiter;
    this.#isSkipped = isSkipped;
    this.#emit = emit;
  }

  push(line: Line): void {
    if (this.#held.length === 0 && this.#isSkipped(line.text)) return;
    const text = this.#heldText + line.text;
    const mayClose = this.#held.length === 0 || line.text.includes('"');
    const cells = mayClose ? splitCells(text, this.#delimiter) : null;
    if (cells && this.#held.length === 0) return this.#emit({ text, number: line.number, cells });
    this.#held.push(line);
    if (cells) {
      this.#emit({ text, number: this.#held[0].number, cells });
      this.#held = [];
      this.#heldText = "";
    } else if (this.#delimiter === " " || text.length > MAX_ROW_LENGTH) this.flush();
    else if (this.#held.length === MAX_LINES_IN_ROW) this.flush();
    else this.#heldText = `${text}\n`;
  }

  /** Gives up on an open quote, and reads each held line as a row of its own. */
  flush(): void {
    for (const line of this.#held) {
      if (this.#isSkipped(line.text)) continue;
      this.#emit({ ...line, cells: splitCells(line.text, this.#delimiter) });
    }
    this.#held = [];
    this.#heldText = "";
  }
}
