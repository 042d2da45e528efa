// Finds a table's delimiter, header and address columns in the opening of a file.

import { refuse } from "../errors.ts";
import { isCommentOrBlank, isOctetList, readFreeText } from "../free_text.ts";
import { isAddressName, isStartName, isStrictAddressName } from "../names.ts";
import type { ListFormat, ListOptions } from "../options.ts";
import { readHost, relationOf } from "../pairs.ts";
import { mayStartWithEmptyCell, type Sample } from "../sample.ts";
import { holdsAddress } from "../spelling.ts";
import {
  type Column,
  inferLayout,
  isAddressCell,
  type Layout,
  layoutFromOption,
  refuseColumn,
  startsWithAddress,
} from "./layout.ts";
import { type Row, RowJoiner, splitCells } from "./rows.ts";

export interface TableShape {
  readonly format: ListFormat;
  readonly delimiter: string;
  /** A name for each column: from the header, from the shape, or else empty. */
  readonly names: readonly string[];
  /** The header's cells, if there is one. */
  readonly header: readonly string[];
  /** The header's line; 0 when it is in a comment, and null when there is none. */
  readonly headerLine: number | null;
  /** Null when the address follows a label of any number of words. */
  readonly layout: Layout | null;
}

type SplitRow = Row & { readonly cells: string[] };

const DELIMITERS = ["\t", ";", ",", "|"];
const NUMBER = /^\d+(?:[.,]\d+)?$/;
const GEOFEED_NAMES = ["prefix", "country", "region", "city", "postcode"];
const DSHIELD_NAMES = ["start", "end", "bits", "attacks", "name", "country", "email"];

/** Detects a table in the sample. Gives null for free-form lines, unless `isForced`. */
export function findTable(
  sample: Sample,
  options: ListOptions,
  isForced: boolean,
): TableShape | null {
  const delimiter = chooseDelimiter(sample);
  const rows = sampleRows(sample, delimiter);
  const data = rows.filter(({ cells }) => cells.some(startsWithAddress));
  const width = Math.max(0, ...data.map(({ cells }) => cells.length));
  const above = rows.filter(({ number }) => number < (data[0]?.number ?? Infinity));
  const header = findHeader(above, data, delimiter) ?? commentHeader(sample, data, delimiter);
  const columns = Array.from({ length: Math.max(width, header?.cells.length ?? 0) }, (_, at) => ({
    name: header?.cells[at] ?? "",
    values: data.map(({ cells }) => cells[at] ?? ""),
  }));
  const hasHeader = header !== undefined && header.cells.length > 1;
  if (!isForced && !hasHeader && data.length === 0) return null;
  const inferred = inferLayout(columns);
  if (!isForced && !hasHeader && isFreeForm(data, delimiter, inferred)) return null;

  const guess = guessFormat(columns, inferred, delimiter);
  const names = columns.map(({ name }, at) => name || guess.names[at] || "");
  const column = options.column ?? (options.format === "ipsum" ? 1 : undefined) ??
    (options.format === "range-csv" && typeof inferred === "string" ? firstPair(data) : undefined);
  if (columns.length === 0) return null;
  const shape = {
    format: options.format ?? guess.format,
    delimiter,
    names,
    header: header?.cells ?? [],
    headerLine: header?.number ?? null,
  };
  const hasOneEach = data.every(({ cells }) => cells.filter(startsWithAddress).length === 1);
  const isRagged = new Set(data.map(({ cells }) => cells.findIndex(startsWithAddress))).size > 1;
  if (delimiter === " " && column === undefined && hasOneEach && isRagged) {
    return { ...shape, layout: null };
  }
  const layout = column === undefined
    ? inferred
    : layoutFromOption(names, column) ?? refuseColumn(column, names);
  if (typeof layout === "string") refuse("ambiguous", layout);
  const isEmpty = (at: number) => !columns[at].values.some(holdsAddress);
  if (column !== undefined && data.length > 0 && isEmpty(layout.columns[0])) {
    const holders = names.flatMap((name, at) => isEmpty(at) ? [] : name || at + 1).join(", ");
    refuse("option", `the column that "column" names holds no address; these do: ${holders}`);
  }
  return { ...shape, layout: layout.columns.length > 0 ? layout : layoutByName(names) };
}

