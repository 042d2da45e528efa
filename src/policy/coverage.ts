// Relates one address to one rule, outside the index.

import { type Entry, formatValue } from "../address/entry.ts";
import { singleAddressOf } from "../address/members.ts";
import { type AddressWords, scanClient } from "../address/parse/scan.ts";
import { readValue, widthOf } from "../set/words.ts";
import { patternHolds } from "./engine/pattern_index.ts";
import { addressEntries, type Subjects } from "./model.ts";

/** Reads the `ip` of a request, which untyped callers may fill with anything. */
export function scanRequestAddress(ip: unknown, out: AddressWords): 0 | 4 | 6 {
  if (typeof ip === "string") return scanClient(ip, out);
  const address = singleAddressOf(ip);
  return address ? scanClient(formatValue(address.version, address.first), out) : 0;
}

/** The first of a rule's address entries that holds the address. */
export function entryCovering(
  rule: Subjects,
  address: AddressWords,
  version: 4 | 6,
): Entry | undefined {
  const value = readValue(address, 0, widthOf(version));
  return addressEntries(rule).find((entry) =>
    entry.version === version &&
    (entry.kind === "range"
      ? entry.first <= value && value <= entry.last
      : patternHolds(entry, address))
  );
}
