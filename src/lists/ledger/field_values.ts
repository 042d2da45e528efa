// The distinct values that the taken records have under one name.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import type { Field } from "../record.ts";
import { isStatusName, isVerdict, type Sign, signOfValue } from "./signs.ts";

/** With more values than this, a field holds names rather than verdicts. */
export const MAX_VALUES = 12;

/** One value of a field. */
export interface Label {
  readonly value: string;
  readonly line: number;
  readonly sign: Sign | undefined;
  readonly role: string | undefined;
  /** How many entries have it. */
  count: number;
  /** The most entries that one mention of it describes. */
  reach: number;
}

export class FieldValues {
  readonly name: string;
  readonly kind: Field["kind"];
  /** Whether its name says that it holds verdicts, however many other values it has. */
  readonly isStatus: boolean;
  /** So few that a search beats hashing each new string. */
  readonly all: Label[] = [];
  /** Whether it has more values than are kept. */
  isOpenEnded = false;

  constructor({ name, kind }: Field) {
    this.name = excerpt(name);
    this.kind = kind;
    this.isStatus = /\D/.test(name) && isStatusName(name);
  }

  note({ value, role }: Field, count: number, line: number): void {
    const mayMatter = () => role !== undefined || this.isStatus || isFirm(value);
    if (this.isOpenEnded && !mayMatter()) return;
    for (const known of this.all) {
      if (known.value !== value) continue;
      known.count += count;
      known.reach = Math.max(known.reach, count);
      return;
    }
    const isFull = this.all.length >= MAX_VALUES;
    this.isOpenEnded ||= isFull;
    if (isFull && !mayMatter()) return;
    const sign = this.kind === "word" && !isVerdict(value)
      ? undefined
      : signOfValue(value, this.kind === undefined || /^(?:name|label)$/i.test(this.name));
    if (isFull && !this.#isNews(sign, role, value)) return;
    this.all.push({ value: excerpt(value), line, sign, role, count, reach: count });
  }

  #isNews(sign: Sign | undefined, role: string | undefined, value: string): boolean {
    if (sign === undefined && role === undefined) return false;
    return !this.all.some((label) =>
      label.sign === sign && label.role === role && (isFirm(label.value) || !isFirm(value))
    );
  }
}

/** Whether a value is a verdict even in a field of many values. */
export function isFirm(value: string): boolean {
  // Most are numbers and dates.
  if (value.charCodeAt(0) < 0x41 || !/^[a-z_ -]{2,14}$|^[A-Z]{2,7} /i.test(value)) return false;
  return isVerdict(value) || isVerdict(/^[A-Z]+(?= )/.exec(value)?.[0] ?? "");
}

export function describeField(name: string): string {
  return /^\d+$/.test(name) ? `in column ${name}` : `under ${quote(name)}`;
}
