// Which fields of one object, or items of one short array, hold its entries.

import { refuse } from "../errors.ts";
import { isMaskField } from "../ledger/sizes.ts";
import { isAddressName, isVersionName, wordsOf } from "../names.ts";
import { readHost, relationOf } from "../pairs.ts";
import { inferLayout, isAddressCell, type Layout, startsWithAddress } from "../table/layout.ts";

/** A value of a document, with its key. The items of a row have none. */
export interface Scalar {
  readonly name: string;
  readonly value: string;
  readonly line: number;
}

export interface Surroundings {
  /** Whether the object is one of many, and so a record rather than a map of names to addresses. */
  readonly isAmongRecords: boolean;
  /** Whether its keys are variables, which may be called `office_ip` and `vpn_ip`. */
  readonly hasFreeNames: boolean;
  /** Whether `key` selects the field of this name. */
  selects(name: string): boolean;
}

export function entriesIn(columns: number[]): Layout {
  return { kind: "entries", columns };
}

export function layOutFields(fields: readonly Scalar[], around: Surroundings): Layout {
  const holders = [...fields.keys()].filter((at) =>
    startsWithAddress(fields[at].value) && !isVersionName(fields[at].name)
  );
  const isMaskAt = (at: number) => isMaskField(fields[at].name, fields[at].value);
  if (holders.every(isMaskAt)) return entriesIn([]);
  if (holders.length === 1 && /^\S+\/\d+$/.test(fields[holders[0]].value)) {
    return entriesIn(holders);
  }
  const { name } = fields[holders[0]];
  const repeatsOneKey = holders.length > 1 && name !== "" &&
    holders.every((at) => fields[at].name === name);
  if (repeatsOneKey && around.hasFreeNames) return entriesIn(holders);
  const layout = inferLayout(fields.map(({ name, value }) => ({ name, values: [value] })));
  const hasAddressNames = holders.some((at) => isAddressName(fields[at].name));
  const isMap = !around.isAmongRecords && !hasAddressNames;
  if (typeof layout !== "string") {
    if (layout.kind !== "entries") return layout;
    return isMap
      ? entriesIn(holders.filter((at) => !isMaskAt(at)))
      : withoutRemarks(layout, fields);
  }
  const selected = holders.filter((at) => around.selects(fields[at].name));
  const isList = fields.length !== 2 && fields.every((f) => !f.name && isAddressCell(f.value));
  const isVariables = around.hasFreeNames && !around.isAmongRecords && holders.length > 1 &&
    !holders.some((at) => /mask|gateway|broadcast|start|first/i.test(fields[at].name));
  if (isMap || isList || isVariables || selected.length < holders.length) {
    return entriesIn(holders.filter((at) => !isMaskAt(at)));
  }
  return refuse("ambiguous", `on line ${fields[holders[0]].line}, ${layout}`);
}

/** Leaves out a remark that merely starts with an address. */
function withoutRemarks({ kind, columns }: Layout, fields: readonly Scalar[]): Layout {
  const isEntry = ({ name, value }: Scalar) =>
    !value.includes(" ") || isAddressName(name) || isAddressCell(value);
  return { kind, columns: columns.filter((at) => isEntry(fields[at])) };
}

export function mayHoldRange(name: string): boolean {
  return /range|interval|between/i.test(name);
}

/** What the only two items of an array of this name are: the ends of a range, perhaps so, or not. */
export function pairMeaning(name: string, items: readonly Scalar[]): "range" | "unclear" | "hosts" {
  const [first, last] = items.map(({ value }) => readHost(value));
  const relation = first && last ? relationOf(first, last) : "unrelated";
  if (relation === "unrelated") return "hosts";
  const words = wordsOf(name);
  if (/^(?:range|interval|between)$/.test(words)) return "range";
  // Traefik's `sourceRange` is a list.
  const isOne = /(?<!source )range$/.test(words);
  return isOne && relation === "block"
    ? "range"
    : isOne || relation === "block"
    ? "unclear"
    : "hosts";
}

/** What a record of CrowdSec's or Cloudflare's names in place of an address: a country or an AS. */
export function findOtherScope(fields: readonly Scalar[]): string | undefined {
  const value = fields.find(({ name }) => name === "value")?.value;
  if (value === undefined || !/^(?:[A-Z]{2}|(?:AS)?\d+)$/i.test(value)) return undefined;
  const scope = fields.find(({ name }) => name === "scope" || name === "target")?.value ?? "";
  return /^(?:country|asn?)$/i.test(scope) ? `${scope}:${value}` : undefined;
}
