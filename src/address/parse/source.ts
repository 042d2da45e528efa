// What the parts of the grammar share: the text being read, their results, and how they refuse.

import { quote } from "../../common/quote.ts";
import { AddressError } from "../errors.ts";
import type { SegmentRange } from "../math/subnet.ts";

/** The text being read, and which forms it may use beyond the strict ones. */
export interface Source {
  readonly text: string;
  /** Whether an octet may list values, as in the entries of sets and rules. */
  readonly allowsLists?: boolean;
  readonly lenient?: LenientForms;
}

/** The places where lenient text is read differently. */
export interface LenientForms {
  readSegmentRange(source: Source, field: string, version: 4 | 6, max: number): SegmentRange;
  readWithoutColons(source: Source, text: string, prefixLength: number): Body;
  /** Reads `*` or nothing, before a suffix. Gives null if that names no version. */
  readVersionless(source: Source, address: string, suffix: string): WrittenAddress | null;
  zoneMark(text: string): string;
}

/** An address without its zone and suffix. */
export interface Body {
  readonly version: 4 | 6;
  /** The ranges of each segment. Only a list of octet values gives more than one. */
  readonly segments: readonly (readonly SegmentRange[])[];
}

/** Address text as it was written, before its prefix length or mask takes effect. */
export interface WrittenAddress extends Body {
  readonly zone: string | null;
  /** What follows the `/`: a prefix length, or the segments of a mask. */
  readonly suffix: number | readonly number[] | null;
}

export function refuse(
  source: Source,
  reason: string,
  code: AddressError["code"] = "syntax",
): never {
  throw new AddressError(code, `Cannot read ${quote(source.text)} as an address: ${reason}`);
}
