// How the things that several commands show look to a person.

import { clip } from "../common/quote.ts";
import { counted, grouped } from "../common/words.ts";
import type { Problem } from "./errors.ts";
import { print, printable, type StyledText } from "./terminal.ts";

const EXCERPT_LENGTH = 120;

export { counted, grouped };

export function addressCounts(counts: { ipv4Count: string; ipv6Count: string }): string {
  const families = [[counts.ipv4Count, "IPv4"], [counts.ipv6Count, "IPv6"]];
  return families.filter(([count]) => count !== "0")
    .map(([count, family]) => counted(count, `${family} address`, `${family} addresses`))
    .join(" and ") || "no addresses";
}

/** The lines of a table. The columns numbered in `alignRight` hold figures. */
export function table(rows: readonly string[][], alignRight: readonly number[] = []): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, at) => widths[at] = Math.max(widths[at] ?? 0, cell.length));
  }
  const pad = (cell: string, at: number): string =>
    alignRight.includes(at) ? cell.padStart(widths[at]) : cell.padEnd(widths[at]);
  return cells.map((row) => row.map(pad).join("  ").trimEnd());
}

export function printTable(rows: readonly string[][], alignRight?: readonly number[]): void {
  table(rows, alignRight).forEach((line, at) => print(at === 0 ? ["bold", line] : line));
}

/** Shows `file:line:column`, the message, the line, and a caret under the column. */
export function showProblem(
  write: (...spans: StyledText[]) => void,
  severity: "error" | "warning",
  { file, line, column, message, code, text }: Problem,
): void {
  const place = [file, line, column].filter(Boolean).join(":");
  const colour = severity === "error" ? "red" : "yellow";
  write(
    place && ["bold", `${place}: `],
    [colour, `${severity}: `],
    message,
    code ? ["dim", ` [${code}]`] : "",
  );
  if (!text) return;
  const at = (column ?? 1) - 1;
  const start = at < EXCERPT_LENGTH - 20 ? 0 : at - EXCERPT_LENGTH / 2;
  const indent = start === 0 ? "    " : "    …";
  const rest = text.slice(start).replaceAll("\t", " ");
  write(indent, clip(rest, EXCERPT_LENGTH));
  if (column === undefined) return;
  write(" ".repeat(indent.length + printable(rest.slice(0, at - start)).length), [colour, "^"]);
}
