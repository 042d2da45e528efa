// Notices a field whose numbers could be the sizes of blocks that were taken as single addresses.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { refuse } from "../errors.ts";
import { isMeasureName, mayNameSize } from "../names.ts";
import { fitsAsLength, fitsAsSize, readHost } from "../pairs.ts";
import type { Field } from "../record.ts";

const MAX_FIELDS = 100;
/** Chance does not explain so many rows, whether they fit or not. */
const ENOUGH_ROWS = 200;

/** How the numbers of one field fit the addresses beside them. */
interface Fit {
  readonly addressName: string;
  rows: number;
  lengths: number;
  sizes: number;
  /** Rows that could mean one address: a size of 1, or a full prefix length. */
  singles: number;
  /** The most addresses that a row would mean. */
  widest: number;
}

export class SizeHints {
  readonly #fits = new Map<string, Fit | null>();

  /** Notes the fields of a record that has one entry. */
  note(entry: string, fields: readonly Field[]): void {
    if (entry.includes("/") || entry.includes("-")) return;
    for (const { name, value, kind } of fields) {
      if (kind === "entry" || !/^\d{1,39}$/.test(value)) continue;
      let fit = this.#fits.get(name);
      if (fit === undefined && this.#fits.size < MAX_FIELDS) {
        const addressName = excerpt(fields.find(({ kind }) => kind === "entry")?.name ?? "1");
        const empty = { addressName, rows: 0, lengths: 0, sizes: 0, singles: 0, widest: 0 };
        this.#fits.set(excerpt(name), fit = isMeasureName(name) ? null : empty);
      }
      if (fit && fit.rows < ENOUGH_ROWS) addRow(fit, entry, value);
    }
  }

  /** Refuses the list if a field fits in nine rows of ten, unless an option gave it a meaning. */
  finish(isChosen: (name: string) => boolean): void {
    for (const [name, fit] of this.#fits) {
      if (!fit || isChosen(name)) continue;
      const { rows, lengths, sizes, singles, widest, addressName } = fit;
      const isLikely = lengths + sizes + singles > 0.9 * rows;
      if (!isLikely || widest < (mayNameSize(name) ? 2 : 16)) continue;
      const [what, sign] = lengths >= sizes
        ? ["prefix lengths", "/"]
        : ["sizes of blocks, as counts of addresses,", "+"];
      refuse(
        "ambiguous",
        `the numbers in column ${quote(name)} may be ${what} or scores; give "column" as ` +
          `${quote(addressName)} for single addresses, or as ${quote(addressName + sign + name)} ` +
          "for blocks",
      );
    }
  }
}

function addRow(fit: Fit, address: string, number: string): void {
  const bits = readHost(address)?.bits;
  if (bits === undefined) return;
  const value = Number(number);
  fit.rows++;
  if (fitsAsLength(address, number)) {
    fit.lengths++;
    fit.widest = Math.max(fit.widest, 2 ** (bits - value));
  } else if (value === 1 || value === bits) fit.singles++;
  else if (fitsAsSize(address, number)) {
    fit.sizes++;
    // Every other address would fit a count of 2.
    if (value > 2) fit.widest = Math.max(fit.widest, value);
  }
}
