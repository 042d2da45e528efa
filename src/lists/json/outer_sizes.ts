// Sizes that stand outside the records of their addresses: in an outer or a neighbouring object, in
// a parallel array, or as a key. They are asked about, and used when `column` joins them.

import { excerpt } from "../decode/text.ts";
import type { Ledger } from "../ledger/ledger.ts";
import {
  ENOUGH_ROWS,
  LIKELY,
  maySpellSize,
  POSSIBLE,
  type Suspicion,
  UNLIKELY,
} from "../ledger/sizes.ts";
import { foldCase, isAddressCountName, isLengthName, wordsOf } from "../names.ts";
import type { ListOptions } from "../options.ts";
import { fitsAsLength } from "../pairs.ts";
import { type ListRecord, problem } from "../record.ts";
import { recordOfCells } from "../table/layout.ts";
import { type Candidate, MAX_WAITING } from "./filter.ts";
import { type Frame, join, type Series, sizeKeyIn } from "./frame.ts";

const MAX_NAMES = 50;
const JOINED = /^([^/+]+)([/+])([^/+]+)$/;
const PAGING = /\b(?:pages?|offset|cursor|next|previous|more)\b/;
const ENVELOPE =
  /\b(?:total|limit|pages?|offset|results?|records?|items?|entries|rows?|took|schema|version)\b/;
const SIZE = /\b(?:size|count|len|length|hosts|prefixe?|cidr|mask|slash)s?$/;

/** `"${ip}/24"` and `"%s/24"` give a length to addresses that stand elsewhere. */
const TEMPLATE = /(?:\}|%s)(\/\d{1,3})(?![\w./])/;

/** What `column` joins, as in `ips/prefix_length`. */
interface Join {
  readonly addressName: string;
  readonly sizeName: string;
  readonly kind: "block" | "count";
}

export class OuterSizes {
  readonly join: Join | undefined;
  readonly #ledger: Ledger;
  readonly #asks: boolean;
  /** How many addresses have waited for a size. */
  #ordinal = 0;

  constructor({ column }: ListOptions, ledger: Ledger) {
    const [, addressName, sign, sizeName] = JOINED.exec(foldCase(String(column ?? ""))) ?? [];
    this.join = sign
      ? { addressName, sizeName, kind: sign === "/" ? "block" : "count" }
      : undefined;
    this.#ledger = ledger;
    this.#asks = column === undefined;
    if (sign) ledger.labels.choose(sizeName);
  }

  get ordinal(): number {
    return this.#ordinal;
  }