/** Whether a line of a table is a comment or blank. */
function isSkippedIn(delimiter: string, text: string): boolean {
  return isCommentOrBlank(text) && !(delimiter === ";" && mayStartWithEmptyCell(text));
}

function chooseDelimiter(sample: Sample): string {
  const all = sample.lines.map(({ text }) => text).filter((text) => !isSkippedIn(";", text));
  const hasAddresses = all.some(holdsAddress);
  const lines = hasAddresses ? all.filter(holdsAddress) : all;
  const isKey = hasAddresses ? isAddressCell : isStrictAddressName;
  const scores = DELIMITERS.map((delimiter) =>
    lines.filter((text) => {
      if (!text.includes(delimiter) || isOctetList(text.trim())) return false;
      // A row that runs over several lines has its quote still open here.
      const cells = splitCells(text, delimiter) ?? text.split(delimiter, 100);
      return cells.length > 1 && cells.some(isKey) && !/^[^#,;|\t]*\s#/.test(text);
    }).length
  );
  const best = Math.max(...scores);
  if (best * 2 > lines.length || !hasAddresses) return DELIMITERS[scores.indexOf(best)];
  const spaced = lines.filter((text) => (splitCells(text, " ")?.length ?? 0) > 1).length;
  if (spaced * 2 > lines.length && spaced > best) return " ";
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : ",";
}

function sampleRows(sample: Sample, delimiter: string): SplitRow[] {
  const rows: Row[] = [];
  const joiner = new RowJoiner(
    delimiter,
    (text) => isSkippedIn(delimiter, text),
    (row) => rows.push(row),
  );
  for (const line of sample.lines) joiner.push(line);
  joiner.flush();
  return rows.filter((row): row is SplitRow => row.cells !== null);
}

function findHeader(above: SplitRow[], data: SplitRow[], delimiter: string): SplitRow | undefined {
  if (data.length === 0) return above.find(({ cells }) => cells.some(isStrictAddressName));
  const first = data[0].cells;
  const at = first.findIndex(startsWithAddress);
  const countFilled = (cells: string[]) => cells.filter((cell) => cell !== "").length;
  const candidates = above.filter(({ cells, text }) =>
    /\p{L}/u.test(cells[at] ?? "") && !/\w\.\w|\d:/.test(cells[at]) && !holdsAddress(text) &&
    !cells.some((cell) => NUMBER.test(cell)) && (delimiter !== " " || cells.length === first.length)
  );
  // A title is one cell, perhaps padded with empty ones.
  const wide = candidates.filter(({ cells }) => countFilled(cells) > 1);
  const isNamed = ({ cells }: SplitRow) => isAddressName(cells[at]) || isStartName(cells[at]);
  const isLikeData = ({ cells }: SplitRow) =>
    cells.some((cell, index) =>
      /^\d/.test(cell) ||
      cell !== "" && data.some((row) =>
          row.cells[index] === cell ||
          [cell, row.cells[index]].every((one) => /^[A-Z]{2}$/.test(one))
        )
    );
  if (delimiter === " ") return wide.findLast((row) => isNamed(row) && !/s$/i.test(row.cells[at]));
  return wide.findLast(isNamed) ??
    wide.findLast((row) =>
      row.cells.length >= first.length && first.length > 1 && !isLikeData(row)
    ) ??
    candidates.findLast((row) => isNamed(row) && countFilled(first) === 1);
}

/** The last comment above the data, if it names each column. */
function commentHeader(sample: Sample, data: SplitRow[], delimiter: string): SplitRow | undefined {
  const text = sample.comments.at(-1)?.replace(/^[\s#;/]+/, "");
  if (text === undefined || data.length === 0 || delimiter === " ") return undefined;
  const first = data[0].cells;
  const cells = splitCells(text, delimiter);
  if (cells?.length !== first.length || first.length < 2 || holdsAddress(text)) return undefined;
  const name = cells[first.findIndex(startsWithAddress)];
  const isName = isStrictAddressName(name) ||
    !name.includes(" ") && (isAddressName(name) || /^(?:ioc|indicator)/i.test(name));
  return isName || isStartName(name) ? { text, number: 0, cells } : undefined;
}

/** Whether rows with no header are better read as lines of entries, with or without labels. */
function isFreeForm(data: SplitRow[], delimiter: string, inferred: Layout | string): boolean {
  const isMostly = (test: (row: SplitRow) => boolean) => data.filter(test).length * 2 > data.length;
  const hostsOf = ({ cells }: SplitRow) => cells.filter(startsWithAddress).map(readHost);
  const isPair = (row: SplitRow) => hostsOf(row).length === 2 && !hostsOf(row).includes(null);
  const isBare = ({ text }: SplitRow) => isAddressCell(text);
  const startsLine = ({ text }: SplitRow) => readFreeText(text).entries.length > 0;
  const pairs = data.filter(isPair);
  if (pairs.length >= 0.8 * data.length) {
    if (typeof inferred !== "string") {
      const isSpaced = delimiter === " " || data.length === 1 && data[0].text.includes(", ");
      const isProse = isSpaced && !isMostly((row) => relation(row) === "block");
      return inferred.kind === "block" ? isMostly(isBare) : isProse && isMostly(startsLine);
    }
    if (data.length >= 3 && pairs.every((row) => relation(row) === "near")) return false;
    if (delimiter === " ") return isMostly(startsLine);
    return isMostly(isBare) && (data.length === 1 || isMostly(({ text }) => /[,;] /.test(text)));
  }
  if (isMostly(isBare) || data.every((row) => row.cells.length === 1 && startsLine(row))) {
    return true;
  }
  const isRagged = new Set(data.map((row) => hostsOf(row).length)).size > 1;
  if (typeof inferred === "string" && isRagged && data.every(startsLine)) return true;
  return delimiter === " " && isMostly(startsLine) &&
    !isMostly(({ cells }) => NUMBER.test(cells[1] ?? ""));

  function relation(row: SplitRow): string {
    const [first, last] = hostsOf(row);
    return first && last ? relationOf(first, last) : "unrelated";
  }
}

/** The name of the format, and names for the columns of a table that has no header. */
function guessFormat(
  columns: readonly Column[],
  layout: Layout | string,
  delimiter: string,
): { format: ListFormat; names: readonly string[] } {
  const all = (at: number, pattern: RegExp) => {
    const values = columns[at]?.values.filter((value) => value !== "") ?? [];
    const matches = values.filter((value) => pattern.test(value)).length;
    return matches * 2 > values.length;
  };
  const country = columns.findIndex((_, at) => all(at, /^[a-z]{2}$/i));
  const names: string[] = [];
  if (country >= 0) names[country] = "country";
  const { kind, columns: [first, second] } = typeof layout === "string"
    ? { kind: "entries", columns: [columns.findIndex((c) => c.values.some(startsWithAddress))] }
    : layout;
  if (kind === "range") {
    const isDShield = first === 0 && all(2, /^\d\d$/) && all(3, NUMBER);
    if (isDShield) return { format: "dshield", names: DSHIELD_NAMES };
    Object.assign(names, { [first]: "start", [second]: "end" });
    if (country < 0 && columns.length === 3) names[2] ??= all(2, NUMBER) ? "score" : "country";
    return { format: "range-csv", names };
  }
  if (first === 0 && country === 1 && columns.length <= GEOFEED_NAMES.length) {
    return { format: "geofeed-csv", names: GEOFEED_NAMES };
  }
  if (kind === "entries" && all(first + 1, NUMBER)) names[first + 1] = "score";
  if (names[1] === "score" && columns.length === 2 && /\s/.test(delimiter)) {
    return { format: "ipsum", names };
  }
  const headers = columns.map(({ name }) => name.toLowerCase());
  const isFeodo = headers.includes("dst_ip") && headers.includes("first_seen_utc");
  return { format: isFeodo ? "abusech-csv" : "csv", names };
}

function firstPair(data: SplitRow[]): string {
  const numbers = data[0].cells.flatMap((cell, at) => startsWithAddress(cell) ? at + 1 : []);
  return `${numbers[0]}-${numbers[1] ?? numbers[0] + 1}`;
}

/** For a table whose opening rows hold no address. */
function layoutByName(names: readonly string[]): Layout {
  return { kind: "entries", columns: [Math.max(0, names.findIndex(isStrictAddressName))] };
}
