// Which fields of a record hold its addresses: the columns of a table, or the keys of an object.

import { quote } from "../../common/quote.ts";
import { quoteAll, refuse } from "../errors.ts";
import { addFreeText, isCommentOrBlank, normalizeText, readFreeText } from "../free_text.ts";
import {
  areRangeNames,
  foldCase,
  isAddressName,
  isEndName,
  isLengthName,
  isRemarkName,
  isStartName,
  isVersionName,
} from "../names.ts";
import { fitsAsLength, fitsAsSize, maskProblem, readHost, relationOf } from "../pairs.ts";
import { isMask, resemblesAddress } from "../spelling.ts";
import type { ListBuilder } from "../list_builder.ts";

/** A column and a sample of its values, one for each row. Without a header, its name is empty. */
export interface Column {
  readonly name: string;
  readonly values: readonly string[];
}

/** Columns by index: each holds entries, or two hold a range, or an address and its mask. */
export interface Layout {
  readonly kind: "entries" | "range" | "block";
  readonly columns: readonly number[];
}

const MAX_COMPARED = 8;
const SIGNS = [["-", "range"], ["/", "block"], [",", "entries"]] as const;

export function startsWithAddress(cell: string): boolean {
  if (resemblesAddress(cell)) return true;
  // Quotes, a bullet or the like may stand before it.
  return /^\W|\[/.test(cell) && readFreeText(cell).entries.length > 0;
}

/** Whether a cell holds addresses and nothing else. */
export function isAddressCell(cell: string): boolean {
  const { entries, label } = readFreeText(cell);
  return entries.length > 0 && label.length === 0;
}

/** The index of the column that an option names or numbers, or -1. */
export function findColumn(names: readonly string[], wanted: string): number {
  const index = wanted === "" ? -1 : names.findIndex((name) => foldCase(name) === foldCase(wanted));
  const isNumber = /^[1-9]\d*$/.test(wanted) && Number(wanted) <= names.length;
  return index < 0 && isNumber ? Number(wanted) - 1 : index;
}

export function describeColumns(names: readonly string[]): string {
  return quoteAll(names.map((name, index) => name || String(index + 1)));
}

/** The layout that the `column` option spells, or null if the columns are not there. */
export function layoutFromOption(names: readonly string[], option: string | number): Layout | null {
  const text = String(option);
  const whole = findColumn(names, text);
  if (whole >= 0) return { kind: "entries", columns: [whole] };
  for (const [sign, kind] of SIGNS) {
    // The names may hold the sign themselves, as in "ip-from-ip-to".
    const parts = text.split(sign);
    const splits = kind === "entries"
      ? [parts]
      : parts.map((_, at) => [parts.slice(0, at).join(sign), parts.slice(at).join(sign)]);
    const columns = splits.map((split) => split.map((part) => findColumn(names, part.trim())))
      .find((indexes) => !indexes.includes(-1));
    if (columns) return { kind, columns };
  }
  return null;
}

/** Infers the layout from names and values. If several fit, gives a message that lists them. */
export function inferLayout(columns: readonly Column[]): Layout | string {
  const found = addressColumns(columns);
  const named = (index: number) => columns[index].name || String(index + 1);
  for (const index of found) {
    const { name } = columns[index];
    if (name === "" || found.length > 2) continue;
    const end = columns.findIndex((other) => areRangeNames(name, other.name));
    const start = columns.findIndex((other) => areRangeNames(other.name, name));
    const ends = end >= 0 ? [index, end] : [start, index];
    if (ends.includes(-1)) continue;
    const isCovered = (other: number) =>
      ends.includes(other) || holdsBlocksOf(columns[other], columns[ends[0]]);
    if (found.every(isCovered)) return { kind: "range", columns: ends };
  }
  if (found.length === 0) return { kind: "entries", columns: [] };
  if (found.length === 1) return inferSingle(columns, found[0], named);
  const [first, second] = found.map((index) => columns[index]);
  if (found.length === 2) {
    if (isOneFamilyEach(first, second)) return { kind: "entries", columns: found };
    if (looksLikeRanges(first, second, columns.length > 2)) {
      return { kind: "range", columns: found };
    }
  }
  const [a, b] = found.map(named);
  return `addresses stand in ${quoteAll(found.map(named))}; give "column" as ${
    quote(a)
  } for one, ` +
    `${quote(`${a},${b}`)} for both, or ${quote(`${a}-${b}`)} for a start and an end`;
}

/** Takes the entries of one record, or reports it. */
export function addRecord(
  list: ListBuilder,
  { kind, columns }: Layout,
  cells: readonly string[],
  line: number,
  text: string,
): void {
  const values = columns.map((index) => cells[index] ?? "").filter((value) => value !== "");
  if (values.length === 0) return list.report(line, text, "its address is missing");
  if (kind === "entries" || values.length === 1 && values[0].includes("/")) {
    for (const value of values) {
      if (list.addPlain(value, 0, value.length)) continue;
      // A cell may hold a whole list, whose comments end with their lines.
      const parts = value.includes("\n")
        ? value.split("\n").filter((part) => !isCommentOrBlank(part))
        : [value];
      for (const part of parts) addFreeText(list, readFreeText(part), line, text);
    }
    return;
  }
  const what = kind === "range" ? "one end of its range" : "its address or mask";
  if (values.length === 1) return list.report(line, text, `${what} is missing`);
  const [first, second] = values.map(unquote);
  if (kind === "range") {
    // Otherwise a stray "20" would end the range at the last octet 20.
    if (resemblesAddress(second)) list.add(`${first}-${second}`, line, text);
    else list.report(line, text, `${quote(second)} is no end of a range`);
    return;
  }
  const problem = maskProblem(first, second);
  if (problem) list.report(line, text, problem);
  else list.add(`${first}/${second.replace(/^\//, "")}`, line, text);
}

function unquote(cell: string): string {
  return /^[\w.:]*$/.test(cell) ? cell : normalizeText(cell).replace(/^=?["']|["']$/g, "");
}

function filled({ values }: Column): string[] {
  return values.filter((value) => value !== "");
}

function isMostly(column: Column, test: (value: string) => boolean): boolean {
  const values = filled(column);
  return values.length > 0 && values.filter(test).length * 2 >= values.length;
}

function addressColumns(columns: readonly Column[]): number[] {
  let found = [...columns.keys()].filter((index) =>
    isMostly(columns[index], startsWithAddress) && !isVersionName(columns[index].name)
  );
  const dropUnlessAll = (isDropped: (column: Column, index: number) => boolean) => {
    if (found.length < 2) return;
    const kept = found.filter((index) => !isDropped(columns[index], index));
    if (kept.length > 0) found = kept;
  };
  dropUnlessAll((column) => isRemarkName(column.name) || !column.values.some(isAddressCell));
  dropUnlessAll((column, index) => index !== found[0] && isMaskColumn(column));
  // A network beside its own CIDR block, or a host name that is only the address again.
  dropUnlessAll((column, index) =>
    column.name !== "" && found.length <= MAX_COMPARED &&
    found.some((other) =>
      holdsBlocksOf(columns[other], column) ||
      other < index && column.values.every((value, row) => value === columns[other].values[row])
    )
  );
  return found;
}

function holdsBlocksOf(blocks: Column, starts: Column): boolean {
  return starts.values.every((start, row) => blocks.values[row].startsWith(`${start}/`));
}

function isMaskColumn(column: Column): boolean {
  // As the end of a range, 255.255.255.255 is an address.
  return !isEndName(column.name) && isMostly(column, (value) => isMask(unquote(value)));
}

function inferSingle(
  columns: readonly Column[],
  index: number,
  named: (index: number) => string,
): Layout | string {
  const { name, values } = columns[index];
  const alone: Layout = { kind: "entries", columns: [index] };
  if (isMostly(columns[index], (value) => /[/-]/.test(value))) return alone;
  const mask = columns.findIndex((column, other) =>
    other !== index &&
    (isMaskColumn(column) ||
      isMostly(column, (value) => /^\/\d{1,3}$/.test(value)) ||
      isMostly(column, (value) => /^\d{1,3}$/.test(value)) && isLengthName(column.name))
  );
  if (mask >= 0) return { kind: "block", columns: [index, mask] };
  const next = columns[index + 1];
  const settle = `give "column" as ${quote(named(index))} for single addresses`;
  if (isStartName(name)) return `${quote(name)} starts ranges that have no end; ${settle}`;
  if (!next || next.name !== "" && !/^(?:len|length|size|value)$/i.test(next.name)) return alone;
  const fits = (test: (address: string, number: string) => boolean) =>
    values.filter((value, row) => test(value, next.values[row])).length > 0.9 * values.length;
  const what = `the numbers in column ${quote(named(index + 1))}`;
  if (fits(fitsAsSize)) return `${what} may be sizes of blocks, which are not read; ${settle}`;
  if (!fits(fitsAsLength)) return alone;
  return `${what} may be prefix lengths or scores; ${settle}, or as ` +
    `${quote(`${named(index)}/${named(index + 1)}`)} for blocks`;
}

function isOneFamilyEach(first: Column, second: Column): boolean {
  const namesFamily = ({ name }: Column, version: number) =>
    new RegExp(`(?:v|ip)${version}`, "i").test(name);
  return namesFamily(first, 4) && namesFamily(second, 6) ||
    namesFamily(first, 6) && namesFamily(second, 4);
}

/** Whether two columns ascend in nearly every row, in a way that chance does not explain. */
function looksLikeRanges(starts: Column, ends: Column, hasDetails: boolean): boolean {
  const pairs = starts.values.flatMap((value, row) => {
    const [first, last] = [readHost(unquote(value)), readHost(unquote(ends.values[row]))];
    return first && last ? [{ first, last, relation: relationOf(first, last) }] : [];
  });
  const share = (relation: string) =>
    pairs.filter((pair) => pair.relation === relation).length / pairs.length;
  if (pairs.length * 2 <= starts.values.length || share("unrelated") > 0.1) return false;
  if (share("block") >= 0.5) return true;
  if (!hasDetails || isAddressName(starts.name)) return false;
  pairs.sort((a, b) => Number(a.first.value - b.first.value));
  const overlaps = pairs.some(({ first }, at) => at > 0 && first.value <= pairs[at - 1].last.value);
  return !overlaps && (share("ascending") <= 0.25 || pairs.length >= 10);
}

export function refuseColumn(option: string | number, names: readonly string[]): never {
  return refuse(
    "option",
    `it has no column ${quote(String(option))}; it has ${describeColumns(names)}`,
  );
}
