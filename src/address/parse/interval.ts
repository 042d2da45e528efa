// Reads `first-last`.

import {
  boundsOf,
  fromSegmentRanges,
  type Interval,
  isMultiple,
  makeSubnet,
} from "../math/subnet.ts";
import { endOfLiteral, readAddress, scanLiteral } from "./grammar.ts";
import { refuse, type Source } from "./source.ts";

/** Splits `first-last`. A range inside one segment, as in `10.0.0.1-9`, gives null. */
export function splitEnds(text: string): [first: string, last: string] | null {
  const ends = text.split("-", 3);
  return ends.length === 2 && ends.every(looksWhole) ? [ends[0], ends[1]] : null;
}

function looksWhole(text: string): boolean {
  if (/[*,/]/.test(text)) return false;
  const isDotted = text.split(".").length > 3;
  const colons = text.split(":").length - 1;
  return text.includes("::") || colons >= 7 || (isDotted && (colons === 0 || colons === 6));
}

/** Reads the two ends of `first-last`. Only lenient text may have them in the wrong order. */
export function readInterval(source: Source, ends: readonly [string, string]): Interval {
  const [from, to] = ends.map((end) => {
    const plain = scanLiteral(end);
    if (plain !== null && endOfLiteral() === end.length) {
      return boundsOf(makeSubnet(plain.length === 4 ? 4 : 6, plain));
    }
    const { version, segments } = readAddress(source, end);
    const subnet = fromSegmentRanges(version, segments.map(([range]) => range));
    if (isMultiple(subnet)) refuse(source, "each end of a range must be one address");
    return boundsOf(subnet);
  });
  if (from.version !== to.version) refuse(source, "one end is IPv4 and the other is IPv6");
  if (from.first <= to.last) return { version: from.version, first: from.first, last: to.last };
  if (!source.lenient) refuse(source, "the range is reversed; put the lower end first");
  return { version: from.version, first: to.first, last: from.last };
}
