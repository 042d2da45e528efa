// The objects and arrays of a tree while they are open.

import { findAddresses } from "../ledger/find_addresses.ts";
import type { Field } from "../record.ts";
import type { Scalar } from "./fields.ts";
import type { Scope } from "./filter.ts";
import type { RoleList } from "./parallel_roles.ts";
import type { Schema } from "./schemas.ts";

/** An object or array that is being read. */
export interface Frame extends Scope {
  /**
   * An array is a `row` while it is short and stands in an array, and a `pair` while it may be the
   * two ends of a range. The items of both are held as fields.
   */
  kind: "object" | "array" | "row" | "pair";
  /** The dotted keys that lead here. */
  readonly path: string;
  /** The last of those keys. */
  readonly name: string;
  /** Its key, if that is an address, which all in it only describes. */
  readonly subject: Scalar | undefined;
  readonly isDetail: boolean;
  key: Scalar;
  fields: Scalar[];
  /** What its tags and nested objects say of it. */
  readonly details: Field[];
  isEmpty: boolean;
  holdsAddress: boolean;
  hasAddressKeys: boolean;
  /** Whether it holds a list of addresses, even an empty one. */
  isGroup: boolean;
  /** By name, the entries in it, and the numbers in it that belong to no record. */
  entries: Map<string, Series> | undefined;
  numbers: Map<string, Series> | undefined;
  /** How many addresses had waited for a size when it opened. */
  readonly firstOrdinal: number;
  /** How many entries stand in it, at any depth. */
  entryCount: number;
  /** Its own items while they are all verdicts or flags, and a list in it whose roles differ. */
  roles: RoleList | null | undefined;
  opposed: RoleList | undefined;
}

/** The first values of one name, and how many there are. */
export interface Series {
  readonly values: string[];
  count: number;
  /** Whether they are the items of an array. */
  isList: boolean;
}

export interface TreeSyntax {
  /** Whether each line is a document. */
  isLines?(): boolean;
  /** Whether keys are the names of variables, rather than of a record's fields. */
  readonly hasFreeNames?: boolean;
  readonly schema?: Schema;
}

export const MAX_DETAILS = 50;
/** `24`, `/24`, `slash24` or `prefix_24`. A lone 4 or 6 is a family. */
const SIZE_KEY =
  /(?:^|\.)(?![46](?:\.|$))(?:(\/)|slash|prefix|len|length|mask|size|cidr|net)?[ _-]?(\d{1,8})(?:[ _-]?bits?)?(?=\.|$)/i;

const NO_KEY: Scalar = { name: "", value: "", line: 0 };

export function newFrame(
  place: Pick<Frame, "kind" | "path" | "name" | "subject" | "isDetail" | "firstOrdinal">,
): Frame {
  return {
    kind: place.kind,
    path: place.path,
    name: place.name,
    subject: place.subject,
    isDetail: place.isDetail,
    firstOrdinal: place.firstOrdinal,
    key: NO_KEY,
    fields: [],
    details: [],
    answers: new Map(),
    waiting: [],
    taken: 0,
    line: 0,
    isEmpty: true,
    holdsAddress: false,
    hasAddressKeys: false,
    isGroup: false,
    entries: undefined,
    numbers: undefined,
    entryCount: 0,
    roles: undefined,
    opposed: undefined,
  };
}

/** The number of a key in a dotted path that could be a size. */
export function sizeKeyIn(path: string): string | undefined {
  const match = SIZE_KEY.exec(path);
  return match ? (match[1] ?? "") + match[2] : undefined;
}

export function mentionsAddress(text: string): boolean {
  return /\d\W{1,3}\d|\d\Wdot|::|:[\da-f]{1,4}:/i.test(text) && findAddresses(text).length > 0;
}

export function join(path: string, name: string): string {
  return path === "" || name === "" ? path + name : `${path}.${name}`;
}
