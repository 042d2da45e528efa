// What a reader makes of one part of a file. Only the ledger turns records into a set.

import type { SetBuilder } from "../set/builder.ts";
import type { IPSet } from "../set/ip_set.ts";

/** A line's text and its number. A statement of several lines has the number of its first. */
export interface Line {
  readonly text: string;
  readonly number: number;
}

/** Something that a record says beside its entries. Without a header, a column's name is its number. */
export interface Field {
  readonly name: string;
  readonly value: string;
  /**
   * - `entry`: the record's entries were read from it.
   * - `remark`: free text, in which an address is no entry.
   * - `word`: one word of a sentence, which says little on its own.
   */
  readonly kind?: "entry" | "remark" | "word";
  /** What the syntax says the value means. Values of one field with different roles are opposites. */
  readonly role?: string;
}

export interface ListRecord {
  /** Addresses, blocks, ranges or patterns, as the file spells them. */
  readonly entries: readonly string[];
  readonly fields?: readonly Field[];
  /** The values that `where` and `minScore` test, in the order of the reader's columns. */
  readonly cells?: readonly string[];
  /** The set, section or path of keys that it stands in, which `key` tests. */
  readonly group?: string;
  /** Text that the syntax marks as a comment, or that `column` leaves out. */
  readonly omitted?: string;
  /** Something it lists that stands for no fixed addresses, such as a country. */
  readonly leftOut?: string;
  /** Why it cannot be taken. */
  readonly problem?: string;
  /** Whether it names the addresses that something does not apply to, or no longer does. */
  readonly isNegated?: boolean;
  /** For a format with exceptions: where its entries go if it is kept, and if it is filtered out. */
  readonly into?: SetBuilder;
  readonly ifFiltered?: SetBuilder;
}

/** Joins or cuts lines into the statements of a syntax. It may drop nothing but comments. */
export interface Cutter {
  push(line: Line): void;
  flush(): void;
}

/** Reads the lines of one format. */
export interface LineReader<Statement extends Line = Line> {
  /** Whether a line that is one plain address or block may skip `read`, for speed. */
  readonly takesPlainLines?: boolean;
  /** Without it, each line is a statement. */
  cutter?(emit: (statement: Statement) => void): Cutter;
  /** Gives nothing for a statement that is not about addresses. */
  read(statement: Statement): ListRecord | undefined;
  /** A format with exceptions gives the set that it has built. */
  finish?(): IPSet | undefined;
}

export function problem(reason: string): ListRecord {
  return { entries: [], problem: reason };
}

/** A record for text whose addresses, by the rules of its syntax, are not members of a list. */
export function remark(name: string, value: string): ListRecord {
  return { entries: [], fields: [{ name, value, kind: "remark" }] };
}
