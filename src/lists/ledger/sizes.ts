// Notices a field whose numbers could be the sizes of blocks that were taken as single addresses.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { refuse } from "../errors.ts";
import { isMeasureName } from "../names.ts";
import { fitsAsLength, fitsAsSize, readHost } from "../pairs.ts";
import type { Field } from "../record.ts";
import { plainNumber } from "../spelling.ts";

const MAX_FIELDS = 100;
/** Chance does not explain so many rows, whether they fit or not. */
const ENOUGH_ROWS = 200;

/** How the numbers of one field fit the addresses beside them. */
interface Fit {
  readonly addressName: string;
  rows: number;
  /** Rows in which it fits as a prefix length, as a count, and as either. */
  lengths: number;
  counts: number;
  either: number;
  /** Whether some row would mean a block of four or more. */
  hasBlock: boolean;
}

export class SizeHints {
  readonly #fits = new Map<string, Fit | null>();

  /** Notes the fields of a record that has one entry. */
  note(entry: string, fields: readonly Field[]): void {
    if (entry.includes("/") || entry.includes("-")) return;
    let hasPassedEntry = !fields.some(({ kind }) => kind === "entry");
    for (const { name, value, kind } of fields) {
      hasPassedEntry ||= kind === "entry";
      if (kind === "entry" || !/^\d[\d.,' e+]{0,50}$/i.test(value)) continue;
      // Without a header, a number in front is a row's own, or the count that `uniq -c` writes.
      if (!hasPassedEntry && /^\d+$/.test(name)) continue;
      let fit = this.#fits.get(name);
      if (fit === undefined && this.#fits.size < MAX_FIELDS) {
        const addressName = excerpt(fields.find(({ kind }) => kind === "entry")?.name ?? "1");
        const empty = { addressName, rows: 0, lengths: 0, counts: 0, either: 0, hasBlock: false };
        this.#fits.set(excerpt(name), fit = isMeasureName(name) ? null : empty);
      }
      if (fit && fit.rows < ENOUGH_ROWS) addRow(fit, entry, plainNumber(value));
    }
  }

  /** Refuses the list if a field fits in nine rows of ten, unless an option gave it a meaning. */
  finish(isChosen: (name: string) => boolean): void {
    for (const [name, fit] of this.#fits) {
      if (!fit || isChosen(name)) continue;
      const { rows, lengths, counts, either, hasBlock, addressName } = fit;
      if (!hasBlock || either <= 0.9 * rows) continue;
      const [what, sign] = lengths >= counts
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
  if (bits === undefined || /\D/.test(number)) return;
  const value = Number(number);
  const isLength = fitsAsLength(address, number);
  // Any count may follow the first address of a network, which is seldom meant alone.
  const isCount = fitsAsSize(address, number) || address.endsWith(".0") && value > 32;
  fit.rows++;
  if (isLength || value === bits) fit.lengths++;
  if (isCount) fit.counts++;
  if (isLength || value === bits || isCount) fit.either++;
  fit.hasBlock ||= isLength && value <= bits - 2 || isCount && value >= 4;
}