  /** Notes an entry for the numbers in and around `frame`, and for a key such as "24" above it. */
  noteEntry(frame: Frame, group: string, name: string, entry: string): void {
    if (!this.#asks) return;
    const key = /\d/.test(group) ? sizeKeyIn(group) : undefined;
    const list = /^\d*$/.test(name) ? "" : name;
    if (key !== undefined) this.#ledger.sizes.apart("", "key", POSSIBLE)?.add(entry, key);
    append(frame.entries ??= new Map(), list, entry, ENOUGH_ROWS);
  }

  noteValue(frame: Frame, key: string, text: string): void {
    if (!this.join && (!this.#asks || frame.isDetail)) return;
    const value = text.includes("/") && TEMPLATE.exec(text)?.[1] || text;
    if (!maySpellSize(key, value)) return;
    const name = this.join?.sizeName ?? sizeNameOf(frame, key);
    if (this.join && ![key, sizeNameOf(frame, key)].map(foldCase).includes(name)) return;
    const series = append(frame.numbers ??= new Map(), name, value, this.#maxValues);
    if (series && frame.kind !== "object") series.isList = true;
  }

  /** Makes an address wait for the nearest object that has its size. */
  awaitSize(candidate: Candidate, address: string): Candidate {
    const ordinal = this.#ordinal++;
    const { record } = candidate;
    if (/[/-]/.test(address) || record.problem !== undefined) return candidate;
    const key = this.join!.sizeName === "key" ? sizeKeyIn(record.group ?? "") : undefined;
    if (key !== undefined) return { ...candidate, record: this.#sized(record, address, key) };
    const missing = problem(`no "${this.join!.sizeName}" stands beside or around it`);
    return { ...candidate, record: { ...record, ...missing }, unsized: { address, ordinal } };
  }

  /** Gives sizes to the addresses that wait in a frame, and to its `own`, if it has them. */
  resolve(frame: Frame, own: Candidate[]): Candidate[] {
    const [sizes] = this.join && frame.numbers?.values() || [];
    if (!sizes) return own;
    const resolve = (candidate: Candidate) =>
      this.#resolveOne(candidate, sizes, frame.firstOrdinal);
    frame.waiting = frame.waiting.map(resolve);
    return own.map(resolve);
  }

  #resolveOne(candidate: Candidate, sizes: Series, firstOrdinal: number): Candidate {
    if (!candidate.unsized) return candidate;
    const { record, unsized: { address, ordinal } } = candidate;
    const addresses = this.#ordinal - firstOrdinal;
    const size = sizes.values[sizes.count === 1 ? 0 : ordinal - firstOrdinal];
    const sized = size !== undefined && (sizes.count === 1 || sizes.count === addresses)
      ? this.#sized(record, address, size)
      : { ...record, problem: `${addresses} addresses stand beside ${sizes.count} sizes` };
    return { ...candidate, record: sized, unsized: undefined };
  }

  /** Sets a closing frame's numbers beside the entries in it, or else hands them to its parent. */
  close(frame: Frame, parent: Frame | undefined): void {
    const isNeighbour = !frame.holdsAddress && !frame.isGroup;
    if (isNeighbour || frame.entries || this.join) {
      for (const { name, value } of frame.fields) this.noteValue(frame, name, value);
    }
    const { entries, numbers } = frame;
    if (entries && numbers) this.#compare(entries, numbers, frame);
    if (!parent) return;
    if (entries) merge(parent.entries ??= new Map(), entries, ENOUGH_ROWS);
    if (numbers && isNeighbour) merge(parent.numbers ??= new Map(), numbers, this.#maxValues);
  }

  get #maxValues(): number {
    return this.join ? MAX_WAITING : ENOUGH_ROWS;
  }

  #sized(record: ListRecord, address: string, size: string): ListRecord {
    if (address.includes(":") && Number(size) <= 32 && !fitsAsLength(address, size)) {
      return { ...record, problem: `${size} seems to be meant for IPv4` };
    }
    const sized = recordOfCells({ kind: this.join!.kind, columns: [0, 1] }, [address, size]);
    return { ...record, problem: undefined, ...sized };
  }

  #compare(entries: Map<string, Series>, numbers: Map<string, Series>, frame: Frame): void {
    const total = [...entries.values()].reduce((sum, { count }) => sum + count, 0);
    const names = [...numbers.keys(), ...frame.fields.map(({ name }) => name)].map(wordsOf);
    for (const [name, sizes] of numbers) {
      for (const [addressName, { values, count }] of entries) {
        const isShared = sizes.count === 1;
        const countsEntries = isShared && [count, total].includes(Number(sizes.values[0]));
        const suspicion = suspicionOf(
          name,
          names,
          countsEntries,
          (sizes.isList || !isShared) && sizes.count === count,
        );
        const fit = suspicion && this.#ledger.sizes.apart(addressName, name, suspicion);
        if (!fit || fit.isFull) continue;
        values.forEach((address, at) => {
          const size = sizes.values[isShared ? 0 : at];
          if (size !== undefined && !/[/-]/.test(address)) fit.add(address, size);
        });
      }
    }
  }
}

/** A variable's `default` has the variable's name, and a numbered value that of its list. */
function sizeNameOf({ name, path }: Frame, key: string): string {
  if (/^(?:ip)?v[46]$/i.test(key)) return join(name, key);
  const own = /^(?:\d*|value)$/.test(key) ? name : key;
  return own === "default" && /^variable\.([^.]+)/.exec(path)?.[1] || own || "value";
}

/** Gives nothing for a number that describes the response, such as its `total` or a page's `size`. */
function suspicionOf(
  name: string,
  neighbours: readonly string[],
  countsEntries: boolean,
  isParallel: boolean,
): Suspicion | undefined {
  const words = wordsOf(name);
  if (isLengthName(name) || /(?:block|range|net|network) ?size/.test(words)) return LIKELY;
  if (countsEntries) return undefined;
  if (isAddressCountName(name)) return LIKELY;
  if (ENVELOPE.test(words)) return undefined;
  if (!SIZE.test(words)) return isParallel ? POSSIBLE : UNLIKELY;
  if (/^(?:size|count)$/.test(words) && neighbours.some((n) => PAGING.test(n))) {
    return undefined;
  }
  const isOwn = !words.includes(" ") || /\b(?:ip|addr|host|net|subnet)/.test(words);
  if (!isOwn) return UNLIKELY;
  return neighbours.some((other) => ENVELOPE.test(other)) ? POSSIBLE : LIKELY;
}

function append(
  all: Map<string, Series>,
  name: string,
  value: string,
  max: number,
): Series | undefined {
  const series = seriesOf(all, name);
  if (series && series.count++ < max) series.values.push(excerpt(value));
  return series;
}

function merge(all: Map<string, Series>, more: Map<string, Series>, max: number): void {
  for (const [name, { values, count, isList }] of more) {
    const series = seriesOf(all, name);
    if (series === undefined) continue;
    for (let at = 0; at < values.length && series.values.length < max; at++) {
      series.values.push(values[at]);
    }
    series.count += count;
    series.isList ||= isList;
  }
}

function seriesOf(all: Map<string, Series>, name: string): Series | undefined {
  const hasRoom = all.size < MAX_NAMES || all.size < 2 * MAX_NAMES && isLengthName(name);
  if (hasRoom && !all.has(name)) all.set(name, { values: [], count: 0, isList: false });
  return all.get(name);
}
