import type { ParsedList } from "../lists/mod.ts";
import { wideWarnings } from "../lists/warnings.ts";
import type { Warning } from "../policy/errors.ts";
import type { IPSet } from "../set/ip_set.ts";

/** What was learnt while reading a list. It holds only what JSON can. */
export interface ListFacts {
  readonly format: string;
  readonly entries: number;
  /** How many lines could not be read. */
  readonly skipped: number;
  /** How many private and reserved ranges were removed. */
  readonly reservedDropped: number;
  readonly ipv4Count: string;
  readonly ipv6Count: string;
  /** Absent if there are none. */
  readonly warnings?: readonly Warning[];
}

export interface ListContent {
  readonly set: IPSet;
  readonly facts: ListFacts;
}

type ReadEntries = Pick<ParsedList, "set" | "entries" | "problemCount" | "warnings"> & {
  format: string;
};

/** A list without the addresses of `reserved`, if that is given. */
export function contentOf(list: ReadEntries, reserved?: IPSet): ListContent {
  const dropped = reserved && list.set.intersection(reserved);
  const set = dropped && !dropped.isEmpty ? list.set.difference(dropped) : list.set;
  // How wide it is, is judged after the reserved ranges are gone.
  const warnings = [...wideWarnings(set), ...list.warnings.filter(({ code }) => code !== "wide")]
    .map(({ code, message }) => ({ code, message }));
  const facts = {
    format: list.format,
    entries: list.entries,
    skipped: list.problemCount,
    reservedDropped: dropped?.rangeCount() ?? 0,
    ipv4Count: String(set.count(4)),
    ipv6Count: String(set.count(6)),
    ...warnings.length > 0 && { warnings },
  };
  return { set, facts };
}
