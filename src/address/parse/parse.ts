// Turns text into a subnet or an interval.

import { AddressError } from "../errors.ts";
import { maskSubnet } from "../math/bitwise.ts";
import { maskPrefixLength, withBlockLength } from "../math/prefix.ts";
import {
  boundsOf,
  FAMILIES,
  fromSegmentRanges,
  type Interval,
  isSequential,
  makeSubnet,
  type Subnet,
} from "../math/subnet.ts";
import { checkText, endOfLiteral, readAddress, scanLiteral } from "./grammar.ts";
import { readInterval, splitEnds } from "./interval.ts";
import { LENIENT_FORMS } from "./lenient.ts";
import { refuse, type Source, type WrittenAddress } from "./source.ts";

/** How to read text. */
export interface ParseOptions {
  /**
   * Also accept `inet_aton` forms, octal, hexadecimal, binary, base 85, SQL wildcards, open or
   * reversed ranges and surrounding spaces. Programs disagree on these, so never use it on text
   * from a client. Default: false.
   */
  lenient?: boolean;
}

const SLASH = 0x2f;
const LENGTHS = /* @__PURE__ */ new Map(
  /* @__PURE__ */ Array.from({ length: 129 }, (_, length) => [String(length), length]),
);

export function parseSubnet(text: string, lenient: boolean): Subnet {
  const plain = typeof text === "string" ? parsePlain(text) : null;
  if (plain !== null) return plain;
  const source: Source = { text, lenient: lenient ? LENIENT_FORMS : undefined };
  checkText(source);
  if (splitEnds(text)) refuse(source, "it runs from one address to another; use IPRange.parse");
  return toSubnet(readAddress(source));
}

export function parseInterval(text: string, lenient: boolean): Interval {
  const source: Source = { text, lenient: lenient ? LENIENT_FORMS : undefined };
  checkText(source);
  const ends = splitEnds(text);
  if (ends !== null) return readInterval(source, ends);
  const subnet = parseSubnet(text, lenient);
  if (!isSequential(subnet)) refuse(source, "it has gaps, so it is not one range", "incompatible");
  return boundsOf(subnet);
}

export function orUndefined<Value>(parse: () => Value): Value | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof AddressError) return undefined;
    throw error;
  }
}

/** The fast path: a literal, alone or with a prefix length. Anything else gives null. */
function parsePlain(text: string): Subnet | null {
  const segments = scanLiteral(text);
  if (segments === null) return null;
  const address = makeSubnet(segments.length === 4 ? 4 : 6, segments, segments);
  const end = endOfLiteral();
  if (end === text.length) return address;
  const length = text.charCodeAt(end) === SLASH ? LENGTHS.get(text.slice(end + 1)) : undefined;
  if (length === undefined || length > FAMILIES[address.version].bits) return null;
  return withBlockLength(address, length);
}

function toSubnet({ version, segments, zone, suffix }: WrittenAddress): Subnet {
  const subnet = { ...fromSegmentRanges(version, segments.map(([range]) => range)), zone };
  if (suffix === null) return subnet;
  if (typeof suffix === "number") return withBlockLength(subnet, suffix);
  const length = maskPrefixLength(makeSubnet(version, suffix), "network");
  return length === null ? maskSubnet(subnet, suffix, "and") : withBlockLength(subnet, length);
}
