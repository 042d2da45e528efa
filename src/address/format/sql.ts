// SQL conditions on a text column that holds addresses.

import { quote } from "../../common/quote.ts";
import { AddressError } from "../errors.ts";
import { members } from "../math/iterate.ts";
import {
  blockCount,
  FAMILIES,
  isFullSegment,
  type SegmentRange,
  segmentRangesOf,
  type Subnet,
  withoutZone,
} from "../math/subnet.ts";
import { writeEnding } from "./format.ts";
import { joinFields, longestZeroRuns, type ZeroRun } from "./zero_runs.ts";

/** How `getMatchesSQLClause` writes its condition. */
export interface SQLOptions {
  /** Expect the stored text to end in this address's prefix length. Default: false. */
  withPrefixLength?: boolean;
  /** Writes one comparison, for another dialect. `literal` is already quoted and escaped. */
  translate?: (column: string, operator: "=" | "LIKE" | "NOT LIKE", literal: string) => string;
}

type Compare = (operator: "=" | "LIKE" | "NOT LIKE", text: string) => string;

/** Up to this many members are listed; more are matched by patterns. */
const MAX_LISTED = 16n;
const NAME = /[\p{L}_][\p{L}\d_$]*|"[^"\\\0]+"|`[^`\\\0]+`|\[[\p{L}\d_ ]+\]/u.source;
const COLUMN = new RegExp(`^(${NAME})(\\.(${NAME}))*$`, "u");

/** A standard SQL string. Dialects disagree on what a backslash means, so none is allowed. */
export function quoteSQL(text: string): string {
  if (text.includes("\\") || text.includes("\0")) {
    throw new AddressError("value", `SQL text cannot hold a backslash or NUL: ${quote(text)}`);
  }
  return `'${text.replaceAll("'", "''")}'`;
}

export function matchesSQLClause(subnet: Subnet, column: string, options: SQLOptions): string {
  if (typeof column !== "string" || !COLUMN.test(column)) {
    throw new AddressError("value", `${quote(String(column))} is not a column's name`);
  }
  const { translate = (...parts) => parts.join(" ") } = options;
  const compare: Compare = (operator, text) => `(${translate(column, operator, quoteSQL(text))})`;
  const ending = options.withPrefixLength ? writeEnding(withoutZone(subnet)) : "";
  if (blockCount(subnet) <= MAX_LISTED) {
    const matchMember = (member: Subnet) =>
      combine("OR", storedSpellings(member).map((text) => compare("=", text + ending)));
    return combine("OR", Array.from(members(subnet), matchMember));
  }
  const shapes = [null, ...possibleGaps(subnet)].map((gap) =>
    matchShape(subnet, gap, ending, compare)
  );
  const otherVersion = compare("NOT LIKE", subnet.version === 4 ? "%:%" : "%.%");
  return combine("AND", [combine("OR", shapes), otherVersion]);
}

function combine(operator: "AND" | "OR", terms: string[]): string {
  return terms.length === 1 ? terms[0] : `(${terms.join(` ${operator} `)})`;
}

/** Uncompressed, and with each of the longest runs of zeros as `::`. */
function storedSpellings(member: Subnet): string[] {
  const { radix, separator } = FAMILIES[member.version];
  const fields = member.low.map((value) => value.toString(radix));
  const runs = member.version === 4 ? [] : longestZeroRuns(member.low);
  return [null, ...runs].map((run) => joinFields(fields, run, separator));
}

/** Every place where some member could have its `::`. */
function possibleGaps({ version, low }: Subnet): ZeroRun[] {
  const gaps: ZeroRun[] = [];
  for (let start = 0; version === 6 && start < low.length; start++) {
    for (let end = start; low[end] === 0; end++) gaps.push([start, end + 1]);
  }
  return gaps;
}

/**
 * Matches the members written with `::` at one place. Once the count of separators is fixed, no
 * wildcard can stand for a separator, so each segment can be tested on its own.
 */
function matchShape(subnet: Subnet, gap: ZeroRun | null, ending: string, compare: Compare): string {
  const { radix, separator } = FAMILIES[subnet.version];
  const ranges = segmentRangesOf(subnet);
  const fields = ranges.map(([low, high]) => low === high ? low.toString(radix) : "_%");
  const like = (parts: string[]) => compare("LIKE", joinFields(parts, gap, separator) + ending);
  const terms = [like(fields)];
  if (subnet.version === 6) {
    const colons = joinFields(fields, gap, separator).split(separator).length - 1;
    terms.push(compare("NOT LIKE", `${"%:".repeat(colons + 1)}%`));
  }
  ranges.forEach((range, index) => {
    const isInGap = gap !== null && index >= gap[0] && index < gap[1];
    if (isInGap || range[0] === range[1] || isFullSegment(subnet, index)) return;
    const choices = digitPatterns(range, radix).map((pattern) => like(fields.with(index, pattern)));
    terms.push(combine("OR", choices));
  });
  return combine("AND", terms);
}

/** Patterns such as `7`, `1_` and `2__` that together match exactly the numbers of a range. */
function digitPatterns([low, high]: SegmentRange, radix: number): string[] {
  const patterns: string[] = [];
  while (low <= high) {
    const fits = (count: number) =>
      low % radix ** count === 0 && low + radix ** count - 1 <= high && (low > 0 || count === 1);
    let wildcards = 0;
    while (fits(wildcards + 1)) wildcards++;
    const digits = low.toString(radix);
    patterns.push(digits.slice(0, digits.length - wildcards) + "_".repeat(wildcards));
    low += radix ** wildcards;
  }
  return patterns;
}
