// The values of one segment.

import { quote } from "../../common/quote.ts";
import type { SegmentRange } from "../math/subnet.ts";
import { refuse, type Source } from "./source.ts";

/** Reads `*`, a number or `low-high`, where no value may exceed `max`. */
export function readSegmentRange(
  source: Source,
  field: string,
  version: 4 | 6,
  max: number,
): SegmentRange {
  if (field === "*") return [0, max];
  if (source.lenient) return source.lenient.readSegmentRange(source, field, version, max);
  const bounds = splitRange(source, field);
  if (bounds.includes("")) refuse(source, `the range ${quote(field)} needs a number at each end`);
  const [low, high = low] = bounds.map((bound) => readStrictNumber(source, bound, version));
  if (low > high) refuse(source, `the range ${field} is reversed; write ${bounds[1]}-${bounds[0]}`);
  return [low, high];
}

export function splitRange(source: Source, field: string): string[] {
  if (field === "") refuse(source, "a segment is empty");
  const bounds = field.split("-");
  if (bounds.length > 2 || field === "-") refuse(source, `${quote(field)} is not a range like 1-9`);
  return bounds;
}

function readStrictNumber(source: Source, field: string, version: 4 | 6): number {
  if (version === 6) {
    if (!/^[\da-f]+$/i.test(field)) refuse(source, `${quote(field)} is not a hexadecimal number`);
    if (field.length > 4) refuse(source, `the segment ${quote(field)} has more than four digits`);
    return parseInt(field, 16);
  }
  if (!/^\d+$/.test(field)) refuse(source, `${quote(field)} is not a decimal number`);
  if (/^0\d/.test(field)) {
    const reason = "has a leading zero, which some programs read as octal";
    refuse(source, `the octet ${quote(field)} ${reason}; remove the zero`);
  }
  if (Number(field) > 255) refuse(source, `the octet ${quote(field)} is over 255`);
  return Number(field);
}
