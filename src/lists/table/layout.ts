// Which fields of a record hold its addresses: the columns of a table, or the keys of an object.

import { quote } from "../../common/quote.ts";
import { quoteAll, refuse } from "../errors.ts";
import { isCommentOrBlank, normalizeText, readFreeText, recordOfText } from "../free_text.ts";
import {
  areRangeNames,
  foldCase,
  isAddressCountName,
  isAddressName,
  isEndName,
  isLengthName,
  isRemarkName,
  isStartName,
  isVersionName,
} from "../names.ts";
import {
  fitsAsLength,
  fitsAsSize,
  maskProblem,
  rangeOfCount,
  readHost,
  relationOf,
} from "../pairs.ts";
import { isAnyMask, plainNumber, resemblesAddress } from "../spelling.ts";
import { type Field, type ListRecord, problem } from "../record.ts";

/** A column and a sample of its values, one for each row. Without a header, its name is empty. */
export interface Column {
  readonly name: string;
  readonly values: readonly string[];
}

/** Columns by index: each holds entries, or two hold a range, an address and its mask, or a start and a count. */
export interface Layout {
  readonly kind: "entries" | "range" | "block" | "count";
  readonly columns: readonly number[];
}

const MAX_COMPARED = 8;
/** A "+" arrives as a space when it stands unescaped in a URL. */
const SIGNS = [["-", "range"], ["/", "block"], [",", "entries"], ["+", "count"], [
  " ",
  "count",
]] as const;

export function startsWithAddress(cell: string): boolean {
  if (resemblesAddress(cell)) return true;
  // Quotes, a bullet or a scope may stand before it, or it may be defanged.
  return /^\W|^ip|^range:|^cidr:|\d[[({]/i.test(cell) && readFreeText(cell).entries.length > 0;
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
    if (looksLikeRanges(first, second, columns)) {
      return { kind: "range", columns: found };
    }
  }
  const [a, b] = found.map(named);
  return `addresses stand in ${quoteAll(found.map(named))}; give "column" as ${
    quote(a)
  } for one, ` +
    `${quote(`${a},${b}`)} for both, or ${quote(`${a}-${b}`)} for a start and an end`;
}

/** Reads the entries that the layout finds in a record's cells. */
export function recordOfCells({ kind, columns }: Layout, cells: readonly string[]): ListRecord {
  const values: string[] = [];
  for (const index of columns) if (cells[index]) values.push(cells[index]);
  if (values.length === 0) return problem("its address is missing");
  if (kind === "entries" || values.length === 1 && values[0].includes("/")) {
    return values.every(isPlainCell) ? { entries: values } : recordOfTexts(values);
  }
  const what = {
    range: "one end of its range",
    block: "its address or mask",
    count: "its start or count",
  };
  if (values.length === 1) return problem(`${what[kind]} is missing`);
  const first = unquote(values[0]);
  const second = kind === "range" ? unquote(values[1]) : plainNumber(unquote(values[1]));
  if (kind === "range") {
    // Otherwise a stray "20" would end the range at the last octet 20.
    if (!resemblesAddress(second)) return problem(`${quote(second)} is no end of a range`);
    return { entries: [`${first}-${second}`] };
  }
  if (kind === "count") {
    if (first.includes(":") && fitsAsLength(first, second)) {
      return problem(`${second} may be a count of addresses or a prefix length`);
    }
    const range = first.includes("/") ? first : rangeOfCount(first, second);
    return range
      ? { entries: [range] }
      : problem(`${quote(second)} is no count of addresses from ${quote(first)} on`);
  }
  if (first.endsWith(`/${second}`)) return { entries: [first] };
  const reason = maskProblem(first, second);
  return reason ? problem(reason) : { entries: [`${first}/${second.replace(/^\//, "")}`] };
}

function isPlainCell(cell: string): boolean {
  return /^[\da-fA-F.:/]+$/.test(cell) && !cell.includes("..");
}

function recordOfTexts(texts: string[]): ListRecord {
  // A cell may hold a whole list, whose comments end with their lines.
  const lines = texts.flatMap((text) => text.split("\n"));
  const isComment = (line: string) => lines.length > 1 && isCommentOrBlank(line);
  const records = lines.filter((line) => !isComment(line))
    .map((line) => recordOfText(readFreeText(line), "label"));
  return records.find((record) => record.problem !== undefined) ?? {
    entries: records.flatMap(({ entries }) => entries),
    fields: records.flatMap(({ fields = [] }): readonly Field[] => fields),
    omitted: [...lines.filter(isComment), ...records.map(({ omitted }) => omitted)].join(" "),
  };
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
  return !isEndName(column.name) && isMostly(column, (value) => isAnyMask(unquote(value)));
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
      isMostly(column, (value) => /^\d{1,3}$/.test(plainNumber(value))) &&
        isLengthName(column.name))
  );
  if (mask >= 0) return { kind: "block", columns: [index, mask] };
  const settle = `give "column" as ${quote(named(index))} for single addresses`;
  const count = columns.findIndex((column) =>
    isMostly(column, (value) => /^\d+$/.test(plainNumber(value))) &&
    (isAddressCountName(column.name) || isStartName(name) && /^count$/i.test(column.name))
  );
  if (count < 0) {
    // The ledger asks about any other number that could be a size.
    if (!isStartName(name)) return alone;
    return `${quote(name)} starts ranges that have no end; ${settle}, or as ` +
      `${quote(`${name}+COLUMN`)} with a column that counts their addresses`;
  }
  const counts = columns[count].values.map(plainNumber);
  const misfits = values.filter((value, row) =>
    readHost(value) && /^\d+$/.test(counts[row]) && !fitsAsSize(value, counts[row])
  );
  if (isStartName(name) || misfits.length * 2 <= values.length - 1) {
    return { kind: "count", columns: [index, count] };
  }
  return `the counts in column ${quote(named(count))} may be sizes of blocks; ${settle}, or as ` +
    `${quote(`${named(index)}+${named(count)}`)} for blocks`;
}

