// Entries of sets, rules and lists. An entry wholly inside ::ffff:0:0/96 is IPv4. One that reaches
// outside it, such as ::/0, stays IPv6 and so matches no IPv4 client.

import { quote } from "../common/quote.ts";
import { AddressError } from "./errors.ts";
import { joinFields, longestZeroRun } from "./format/zero_runs.ts";
import type { IPAddress } from "./ip_address.ts";
import type { IPRange } from "./ip_range.ts";
import { firstCidrBlock } from "./math/cidr.ts";
import { MAPPED_BLOCK, splitIntoOctets } from "./math/convert.ts";
import { containsPrefixBlock, hostMask, maskPrefixLength, withBlockLength } from "./math/prefix.ts";
import {
  boundsOf,
  FAMILIES,
  fromSegmentRanges,
  type Interval,
  isSequential,
  makeSubnet,
  mergeSegmentRanges,
  type SegmentRange,
  segmentRangesOf,
  type Subnet,
  toSegments,
} from "./math/subnet.ts";
import { checkText, readAddress } from "./parse/grammar.ts";
import { readInterval, splitEnds } from "./parse/interval.ts";
import { refuse, type Source, type WrittenAddress } from "./parse/source.ts";
import { membersOf } from "./members.ts";

/** Every address from `first` to `last`. */
export interface RangeEntry {
  readonly kind: "range";
  readonly version: 4 | 6;
  readonly first: bigint;
  readonly last: bigint;
  /** Whether it was written as a block with host bits set, like `192.0.2.9/24`. */
  readonly hostBits: boolean;
}

/**
 * Addresses with gaps between them: for each segment, its ascending, disjoint ranges of values.
 * Only IPv4 segments have more than one range.
 */
export interface PatternEntry {
  readonly kind: "pattern";
  readonly version: 4 | 6;
  readonly segments: readonly (readonly (readonly [low: number, high: number])[])[];
}

export type Entry = RangeEntry | PatternEntry;

/**
 * Addresses for a set or a rule. As text, `192.0.2.9/24` is the whole block; a value gives exactly
 * its members.
 */
export type EntryInput = string | IPAddress | IPRange;

type Segments = PatternEntry["segments"];

/** Reads an entry. Mapped forms become IPv4. Throws an `AddressError` that names the cause. */
export function parseEntry(text: string): Entry {
  const source: Source = { text, allowsLists: true };
  checkText(source);
  const ends = splitEnds(text);
  if (ends !== null) return rangeEntry(readInterval(source, ends));
  const written = readAddress(source);
  const { version } = written;
  const length = readLength(source, written);
  const segments = written.segments.map((ranges, index) => {
    const host = hostMask(version, length, index);
    return mergeSegmentRanges(ranges.map(([low, high]) => [low & ~host, high | host]));
  });
  const [entry, other] = segmentEntries(version, segments);
  if (other) refuse(source, "this mapped pattern has no IPv4 spelling; write it as IPv4 entries");
  return entry.kind === "range" && hasHostBits(written, length)
    ? { ...entry, hostBits: true }
    : entry;
}

/** The entries for text or a value. Only a mapped subnet with gaps can give more than one. */
export function toEntries(input: EntryInput): Entry[] {
  const members = membersOf(input);
  if (members === undefined) return [parseEntry(input as string)];
  if ("first" in members) return [rangeEntry(members)];
  return segmentEntries(members.version, segmentRangesOf(members).map((range) => [range]));
}

/** The canonical text that parses back to the same addresses: one address, CIDR, or else a range. */
export function formatEntry(entry: Entry): string {
  return entry.kind === "pattern" ? formatPattern(entry) : formatInterval(entry);
}

/** One address, one CIDR block, or else `first-last`. */
export function formatInterval(interval: Interval): string {
  const { version, first, last } = interval;
  const start = formatValue(version, first);
  if (isMappedInterval(interval)) {
    // Any text for it would come back as IPv4, and so match clients that this entry does not.
    throw new AddressError("conversion", `${quote(start)} has no IPv6 entry`);
  }
  if (first === last) return start;
  const block = firstCidrBlock(interval);
  return block.last === last
    ? `${start}/${block.prefixLength}`
    : `${start}-${formatValue(version, last)}`;
}

/** The canonical text of one address. */
export function formatValue(version: 4 | 6, value: bigint): string {
  const segments = toSegments(version, value);
  if (version === 4) return segments.join(".");
  return joinFields(segments.map((segment) => segment.toString(16)), longestZeroRun(segments), ":");
}

function formatPattern({ version, segments }: PatternEntry): string {
  const { radix, separator, maxSegment } = FAMILIES[version];
  const formatRange = ([low, high]: SegmentRange) =>
    low === high
      ? low.toString(radix)
      : high - low === maxSegment
      ? "*"
      : `${low.toString(radix)}-${high.toString(radix)}`;
  const fields = segments.map((ranges) => ranges.map(formatRange).join(","));
  const zeros = version === 4 ? null : longestZeroRun(segments.map(([[, high]]) => high));
  return joinFields(fields, zeros, separator);
}

function readLength(source: Source, { version, segments, suffix }: WrittenAddress): number {
  if (suffix === null) return FAMILIES[version].bits;
  if (typeof suffix === "number") {
    const isDottedMapped = source.text.includes(".") &&
      isMappedInterval(boundsOf(hull(version, segments)));
    if (isDottedMapped && suffix <= 32) {
      refuse(source, `a mapped address counts its prefix in 128 bits; write /${suffix + 96}`);
    }
    return suffix;
  }
  const mask = makeSubnet(version, suffix);
  const length = maskPrefixLength(mask, "network");
  if (length !== null) return length;
  const inverse = maskPrefixLength(mask, "host");
  const fix = inverse === null ? "write a prefix length" : `for a wildcard mask, write /${inverse}`;
  return refuse(source, `the mask is not contiguous ones and then zeros; ${fix}`);
}

/** Whether the block is wider than what `IPAddress.parse` makes of the same text. */
function hasHostBits({ version, segments, suffix }: WrittenAddress, length: number): boolean {
  if (suffix === null) return false;
  const parsed = withBlockLength(hull(version, segments.map(mergeSegmentRanges)), length);
  return !containsPrefixBlock(parsed, length);
}

/** The subnet from each segment's lowest value to its highest. */
function hull(version: 4 | 6, segments: Segments): Subnet {
  return fromSegmentRanges(version, segments.map((ranges) => [ranges[0][0], ranges.at(-1)![1]]));
}

function segmentEntries(version: 4 | 6, segments: Segments): Entry[] {
  const subnet = hull(version, segments);
  const bounds = boundsOf(subnet);
  if (segments.every((ranges) => ranges.length === 1) && isSequential(subnet)) {
    return [rangeEntry(bounds)];
  }
  if (!isMappedInterval(bounds)) return [{ kind: "pattern", version, segments }];
  return splitIntoOctets(segments[6][0]).flatMap((front) =>
    splitIntoOctets(segments[7][0]).flatMap((back) =>
      segmentEntries(4, [...front, ...back].map((range) => [range]))
    )
  );
}

function isMappedInterval({ version, first, last }: Interval): boolean {
  return version === 6 && first >= MAPPED_BLOCK.first && last <= MAPPED_BLOCK.last;
}

function rangeEntry(interval: Interval): RangeEntry {
  const { version, first, last } = interval;
  if (!isMappedInterval(interval)) return { kind: "range", version, first, last, hostBits: false };
  const base = MAPPED_BLOCK.first;
  return { kind: "range", version: 4, first: first - base, last: last - base, hostBits: false };
}
