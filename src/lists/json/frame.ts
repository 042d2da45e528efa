// The objects and arrays of a tree while they are open.

import { findAddresses } from "../ledger/find_addresses.ts";
import type { Field } from "../record.ts";
import type { Scalar } from "./fields.ts";
import type { Scope } from "./filter.ts";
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
}

export interface TreeSyntax {
  /** Whether each line is a document. */
  isLines?(): boolean;
  /** Whether keys are the names of variables, rather than of a record's fields. */
  readonly hasFreeNames?: boolean;
  readonly schema?: Schema;
}

export const MAX_DETAILS = 50;

export function mentionsAddress(text: string): boolean {
  return /\d\W{1,3}\d|\d\Wdot|::|:[\da-f]{1,4}:/i.test(text) && findAddresses(text).length > 0;
}

export function join(path: string, name: string): string {
  return path === "" || name === "" ? path + name : `${path}.${name}`;
}
