// Notices a field whose numbers could be the sizes of blocks that were taken as single addresses.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { refuse } from "../errors.ts";
import { isLengthName, isMeasureName } from "../names.ts";
import { fitsAsLength, fitsAsSize, readHost } from "../pairs.ts";
import type { Field } from "../record.ts";
import { isAnyMask, plainNumber } from "../spelling.ts";

const MAX_FIELDS = 200;
/** Chance does not explain so many rows, whether they fit or not. */
export const ENOUGH_ROWS = 200;
/** Rows that say "one address" fit any reading, and must not hide the blocks after them. */
const MAX_SINGLES = 20;
const NETWORK = /(?:\.0|::)$/;
const NUMBER = /^(?:\/?\d[\d.,' e+]{0,50}(?:bits?|addresses|hosts|ips)?|0xff[f8ce0]{6})$/i;

/** As `column` in a tree, every entry that is found without the option. */
export const EVERY_ENTRY = "*";

/** How much it takes to ask about a number. */
export interface Suspicion {
  /** Whether any count or length fits the first address of a network, which is seldom meant alone. */
  readonly takesAnyNumber: boolean;
  /** How many low bits of the addresses must be zero in all, since a few may be so by chance. */
  readonly minZeroBits: number;
}

export const LIKELY: Suspicion = { takesAnyNumber: true, minZeroBits: 2 };
export const POSSIBLE: Suspicion = { takesAnyNumber: false, minZeroBits: 2 };
export const UNLIKELY: Suspicion = { takesAnyNumber: false, minZeroBits: 8 };

/** How the numbers of one field fit the addresses beside them. */
export class Fit {
  readonly addressName: string;
  readonly name: string;
  readonly #suspicion: Suspicion;
  readonly #isNamedLength: boolean;
  #rows = 0;
  #singles = 0;
  #fractions = 0;
  /** Rows in which it fits as a prefix length, as a count, and as either. */
  #lengths = 0;
  #counts = 0;
  #either = 0;
  /** The host bits of the blocks that it would make. */
  #zeroBits = 0;
  /** Whether its name or its spelling says that it makes a block, fit or not. */
  #isCertain = false;

  constructor(addressName: string, name: string, suspicion: Suspicion) {
    this.addressName = excerpt(addressName);
    this.name = excerpt(name);
    this.#suspicion = suspicion;
    this.#isNamedLength = isLengthName(name);
  }

  get isFull(): boolean {
    return this.#rows >= ENOUGH_ROWS || this.#fractions >= ENOUGH_ROWS;
  }

  get isSuspect(): boolean {
    return this.#isCertain ||
      this.#zeroBits >= this.#suspicion.minZeroBits && this.#either > 0.9 * this.#rows;
  }

  get isLength(): boolean {
    return this.#isCertain || this.#lengths >= this.#counts;
  }

  add(address: string, text: string): void {
    if (this.isFull) return;
    const bits = address.includes(":") ? 128 : 32;
    const isSingle = text === "1" || text === String(bits);
    if (isSingle && this.#singles >= MAX_SINGLES && !address.endsWith(".0")) return;
    this.#isCertain ||= isAnyMask(text) && !/^(?:(?:255\.?){4}|(?:ffff:?){8})$/i.test(text);
    const number = plainNumber(text.replace("/", ""));
    if (!/^\d+$/.test(number)) return void (this.#fractions += isAnyMask(text) ? 0 : 1);
    if (readHost(address) === null) return;
    const value = Number(number);
    const saysLength = (this.#isNamedLength || text.startsWith("/")) && value <= bits;
    const isWide = value > 0 && value < 8 && /(?:\.0\.0\.0|::)$/.test(address);
    this.#isCertain ||= saysLength && (value >= 8 && value < bits || isWide);
    const isLength = fitsAsLength(address, number) ||
      this.#suspicion.takesAnyNumber && NETWORK.test(address) && value >= 8 && value < bits;
    const isCount = !saysLength && this.#fitsAsCount(address, number, bits);
    const hostBits = Math.max(isLength ? bits - value : 0, isCount ? Math.log2(value) : 0);
    if (hostBits >= 2) this.#zeroBits += hostBits;
    else if (isSingle && ++this.#singles > MAX_SINGLES) return;
    this.#rows++;
    if (isLength || value === bits) this.#lengths++;
    if (isCount) this.#counts++;
    if (isLength || value === bits || isCount) this.#either++;
  }

  #fitsAsCount(address: string, number: string, bits: number): boolean {
    const value = Number(number);
    if (this.#suspicion.takesAnyNumber) {
      return fitsAsSize(address, number) || address.endsWith(".0") && value > 32;
    }
    return fitsAsSize(address, number) && value <= 2 ** (bits - 8);
  }
}

export class SizeHints {
  readonly #fits = new Map<string, Fit | null>();

  /** Notes the fields of a record that has one entry. */
  note(entry: string, fields: readonly Field[]): void {
    if (entry.includes("/") || entry.includes("-")) return;
    const own = fields.findIndex(({ kind }) => kind === "entry");
    for (let at = 0; at < fields.length; at++) {
      const { name, value, kind } = fields[at];
      let fit = this.#fits.get(name);
      if (fit === null || fit?.isFull || kind === "entry" || !maySpellSize(name, value)) continue;
      // Without a header, a number in front is a row's own, or the count that `uniq -c` writes.
      if (at < own && /^\d+$/.test(name)) continue;
      fit ??= this.#start(name, fields[own]?.name ?? "1", name, LIKELY);
      fit?.add(entry, value);
    }
  }

  /** The tally for numbers that stand outside the records of the addresses of this name. */
  apart(addressName: string, name: string, suspicion: Suspicion): Fit | null {
    const key = `${addressName.slice(0, 90)}\n${name.slice(0, 90)}`;
    const known = this.#fits.get(key);
    return known === undefined ? this.#start(key, EVERY_ENTRY, name, suspicion) : known;
  }

  /** Refuses the list if a field fits in nine rows of ten, unless an option gave it a meaning. */
  finish(isChosen: (name: string) => boolean): void {
    for (const fit of this.#fits.values()) {
      if (!fit?.isSuspect || isChosen(fit.name)) continue;
      const { name, addressName } = fit;
      const [what, sign] = fit.isLength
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

  #start(key: string, addressName: string, name: string, suspicion: Suspicion): Fit | null {
    // Other numbers, however many, leave room for a length.
    if (this.#fits.size >= MAX_FIELDS * (isLengthName(name) ? 2 : 1)) return null;
    const isMeasure = isMeasureName(name) && !isLengthName(name);
    const fit = isMeasure ? null : new Fit(addressName, name, suspicion);
    this.#fits.set(excerpt(key), fit);
    return fit;
  }
}

/** Whether a value is a number, `/24`, or a mask. */
export function maySpellSize(name: string, value: string): boolean {
  if (NUMBER.test(value)) return !/^\d+\.\d+\.\d+\.\d+$/.test(value) || isMaskValue(name, value);
  return value.length > 5 && value[4] === ":" && isMaskField(name, value);
}

function isMaskValue(name: string, value: string): boolean {
  return isMaskField(name, value) || value.startsWith("255.255.") && isAnyMask(value);
}

/** A mask looks like an address, and is none. */
export function isMaskField(name: string, value: string): boolean {
  if (!/^(?:255\.|0\.|ffff:)/i.test(value) || !isAnyMask(value)) return false;
  return /mask|wildcard/i.test(name) || isLengthName(name) && value !== "255.255.255.255";
}
