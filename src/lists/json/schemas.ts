// JSON schemas that hold addresses in several places, of which only one is the list.

import { findAddresses } from "../ledger/find_addresses.ts";
import type { ListFormat, ListOptions } from "../options.ts";
import { type ListRecord, problem } from "../record.ts";
import { asciiText } from "../spelling.ts";

/** `object:path OPERATOR 'value'` or `object:path IN ('a', 'b')`, in a STIX pattern. */
const COMPARISON =
  /(?<![\w-])([\w-]+:[\w.*[\]'-]+)\s*((?:NOT\s+)?(?:[!<>]?=|[<>]|[A-Z]+))\s*('(?:[^'\\]|\\.)*'|\([^)]*\))/gi;
const ADDRESS_PATH = /^ipv[46]-addr:value$|^network-traffic:(?:src|dst)_ref\.value$/i;

export interface Schema {
  readonly format: ListFormat;
  /** The field of an object that holds its entries, and what it holds. Other fields are remarks. */
  read(
    path: string,
    valueOf: (name: string) => string | undefined,
  ): [field: string, record: ListRecord] | undefined;
}

export function findSchema(
  opening: string,
  { format, column, key }: ListOptions,
): Schema | undefined {
  if (column !== undefined || format !== undefined && !/^(?:stix-|crowdsec-)?json/.test(format)) {
    return undefined;
  }
  const isStix = /"type"\s*:\s*"(?:bundle|ipv[46]-addr)"|"pattern"\s*:\s*"[([]+\s*[\w-]+:/i;
  if (format === "stix-json" || isStix.test(opening)) {
    return { format: "stix-json", read: readStix };
  }
  const isAlerts = /"decisions"\s*:\s*\[/i.test(opening) && /"scenario"\s*:/i.test(opening);
  return isAlerts && key === undefined ? { format: "crowdsec-json", read: readAlert } : undefined;
}

/** An alert also names its source, the source's whole network, and each event's addresses. */
function readAlert(
  path: string,
  valueOf: (name: string) => string | undefined,
): ReturnType<Schema["read"]> {
  const value = /(?:^|\.)decisions$/i.test(path) ? valueOf("value") : undefined;
  return value === undefined ? undefined : ["value", { entries: [value] }];
}

function readStix(
  _: string,
  valueOf: (name: string) => string | undefined,
): ReturnType<Schema["read"]> {
  if (/^true$/i.test(valueOf("revoked") ?? "")) return undefined;
  const value = /^ipv[46]-addr$/i.test(valueOf("type") ?? "") ? valueOf("value") : undefined;
  if (value !== undefined) return ["value", { entries: [asciiText(value)] }];
  const record = readPattern(asciiText(valueOf("pattern") ?? ""));
  return record && ["pattern", record];
}

/** Gives nothing for a pattern about other things, such as domains, files or URLs. */
function readPattern(pattern: string): ListRecord | undefined {
  if (!/ipv[46]-addr:value|_ref\.value/i.test(pattern)) return undefined;
  const entries: string[] = [];
  let previousEnd: number | undefined;
  for (const match of pattern.matchAll(COMPARISON)) {
    const [whole, path, operator, operand] = match;
    if (!ADDRESS_PATH.test(path)) continue;
    const values = operand.match(/[^\s'(),]+/g) ?? [];
    if (/_ref/i.test(path) && findAddresses(operand).length === 0) continue;
    if (/^(?:NOT\b|!)/i.test(operator)) return { entries: values, isNegated: true };
    if (!/^(?:=|IN|ISSUBSET)$/i.test(operator)) {
      return problem(`the pattern compares with ${operator}; only =, IN and ISSUBSET are read`);
    }
    const between = pattern.slice(previousEnd ?? match.index, match.index);
    if (previousEnd !== undefined && !/\bOR\b/i.test(between)) {
      return problem("the pattern matches its addresses only together");
    }
    previousEnd = match.index + whole.length;
    for (const value of values) entries.push(value);
  }
  if (entries.length > 0) return { entries };
  return /ipv[46]-addr:value/i.test(pattern) ? problem("the pattern is not understood") : undefined;
}