function isOneFamilyEach(first: Column, second: Column): boolean {
  const namesFamily = ({ name }: Column, version: number) =>
    new RegExp(`(?:v|ip)${version}`, "i").test(name);
  return namesFamily(first, 4) && namesFamily(second, 6) ||
    namesFamily(first, 6) && namesFamily(second, 4);
}

/** Whether two columns ascend in nearly every row, in a way that two hosts of one network do not. */
function looksLikeRanges(starts: Column, ends: Column, columns: readonly Column[]): boolean {
  const pairs = starts.values.flatMap((value, row) => {
    const [first, last] = [readHost(unquote(value)), readHost(unquote(ends.values[row]))];
    return first && last ? [{ first, last, relation: relationOf(first, last) }] : [];
  });
  const share = (relation: string) =>
    pairs.filter((pair) => pair.relation === relation).length / pairs.length;
  if (pairs.length * 2 <= starts.values.length || share("unrelated") > 0.1) return false;
  if (share("block") >= 0.5) return true;
  if (columns.length === 2 || isAddressName(starts.name)) return false;
  pairs.sort((a, b) => Number(a.first.value - b.first.value));
  const overlaps = pairs.some(({ first }, at) => at > 0 && first.value <= pairs[at - 1].last.value);
  if (overlaps || share("ascending") > 0.25 && pairs.length < 10) return false;
  const country = pairs.length >= 10 ? /^[a-z]{2}$/i : /^[A-Z]{2}$/;
  if (columns.some((column) => isMostly(column, (value) => country.test(value)))) return true;
  // Allocations follow on from each other, or start and end on round numbers, or are one address.
  const telling = pairs.filter(({ first, last }, at) =>
    first.value === last.value || first.value % 4n === 0n && last.value % 4n === 3n ||
    first.value - 1n === pairs[at - 1]?.last.value && last.value - first.value > 1n
  );
  return telling.length >= Math.max(2, pairs.length / 3);
}

export function refuseColumn(option: string | number, names: readonly string[]): never {
  return refuse(
    "option",
    `it has no column ${quote(String(option))}; it has ${describeColumns(names)}`,
  );
}
